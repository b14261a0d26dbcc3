import json
from itertools import pairwise

import pytest

from controller.home_assistant.orders import read_order
from controller.sequencer.signals import PUMP

CYCLE = "dripturn/command/cycle"


def use(site, name, action="press"):
    """As Home Assistant does, by what discovery told it."""
    entity = site.wait(lambda: site.entities().get(name))
    return site.command(entity["command_topic"], entity[f"payload_{action}"])


def test_the_buttons_run_a_cycle_and_each_state_is_published_once(site):
    site.start()
    assert use(site, "Skip")["outcome"] == "refused"
    assert use(site, "Start") == {"topic": CYCLE, "outcome": "done", "message": "Cycle started."}
    site.wait(lambda: site.state("farm")["state"] == "watering")
    first = site.status()["open"]
    assert site.state("farm")["pump"] == "on" and site.field.is_on(PUMP)
    site.wait(lambda: site.state(f"valve/{first[0]}")["state"] == "open")
    use(site, "Pause")
    site.wait(lambda: site.state("farm")["state"] == "paused" and not site.status()["open"])
    use(site, "Resume")
    site.wait(lambda: site.state("farm")["state"] == "watering")
    assert use(site, "Skip")["outcome"] == "done"
    site.wait(lambda: site.state(f"valve/{first[0]}") == {"state": "closed", "status": "done"})
    site.stop()
    assert site.state("farm")["pump"] == "off"
    for name in ("farm", f"valve/{first[0]}"):
        assert all(a != b for a, b in pairwise(site.said(f"dripturn/state/{name}")))


def test_a_valve_is_opened_held_and_released_by_the_ordinary_overrides(site):
    site.start()
    site.wait(lambda: "no cycle" in site.status()["reason"])
    assert use(site, "Valve 东 2", "open")["message"] == "Opening 东 2 for 1h."
    site.wait(lambda: site.field.is_on("东 2") and site.field.is_on(PUMP))
    use(site, "Valve 东 2", "close")
    site.wait(lambda: site.state("valve/东 2") == {"state": "closed", "status": "held"})
    assert site.state("farm")["held"] == len(site.status()["overrides"]) == 1
    use(site, "Valve 东 2", "stop")
    assert site.status()["overrides"] == []
    assert site.command("dripturn/command/valve/1-1", "open 5m")["message"].endswith("for 5m.")


def test_commands_are_not_taken_unless_enabled(site):
    site.start(commands=False)
    site.publish(CYCLE, "start")
    site.publish("dripturn/supply", "80")
    site.wait(lambda: site.state("farm").get("available_flow") == 80)
    assert site.status()["cycle"] is None
    assert site.daemon.attachments[0].subscriptions().count("dripturn/command/#") == 0
    site.reload(discovery=False, commands=True)
    site.wait(lambda: site.said("dripturn/status") == ["online", "offline", "online"])
    assert site.command(CYCLE, "start")["outcome"] == "done"


def test_a_command_retained_before_the_daemon_started_is_refused_and_cleared(site):
    site.publish(CYCLE, "start", retain=True)
    site.start()
    site.wait(lambda: site.state("reply") and site.latest[CYCLE] == "")
    assert "retained" in site.state("reply")["message"]
    assert site.status()["cycle"] is None


def test_commands_retained_while_connected_are_refused_and_plain_ones_work_again(site):
    site.start()
    for count in range(1, 21):
        site.publish(CYCLE, "start" if count % 2 else "pause", retain=True)
        site.status()
    site.wait(lambda: len(site.said("dripturn/state/reply")) == 20)
    assert {json.loads(r)["outcome"] for r in site.said("dripturn/state/reply")} == {"refused"}
    assert site.status()["state"] == "idle"
    site.wait(lambda: site.command(CYCLE, "start")["outcome"] == "done")


def test_junk_is_refused_logged_and_changes_nothing(site):
    site.start()
    for topic, payload in [
        (CYCLE, b"\xff\xfe"),
        (CYCLE, "start" + " " * 100_000),
        ("dripturn/command/pump", "on"),
        ("dripturn/command/valve/9-9", "open"),
        ("dripturn/command/valve/1-1", "open 25h"),
    ]:
        assert site.command(topic, payload)["outcome"] == "invalid"
    site.wait(lambda: any("command/pump" in str(entry) for entry in site.log))
    assert site.status()["overrides"] == [] and site.field.history == []


@pytest.mark.parametrize(
    ("target", "payload", "expected"),
    [
        ("cycle", b"stop", {"command": "stop"}),
        ("cycle", b" PAUSE 1h30m\n", {"command": "pause", "seconds": 5400}),
        ("valve/a b", b"close 2 days", {"command": "close", "valves": ["a b"], "seconds": 172800}),
    ],
)
def test_orders_read_like_the_command_line(target, payload, expected):
    assert read_order(target, payload) == expected


@pytest.mark.parametrize(
    ("target", "payload"),
    [
        ("cycle", b"open"),
        ("cycle", b"start 5m"),
        ("cycle", b"pause 5"),
        ("cycle", b"pause -5m"),
        ("cycle", b'{"view": "status"}'),
        ("cycle/more", b"start"),
        ("valve", b"open"),
        ("valve/1-1", b"start"),
        ("valve/1-1", b"open nan"),
    ],
)
def test_what_is_not_an_order_is_refused(target, payload):
    with pytest.raises(ValueError):
        read_order(target, payload)
