"""The operator's commands, their replies, and the handovers they cause."""

import pytest
from pytest import approx

from controller.sequencer.signals import PUMP
from tests.support.scenario import DAY, GRAVITY, HOUR, MINUTE, MOMENT, OVERLAP, valves

BIG_PUMP = {"pump.min_flow": 80}


def test_start_stop_pause_and_resume_are_harmless_to_repeat(scenario):
    run = scenario()
    for command in ("stop", "resume", "start", "pause", "resume", "stop"):
        run.do(command)
        run.run_for(MINUTE)
        state, since = run.status["state"], run.now
        run.do(command)
        run.run_for(MINUTE)
        assert (run.status["state"], run.moves_since(since)) == (state, [])
    assert len(run.events("cycle_start")) == len(run.events("cycle_end")) == 1


def test_a_pause_keeps_the_credit_and_says_why_nothing_runs(scenario):
    run = scenario().water(90 * MINUTE)
    run.do("pause")
    run.run_for(5 * HOUR)
    assert run.is_at_rest and run.status["state"] == "paused" and "paused" in run.status["reason"]
    run.do("resume")
    assert run.open == ["2-1", "2-2"]
    run.assert_ends_well()


def test_a_timed_pause_ends_by_itself(scenario):
    run = scenario().water(10 * MINUTE)
    paused = run.now
    assert "2h" in run.do("pause", seconds=2 * HOUR)
    run.assert_ends_well()
    assert run.times(PUMP, True)[1] == approx(paused + 2 * HOUR, abs=MOMENT)


@pytest.mark.parametrize("seconds", [1, 5, 11])
def test_resuming_while_the_pump_runs_down_is_safe(scenario, seconds):
    run = scenario().water(10 * MINUTE)
    run.do("pause")
    run.run_for(seconds)
    run.do("resume")
    run.assert_ends_well()


def test_a_pause_that_crosses_a_renewal_does_not_set_the_pump_cycling(scenario):
    run = scenario().water(MINUTE)
    sent = len(run.sent)
    run.until(lambda: any("pump" in command.topic for command in run.sent[sent:]))
    run.run_for(0.02)  # it has arrived, and the answer is on its way
    run.do("pause")
    run.run_for(5)
    run.do("resume")
    run.assert_ends_well()
    assert len(run.times(PUMP, True)) == 2


def test_a_pause_in_the_overlap_costs_no_dose(scenario):
    run = scenario().water()
    run.until(lambda: len(run.open) == 4)
    run.run_for(5)
    run.do("pause", seconds=HOUR)
    run.assert_ends_well()


def test_stop_ends_the_cycle_and_names_every_shortfall(scenario):
    run = scenario().water(90 * MINUTE)
    run.do("stop")
    run.run_for(DAY)
    short = {entry["valve"]: entry for entry in run.events("shortfall")}
    assert run.is_at_rest and short.keys() == run.flows.keys() - {"1-1", "1-2"}
    assert short["2-1"]["seconds"] == approx(HOUR - run.watered("2-1"), abs=1)
    assert "stopped" in short["3-2"]["cause"]


def test_start_straight_after_stop_begins_a_new_cycle(scenario):
    run = scenario().water(90 * MINUTE)
    run.do("stop")
    again = run.now
    run.do("start")
    run.finish(2)
    assert run.dead_head() == 0
    assert all(run.watered(valve, again) > 0.98 * HOUR for valve in run.flows)


def test_skip_hands_over_with_the_overlap_and_logs_the_shortfall(scenario):
    run = scenario().water(10 * MINUTE)
    assert "1-1, 1-2" in run.do("skip")
    run.assert_ends_well(but=["1-1", "1-2"])
    assert run.over(100) == [approx(OVERLAP, abs=MOMENT)] * 2
    assert len(run.times(PUMP, True)) == 1
    assert "skipped" in run.events("shortfall", "1-1")[0]["cause"]


def test_skipping_again_and_again_never_has_more_than_two_groups_open(scenario):
    run = scenario(rows=valves(12)).water(10 * MINUTE)
    for _ in range(4):
        run.do("skip")
        run.run_for(10)
    run.finish()
    assert run.over(200) == [] and run.dead_head() == 0
    assert len(run.times(PUMP, True)) == 1


def test_skip_with_nothing_running_is_refused(scenario):
    assert scenario().tell("skip")["outcome"] == "refused"


def test_an_opened_valve_takes_over_with_the_overlap_and_counts_toward_its_dose(scenario):
    run = scenario().water(10 * MINUTE)
    assert "20m" in run.do("open", "3-1", seconds=20 * MINUTE)
    assert run.status["overrides"][0]["valve"] == "3-1"
    run.run_for(OVERLAP + 1)
    assert "3-1" in run.open and len(run.open) == 2
    run.assert_ends_well()
    assert len(run.times(PUMP, True)) == 1
    assert all(OVERLAP <= seconds < OVERLAP + MOMENT for seconds in run.over(100))


def test_opening_a_valve_that_is_already_watering_does_not_move_it(scenario):
    run = scenario().water(10 * MINUTE)
    since = run.now
    run.do("open", "1-1", seconds=5 * MINUTE)
    run.run_for(20 * MINUTE)
    assert run.moves_since(since) == []
    run.assert_ends_well()


def test_the_handover_after_a_pause_and_resume_has_its_overlap(scenario):
    run = scenario().water(58 * MINUTE)
    run.do("pause")
    run.run_for(HOUR)
    run.do("resume")
    run.assert_ends_well()
    assert run.over(100) == [approx(OVERLAP, abs=MOMENT)] * 2
    assert len(run.times(PUMP, True)) == 2


def test_open_at_rest_runs_the_pump_for_that_long_and_stops_in_order(scenario):
    run = scenario()
    run.do("open", "3-1", seconds=15 * MINUTE)
    assert run.status["state"] == "watering"
    run.run_for(DAY)
    assert run.watered("3-1") == approx(15 * MINUTE, abs=1)
    run.assert_stopped_in_order(since=MINUTE)


@pytest.mark.parametrize("settings", [{}, GRAVITY])
def test_open_without_a_time_is_still_bounded(scenario, settings):
    run = scenario(settings)
    run.do("open", "3-1")
    run.run_for(DAY)
    assert run.is_at_rest and run.watered("3-1") == approx(HOUR, abs=1)


def test_too_little_open_for_the_pump_leaves_it_off_and_the_reply_says_so(scenario):
    run = scenario(BIG_PUMP)
    assert "pump stays off" in run.do("open", "3-1", seconds=HOUR)
    run.run_for(10 * MINUTE)
    assert run.open == ["3-1"] and run.times(PUMP, True) == []
    assert "stays off" not in run.do("open", "2-1", seconds=10 * MINUTE)
    assert run.has_water
    run.run_for(DAY)
    assert run.is_at_rest and run.dead_head() == 0


def test_watering_past_the_dose_by_hand_is_logged_as_an_excess(scenario):
    run = scenario().water(10 * MINUTE)
    run.do("open", "1-1", seconds=2 * HOUR)
    run.assert_ends_well(but=["1-1"])
    assert "operator" in run.events("excess", "1-1")[0]["cause"]


def test_opening_more_than_the_supply_is_refused_whole(scenario):
    run = scenario()
    reply = run.tell("open", "1-1", "2-1", "3-1")
    assert reply["outcome"] == "refused" and "150" in reply["message"]
    run.run_for(MINUTE)
    assert run.moves == []


def test_a_fall_in_supply_sheds_valves_opened_by_hand_too(scenario):
    run = scenario()
    run.do("open", "1-1", "2-1", seconds=HOUR)
    run.read(60)
    assert len(run.open) == 1 and run.has_water


def test_a_held_valve_is_replaced_stays_shut_and_is_named_at_the_end(scenario):
    run = scenario().water(10 * MINUTE)
    run.do("close", "1-1", "3-2")
    run.assert_ends_well(but=["1-1", "3-2"])
    assert run.watered("1-1") < 10 * MINUTE + OVERLAP + 1 and run.times("3-2", True) == []
    assert len(run.times(PUMP, True)) == 1
    assert "held" in run.events("shortfall", "3-2")[0]["cause"]


@pytest.mark.parametrize("seconds", [None, HOUR])
def test_a_valve_released_or_held_for_a_time_gets_its_dose_after_all(scenario, seconds):
    run = scenario().water(10 * MINUTE)
    run.do("close", "1-1", seconds=seconds)
    run.run_for(HOUR - 1)
    assert len(run.times("1-1", True)) == 1
    if seconds is None:
        assert "Released 1-1" in run.do("release", "1-1")
    run.assert_ends_well()


def test_a_hold_outlasts_a_manual_run_and_a_restart_in_it(scenario):
    run = scenario()
    run.do("close", "1-1")
    assert "hold" in run.do("open", "1-1", seconds=MINUTE)
    run.kill_daemon()
    run.restart()
    run.run_for(10 * MINUTE)
    assert run.watered("1-1") == approx(MINUTE, abs=1)
    assert run.status["overrides"] == [{"valve": "1-1", "kind": "close", "until": None}]


def test_the_last_valves_get_company_enough_for_the_pump(scenario):
    run = scenario(BIG_PUMP).water(10 * MINUTE)
    run.do("open", "3-1", seconds=20 * MINUTE)
    run.assert_ends_well()
    assert len(run.times(PUMP, True)) == 1


def test_release_ends_a_manual_run(scenario):
    run = scenario()
    run.do("open", "3-1", seconds=HOUR)
    released = run.now
    run.do("release", "3-1")
    run.run_for(MINUTE)
    run.assert_stopped_in_order(since=released)
    assert "no override" in run.do("release", "3-1")


def test_with_every_valve_held_nothing_opens_and_status_says_why(scenario):
    run = scenario()
    run.do("close", *run.flows)
    assert "held" in run.do("start")
    run.run_for(HOUR)
    assert run.moves == [] and "held" in run.status["reason"]
    run.do("release", *run.flows)
    run.assert_ends_well()


@pytest.mark.parametrize(
    "bad",
    [
        {"command": "open", "valves": ["1-1", "9-9"]},
        {"command": "open", "valves": []},
        {"command": "open", "valves": ["1-1"], "seconds": 0},
        {"command": "open", "valves": ["1-1"], "seconds": 400 * DAY},
        {"command": "close", "valves": [PUMP]},
        {"command": "pause", "seconds": float("nan")},
        {"command": "supply", "value": -1},
        {"command": "flood"},
    ],
)
def test_a_bad_command_changes_nothing(scenario, bad):
    run = scenario(rows=valves(4)).water(MINUTE)
    since = run.now
    assert run.ask(bad)["outcome"] == "invalid"
    run.run_for(5 * MINUTE)
    assert run.moves_since(since) == [] and run.status["overrides"] == []
