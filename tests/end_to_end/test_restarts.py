"""The daemon or the broker ends in mid-cycle, politely or not."""

import socket
import time
from datetime import datetime

import pytest

from controller.sequencer.signals import PUMP
from tests.end_to_end.rig import valve_table
from tests.support.daemon import wait_until


def test_sigterm_stops_the_pump_first_and_the_cycle_goes_on(rig):
    daemon = rig.start(schedule={"duration": "1.5s"})
    watcher = rig.watch("dripturn/status")
    rig.start_cycle()
    time.sleep(0.5)  # a part dose, far too large to hide in the tolerance
    assert daemon.terminate() == 0

    stopped = rig.timeline()
    assert not stopped.on
    assert not daemon.entries("cycle_end")
    wait_until(lambda: watcher.payloads("dripturn/status")[-1:] == ["offline"])
    daemon.start()
    rig.finish_cycle().assert_doses()
    assert len(daemon.entries("cycle_start")) == 1


def test_a_second_daemon_is_refused(rig):
    daemon = rig.start(schedule={"duration": "1h"})
    rig.start_cycle()
    second = daemon.run("run")
    assert second.returncode == 1
    assert "already running" in second.stderr
    wait_until(lambda: daemon.status()["state"] == "watering")
    assert not rig.timeline().times(PUMP, False)


@pytest.mark.parametrize(
    ("event", "times"),
    [("valve_open", 1), ("pump_on", 1), ("valve_open", 4), ("pump_off", 1)],
    ids=["filling", "running", "overlap", "stopping"],
)
def test_a_killed_daemon_finishes_its_cycle(rig, event, times):
    daemon = rig.start(schedule={"overlap": "0.4s"}, pump={"run_down": "0.4s"})
    assert not daemon.entries(event)
    rig.field.set_travel("b", 0.4)  # so that filling lasts long enough to be interrupted
    daemon.do("start")
    rig.wait_for_switch("a", True)
    rig.field.set_travel("b", 0)
    wait_until(lambda: len(daemon.entries(event)) >= times)
    daemon.kill()
    daemon.start()

    timeline = rig.finish_cycle()
    # The field waters on while the daemon is down; the log must own up to what that gave.
    timeline.assert_doses(excused=rig.logged("excess"))
    assert [len(timeline.times(device, True)) for device in (*"abcd", PUMP)] == [1] * 5
    assert len(daemon.entries("cycle_start")) == 1


def test_a_pump_that_starts_after_the_daemon_is_killed(rig):
    daemon = rig.start(supply={"flow": 40})
    watcher = rig.watch("dripturn/pump/set")
    rig.field.set_travel(PUMP, 0.3)
    daemon.do("start")
    wait_until(lambda: any('"on"' in message.payload for message in watcher.messages))
    daemon.kill()
    rig.wait_for_switch(PUMP, True)
    rig.field.set_travel(PUMP, 0)
    daemon.start()

    # Nobody saw when the water came on, so the log can only say how far off a dose may be.
    timeline = rig.finish_cycle()
    doubt = rig.logged("dose_uncertain")
    timeline.assert_doses(excused=rig.logged("excess"), doubt=doubt)
    assert max(doubt.values(), default=0) < time.monotonic() - timeline.steps[0][0]


def test_a_field_left_alone_comes_to_rest_pump_first(rig):
    daemon = rig.start(
        schedule={"duration": "2.5s"}, safety={"lease": "2s", "confirm": "1s"}, supply={"flow": 40}
    )
    watcher = rig.watch("dripturn/status")
    rig.start_cycle()
    wait_until(lambda: daemon.entries("pump_on"))
    daemon.kill()
    rig.wait_for_open()
    assert watcher.payloads("dripturn/status")[-1] == "offline"

    daemon.start()
    rig.finish_cycle().assert_doses()
    assert set(rig.logged("credit")) == set("abcd")


def test_overrides_and_readings_survive_a_kill_straight_after_the_reply(rig):
    daemon = rig.start(valve_table(*"abcde"), supply={"flow": 40})
    daemon.do("close", valves=["a"])
    daemon.do("close", valves=["b"], seconds=6 * 3600)
    daemon.do("supply", value=25)
    before = daemon.status()
    daemon.do("close", valves=["c"])
    daemon.kill()

    after = rig.start_daemon().status()
    assert [override["valve"] for override in after["overrides"]] == ["a", "b", "c"]
    assert seconds_between(*(s["overrides"][1]["until"] for s in (before, after))) < 0.1
    assert after["available_flow"] == 25
    daemon.do("start")
    rig.finish_cycle().assert_doses({"d": 0.8, "e": 0.8})
    assert {device for _, device, _ in rig.field.history} == {"d", "e", PUMP}
    assert set(rig.logged("shortfall")) >= set("abc")


def seconds_between(first, second):
    return abs((datetime.fromisoformat(first) - datetime.fromisoformat(second)).total_seconds())


def test_the_broker_is_killed_before_a_handover(rig):
    daemon = rig.start(schedule={"duration": "1.2s"})
    rig.start_cycle()
    wait_until(lambda: daemon.status()["state"] == "watering")
    rig.broker.kill()
    wait_until(lambda: "broker" in daemon.alarms())
    assert daemon.run("open", "d").returncode == 1
    time.sleep(1.0)  # the handover falls due
    rig.broker.start()

    timeline = rig.finish_cycle()
    timeline.assert_doses(excused=rig.logged("excess"))
    assert [len(timeline.times(device, True)) for device in (*"abcd", PUMP)] == [1] * 5
    assert not daemon.alarms()


def test_a_listener_that_accepts_and_never_answers(rig):
    daemon = rig.prepare()
    rig.broker.kill()
    with socket.create_server(("127.0.0.1", rig.broker.port)):
        daemon.start().do("start")
        assert daemon.status()["state"] == "waiting"
        assert "answer" in wait_until(daemon.alarms, period=0.1)["broker"]
        assert daemon.terminate() == 0
        daemon.start()
    rig.broker.start()
    rig.start_field()
    rig.finish_cycle().assert_doses()
