import pytest

from controller.sequencer.signals import PUMP
from tests.support.scenario import MINUTE, MOMENT, Scenario


def test_a_greeting_after_an_outage_is_not_taken_for_a_renewed_lease(tmp_path):
    run = Scenario(tmp_path).water(3 * MINUTE)
    run.set_broker(False)
    run.run_for(MINUTE)
    run.loses = lambda topic, payload: "/valve/" in topic
    run.set_broker(True)
    run.run_for(MOMENT)
    for valve in run.open:
        run.publish(f"dripturn/valve/{valve}/state", "open")
    run.run_for(MOMENT)
    assert run.field.lease_end(PUMP) < min(run.field.lease_end(valve) for valve in run.open)


def test_a_stuck_pump_that_loses_power_earns_no_more_credit(tmp_path):
    run = Scenario(tmp_path).water(MINUTE)
    run.field.set_stuck(PUMP, True)
    run.tell("pause")
    run.run_for(5 * MINUTE)
    run.field.set_stuck(PUMP, False)
    run.set_power(False, PUMP)
    run.run_for(20 * MINUTE)
    owed = run.ask({"view": "valves"})["1-1"]["owed"]
    assert owed == pytest.approx(3600 - run.watered("1-1"), abs=1)
