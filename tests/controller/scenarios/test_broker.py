"""A broker that goes away, never answers, or forgets."""

import pytest
from pytest import approx

from controller.sequencer.signals import PUMP
from tests.support.scenario import DAY, GRAVITY, HOUR, LEASE, MINUTE, RUN_DOWN, valves


def assert_any_wrong_dose_is_named(run):
    named = run.named("excess", "dose_uncertain")
    run.assert_ends_well(but=named)
    for valve in named:
        assert 0.98 * HOUR <= run.watered(valve) <= HOUR + LEASE


def test_without_a_broker_the_devices_time_out_pump_first_and_status_keeps_running(scenario):
    run = scenario().water(58 * MINUTE)
    lost = run.now
    run.set_broker(False)
    run.run_for(LEASE + 1)
    run.assert_stopped_in_order(since=lost)
    status = run.status
    assert (status["state"], status["open"]) == ("waiting", []) and "broker" in status["reason"]
    assert run.alarms == {"broker"}
    run.set_broker(True)
    assert_any_wrong_dose_is_named(run.finish())
    assert run.alarms == set()


@pytest.mark.parametrize("settings", [{}, GRAVITY])
@pytest.mark.parametrize("keeps_retained", [True, False])
@pytest.mark.parametrize("seconds", [5, 3 * MINUTE, HOUR])
def test_an_outage_in_mid_turn_costs_no_dose(scenario, seconds, keeps_retained, settings):
    run = scenario(settings, valves(2)).water(20 * MINUTE)
    lost = run.now
    run.set_broker(False, keeps_retained=keeps_retained)
    run.run_for(seconds)
    run.set_broker(True)
    run.run_for(MINUTE)
    assert seconds > LEASE or run.moves_since(lost) == []
    run.assert_ends_well()


def test_a_broker_that_takes_messages_and_delivers_none_harms_nothing(scenario):
    run = scenario().water(58 * MINUTE)
    lost, delays = run.now, run.delays
    run.delays = lambda topic, to_field: ()
    run.run_for(2 * LEASE)
    run.assert_stopped_in_order(since=lost)
    assert run.alarms and run.status["state"] == "waiting"
    run.delays = delays
    assert_any_wrong_dose_is_named(run.finish())


def test_a_broker_that_forgot_everything_carries_overrides_and_reports_again(scenario):
    run = scenario()
    run.set_broker(False, keeps_retained=False)
    run.run_for(MINUTE)
    assert run.tell("open", "1-1")["outcome"] == "refused"
    run.set_broker(True)
    run.run_for(RUN_DOWN + 1)
    run.do("open", "2-1", seconds=10 * MINUTE)
    assert run.open == ["2-1"] and run.has_water
    run.force("3-1", True)
    run.run_for(1)
    assert run.events("valve_open", "3-1")


def test_an_open_that_fell_due_in_an_outage_never_reaches_the_valve(scenario):
    run = scenario({"schedule.windows": ["06:00-07:30"]}).water(58 * MINUTE)
    run.set_broker(False)
    run.run_for(HOUR)
    run.set_broker(True)
    run.run_for(HOUR)
    assert run.is_at_rest and run.times("2-1", True) == []


def test_a_stop_given_in_an_outage_is_carried_out_when_it_ends(scenario):
    run = scenario().water(10 * MINUTE)
    run.set_broker(False)
    run.run_for(10)
    stopped = run.now
    run.do("stop")
    run.run_for(MINUTE)
    run.set_broker(True)
    run.run_for(RUN_DOWN + 1)
    run.assert_stopped_in_order(since=stopped)


def test_timers_run_through_an_outage(scenario):
    run = scenario({"schedule.start": "07:00"}, valves(4))
    run.do("close", "1-1", seconds=HOUR)
    run.set_broker(False)
    run.run_for(3 * HOUR)
    assert run.status["overrides"] == [] and run.moves == []
    run.set_broker(True)
    run.finish(within=DAY / 2).assert_ends_well()
    assert run.times(PUMP, True) == [approx(3 * HOUR, abs=MINUTE)]


def test_a_daemon_started_before_the_broker_waits_for_it(scenario):
    run = scenario(rows=valves(4))
    run.kill_daemon()
    run.set_broker(False)
    run.restart()
    assert "broker" in run.do("start")
    run.run_for(HOUR)
    run.set_broker(True)
    run.assert_ends_well()
