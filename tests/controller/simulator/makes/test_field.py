"""The simulated devices keep the traps that the drivers must avoid."""

import time

import pytest

from controller.sequencer.signals import PUMP
from controller.simulator.makes.live import LiveField
from tests.support.broker import Broker
from tests.support.links import links
from tests.support.makes import Bench, farm_of

SHELLY_TIMED_CLOSE = (
    b'{"src": "x", "method": "Switch.Set", "params": {"id": 0, "on": false, "toggle_after": 5}}'
)


@pytest.mark.parametrize(
    ("make", "topic", "payload", "changes"),
    [
        ("tasmota", "cmnd/north/TimedPower1", b"", []),
        ("tasmota", "cmnd/north/TimedPower1", b"0", [(False, 0.05)]),
        ("tasmota", "cmnd/north/TimedPower1", b"5000,OFF", [(False, 0), (True, 5)]),
        ("tasmota", "cmnd/north/POWER1", b"ON", [(False, 600)]),
        ("shelly", "shellypro4pm-01/rpc", SHELLY_TIMED_CLOSE, [(False, 0), (True, 5)]),
        ("mqtt-io", "farm/io/output/v1/set", b"off", [(False, 600)]),
        ("native", "dripturn/valve/a/set", b'{"state": "open"}', []),
        ("native", "dripturn/valve/a/set", b"\xff", [(False, 600)]),
    ],
)
def test_a_wrong_command_has_its_documented_effect(tmp_path, make, topic, payload, changes):
    bench = Bench(farm_of(tmp_path, make))
    bench.open("a", 600)
    bench.send([(topic, payload)])
    bench.wait(1e6)
    assert [change[1:] for change in bench.changes[1:]] == changes


def test_timers_fire_at_their_own_times_in_order(tmp_path):
    bench = Bench(farm_of(tmp_path, "native"))
    bench.field.set_travel("a", 20)
    bench.open("a", 600)
    bench.open(PUMP, 100)
    bench.open(PUMP, 540)
    dues = []
    while (due := bench.field.next_due()) is not None:
        dues.append(due)
        bench.field.advance(due + 1)
    assert dues == [20, 540, 600, 620]
    assert bench.changes == [
        (PUMP, True, 0),
        ("a", True, 20),
        (PUMP, False, 540),
        ("a", False, 620),
    ]


def test_a_board_loses_power_as_one_and_a_stuck_valve_stays(tmp_path):
    bench = Bench(farm_of(tmp_path, "tasmota"))
    for device in ("a", "b", PUMP):
        bench.open(device)
    bench.field.set_stuck("a", True)
    assert bench.field.set_powered("a", False, 1) == [("tele/north/LWT", b"Offline", True)]
    assert bench.changes[3:] == [("b", False, 1)]


def test_a_live_field_keeps_its_leases_while_the_broker_is_down(tmp_path):
    with Broker(tmp_path) as broker, links() as connect:
        with LiveField(farm_of(tmp_path, "native", port=broker.port)) as field:
            daemon = connect(broker.port, "dripturn/valve/a/state").up()
            daemon.publish("dripturn/valve/a/set", '{"state": "open", "lease": 0.5}')
            daemon.payloads_until("dripturn/valve/a/state", b"open")
            broker.kill()
            while field.is_on("a"):
                time.sleep(0.02)
        (opened, *first), (closed, *second) = field.history
    assert (first, second) == (["a", True], ["a", False])
    assert closed - opened == pytest.approx(0.5)
