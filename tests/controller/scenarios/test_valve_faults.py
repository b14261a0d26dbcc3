"""Valves that do not hear, do not move, lie, or move unasked."""

import pytest
from pytest import approx

from controller.sequencer.signals import PUMP
from tests.support.scenario import CONFIRM, HOUR, LEASE, MINUTE, MOMENT, OVERLAP, valves


def commands(run, valve, state, since=0):
    return [
        s for s in run.sent if f"/{valve}/" in s.topic and state in s.payload and s.time > since
    ]


def lose(run, valve, state, count):
    since = run.now
    run.loses = lambda topic, payload: (
        f"/{valve}/" in topic
        and state in payload
        and len(commands(run, valve, state, since)) <= count
    )


def test_two_lost_closes_are_retried_and_logged_without_an_alarm(scenario):
    run = scenario().water(MINUTE)
    lose(run, "1-1", "closed", 2)
    run.assert_ends_well(but=["1-1"])
    first, *_ = tries = [sent.time for sent in commands(run, "1-1", "closed", since=MINUTE)]
    assert tries == approx([first, first + CONFIRM, first + 2 * CONFIRM])
    assert len(run.events("retry", "1-1")) == 2 and len(run.events("valve_closed", "1-1")) == 1
    assert not run.events("alarm")


def test_a_valve_that_hears_no_close_counts_against_the_supply_until_its_lease_is_out(scenario):
    run = scenario().water(MINUTE)
    lose(run, "1-1", "closed", 1000)
    run.run_for(HOUR + 2 * MINUTE)
    assert "1-1" in run.open and len(run.open) == 2
    assert [alarm["valve"] for alarm in run.status["alarms"]] == ["1-1"]
    run.run_for(LEASE)
    assert "1-1" not in run.open and len(run.open) == 2
    run.assert_ends_well(but=["1-1"])
    assert run.events("excess", "1-1") + run.events("dose_uncertain", "1-1")


def test_a_valve_stuck_open_counts_against_the_supply_until_it_closes(scenario):
    run = scenario(rows=valves(8)).water(MINUTE)
    run.field.set_stuck("1-1", True)
    run.run_for(2 * HOUR + 30 * MINUTE)
    assert run.alarms == {"valve_stuck"} and len(run.open) == 2
    assert max(run.over(100)) <= OVERLAP + 3 * CONFIRM + MOMENT
    run.field.set_stuck("1-1", False)
    run.run_for(20 * MINUTE)
    assert run.alarms == set() and "1-1" not in run.open and len(run.open) == 2
    run.assert_ends_well(but=["1-1"])
    assert "would not close" in run.events("excess", "1-1")[0]["cause"]


def test_a_cycle_ends_even_if_a_valve_never_closes(scenario):
    run = scenario(rows=valves(4)).water(MINUTE)
    run.field.set_stuck("1-1", True)
    run.finish().assert_right_doses(but=["1-1"])
    assert not run.has_water and run.alarms == {"valve_stuck"}


def test_two_lost_opens_only_delay_the_handover(scenario):
    run = scenario().water(MINUTE)
    lose(run, "2-1", "open", 2)
    run.finish()
    assert run.times("1-1", False)[0] >= run.times("2-1", True)[0] + OVERLAP
    assert len(run.times(PUMP, True)) == 1 and not run.events("alarm")
    run.assert_ends_well(but=["1-1", "1-2"])


def test_a_valve_that_will_not_open_is_left_out_and_the_rest_regrouped(scenario):
    run = scenario().water(MINUTE)
    run.field.set_stuck("2-1", True)
    run.run_for(HOUR + 10 * MINUTE)
    assert run.alarms == {"valve_no_start"} and len(run.open) == 2 and run.events("regroup")
    run.finish()
    assert "would not open" in run.events("shortfall", "2-1")[0]["cause"]
    assert len(run.times(PUMP, True)) == 1
    run.assert_ends_well(but=["2-1", *run.named("excess")])


@pytest.mark.parametrize("fault", ["stuck", "unpowered"])
def test_a_valve_that_is_mended_is_tried_again_and_gets_its_dose(scenario, fault):
    run = scenario()

    def set_broken(is_broken):
        if fault == "stuck":
            run.field.set_stuck("1-1", is_broken)
        else:
            run.set_power(not is_broken, "1-1")

    set_broken(True)
    run.water(2 * HOUR)
    assert run.alarms
    set_broken(False)
    run.assert_ends_well()
    assert run.alarms == set() and run.events("alarm_cleared", "1-1")


def test_a_valve_that_reboots_is_opened_again_and_made_up(scenario):
    run = scenario().water(10 * MINUTE)
    run.set_power(False, "1-1")
    run.run_for(3 * MINUTE)
    run.set_power(True, "1-1")
    run.assert_ends_well()


def test_a_silent_open_valve_counts_against_the_supply_until_its_lease_must_be_out(scenario):
    run = scenario().water(10 * MINUTE)
    delays = run.delays
    run.delays = lambda topic, to_field: () if "/1-1/" in topic else delays(topic, to_field)
    run.run_for(2 * LEASE)
    assert run.alarms == {"valve_silent"} and run.open == ["1-2", "2-1"] and run.over(100) == []
    run.delays = delays
    run.assert_ends_well(but=["1-1"])
    assert run.named("dose_uncertain") == ["1-1"] and run.watered("1-1") >= 0.98 * HOUR


def test_a_retained_will_does_not_rule_out_a_valve_that_answers(scenario):
    run = scenario()
    run.kill_daemon()
    run.publish("dripturn/valve/2-1/online", "false", retain=True)
    run.run_for(MOMENT)
    run.restart()
    run.water().assert_ends_well()


def test_the_close_is_always_sent_whatever_timer_the_valve_has(scenario):
    run = scenario(rows=valves(4))
    deliver = run.field.receive
    run.field.receive = lambda topic, payload, now: deliver(
        topic, payload.replace(b"lease", b"unheeded"), now
    )
    run.water(10 * MINUTE)
    run.kill_daemon()
    run.run_for(2 * LEASE)
    assert run.open == ["1-1", "1-2"]
    run.restart()
    run.assert_ends_well(but=["1-1", "1-2"])
    assert run.events("dose_uncertain", "1-1") + run.events("excess", "1-1")


def test_a_valve_that_opens_at_rest_is_logged_as_external_and_closed(scenario):
    run = scenario()
    run.force("3-1", True)
    run.run_for(1)
    assert run.is_at_rest and run.times(PUMP, True) == []
    assert "external" in run.events("valve_open", "3-1")[0]["cause"]


def test_a_valve_that_opens_in_mid_run_is_closed_and_nothing_else_moves(scenario):
    run = scenario().water(10 * MINUTE)
    since = run.now
    run.force("3-1", True)
    run.run_for(MINUTE)
    assert run.moves_since(since) == [("3-1", True), ("3-1", False)]
    assert "external" in run.events("valve_open", "3-1")[0]["cause"]
    run.assert_ends_well()


def test_answers_that_come_twice_change_nothing(scenario):
    run = scenario()
    run.delays = lambda topic, to_field: (0.02, 0.3)
    run.water().assert_ends_well()
    assert len(run.moves) == 2 * 7


def test_a_junk_report_is_logged_once_and_changes_nothing(scenario):
    run = scenario().water(MINUTE)
    since = run.now
    for _ in range(5):
        run.read("ajar", "dripturn/valve/1-1/state")
    assert run.moves_since(since) == [] and run.status["open"] == ["1-1", "1-2"]
    assert len(run.logged("ignored")) == 1
