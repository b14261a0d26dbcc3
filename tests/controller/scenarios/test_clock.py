"""Starts, windows, seasons, and clocks that jump."""

from datetime import datetime

import pytest
from pytest import approx

from controller.sequencer.signals import PUMP
from tests.support.scenario import DAY, HOUR, MINUTE, MOMENT, OVERLAP, valves

DAILY = {"schedule.start": "07:00", "schedule.interval": "1d"}
FOUR = valves(4)
CROP = {
    "schedule.duration": None,
    "schedule.start": "2026-04-28 06:00",
    "crop.bulk_density": 1.38,
    "crop.wetted_percent": 70,
    "crop.moisture_max": 22.04,
    "crop.moisture_min": 16.24,
    "crop.emitter_flow": 2,
    "crop.emitter_spacing": 0.3,
    "crop.lateral_spacing": 1.5,
    "crop.end": "05-20",
    "crop.stages": [
        {"start": "05-01", "depth": 0.3, "water_use": 3},
        {"start": "05-10", "depth": 0.6, "water_use": 8},
    ],
    "safety.lease": "2h",
}


def starts(run):
    return [entry["time"][:16] for entry in run.events("cycle_start")]


def test_without_a_start_time_nothing_begins(scenario):
    run = scenario({"schedule.interval": "1d"})
    run.run_for(3 * DAY)
    assert run.moves == []


def test_cycles_start_on_the_interval_in_the_farms_zone(scenario):
    schedule = {"schedule.start": "2026-05-02 05:30", "schedule.interval": "2d"}
    run = scenario(schedule | {"timezone": "Asia/Urumqi"}, FOUR)
    assert run.status["next_start"].startswith("2026-05-02T05:30:00.000+06:00")
    run.finish(3, within=6 * DAY).assert_ends_well(cycles=3)
    assert starts(run) == ["2026-05-02T05:30", "2026-05-04T05:30", "2026-05-06T05:30"]


def test_water_runs_only_inside_the_windows(scenario):
    run = scenario({"schedule.windows": ["07:00-09:30", "20:00-21:15"]}, valves(8))
    assert "07:00" in run.do("start")
    run.run_to("2026-05-01T12:00Z")
    assert run.status["state"] == "waiting" and "20:00" in run.status["reason"]
    run.assert_ends_well()
    assert run.times(PUMP, True) == approx([HOUR, 14 * HOUR, 25 * HOUR], abs=MOMENT)
    assert run.times(PUMP, False)[:2] == approx([3.5 * HOUR, 15.25 * HOUR], abs=MOMENT)


def test_a_window_that_closes_in_the_overlap_costs_no_dose(scenario):
    run = scenario({"schedule.windows": ["06:00-07:00"], "schedule.duration": "59m30s"}, FOUR)
    run.water().assert_ends_well()


def test_a_valve_can_be_opened_by_hand_outside_the_windows(scenario):
    run = scenario({"schedule.windows": ["20:00-22:00"]})
    run.do("open", "1-1", seconds=10 * MINUTE)
    run.run_for(HOUR)
    assert run.watered("1-1") == approx(10 * MINUTE, abs=1)


def test_midnight_switches_nothing_and_resets_no_dose(scenario):
    night = {"schedule.start": "22:00", "schedule.windows": ["22:00-06:00"]}
    run = scenario(night, at="2026-05-01T21:00Z")
    run.run_to("2026-05-02T00:00:30Z")
    assert run.open == ["2-1", "2-2", "3-1", "3-2"]
    run.assert_ends_well()
    assert len(run.times(PUMP, True)) == 1 and starts(run) == ["2026-05-01T22:00"]
    assert run.over(100) == [approx(OVERLAP, abs=MOMENT)] * 2


def test_a_manual_run_crosses_midnight_unmoved(scenario):
    night = {"schedule.start": "22:00", "schedule.windows": ["22:00-06:00"]}
    run = scenario(night, at="2026-05-01T21:00Z")
    run.run_to("2026-05-01T23:45Z")
    run.do("open", "3-1", seconds=30 * MINUTE)
    run.run_to("2026-05-02T00:14Z")
    assert "3-1" in run.open and len(run.times("3-1", True)) == 1
    run.assert_ends_well()


@pytest.mark.parametrize(
    ("eve", "offsets"),
    [("2026-03-27", ["+01:00", "+02:00", "+02:00"]), ("2026-10-23", ["+02:00"] * 2 + ["+01:00"])],
)
@pytest.mark.parametrize("interval", [None, "1d"])
def test_daylight_saving_gives_one_whole_run_each_night(scenario, eve, offsets, interval):
    schedule = {"schedule.start": "02:30", "schedule.interval": interval}
    run = scenario(schedule | {"timezone": "Europe/Madrid"}, FOUR, at=f"{eve}T12:00Z")
    run.run_for(3 * DAY)
    run.assert_ends_well(cycles=3)
    times = [entry["time"] for entry in run.events("cycle_start")]
    assert [time[-6:] for time in times] == offsets
    assert len({time[:10] for time in times}) == 3 and times[2][11:16] == "02:30"


@pytest.mark.parametrize("jump", [7 * HOUR, -HOUR])
def test_a_clock_step_changes_no_duration(scenario, jump):
    run = scenario(DAILY)
    run.run_to("2026-05-01T07:20Z")
    run.do("close", "3-1", seconds=2 * HOUR)
    stepped = run.now
    run.step_clock(jump)
    run.run_for(30 * MINUTE)
    assert run.moves_since(stepped) == [] and run.status["overrides"] and run.logged("jumped")
    run.assert_ends_well()
    assert len(starts(run)) == 1


def test_a_clock_behind_the_last_saved_time_blocks_starts_until_it_is_set(scenario):
    run = scenario(DAILY, FOUR).finish()
    run.kill_daemon(reboot=True)
    run.clock_error = error = -run.wall  # 1970
    run.restart()
    run.run_for(3 * DAY)
    assert run.alarms == {"clock"} and "clock" in run.status["reason"]
    assert len(starts(run)) == 1
    run.step_clock(-error)
    run.run_to("2026-05-05T06:00Z")
    assert run.alarms == set() and len(starts(run)) <= 2 and run.events("cycle_skipped")
    run.run_to("2026-05-05T07:01Z")
    assert starts(run)[-1] == "2026-05-05T07:00"


def test_a_first_boot_at_1970_starts_nothing_and_then_no_burst(scenario):
    run = scenario(DAILY, FOUR, at="1970-01-01T00:00Z")
    run.run_for(DAY)
    assert run.moves == [] and run.alarms == {"clock"}
    run.step_clock(datetime.fromisoformat("2026-05-01T12:00Z").timestamp() - run.wall)
    run.run_for(DAY)
    assert starts(run) == ["2026-05-02T07:00"]


def test_a_boot_at_1970_in_mid_cycle_keeps_the_doses_and_a_hold(scenario):
    run = scenario(DAILY)
    run.run_to("2026-05-01T08:30Z")
    run.do("close", "3-1", seconds=2 * HOUR)
    run.kill_daemon(reboot=True)
    run.set_power(False)
    run.clock_error = error = -run.wall
    run.set_power(True)
    run.restart()
    run.run_for(10 * MINUTE)
    run.step_clock(-error)
    assert run.status["overrides"]
    run.assert_ends_well()


def test_a_clock_stepped_far_ahead_brings_no_burst_of_cycles(scenario):
    run = scenario(DAILY, FOUR).finish()
    run.step_clock(30 * DAY)
    run.run_for(12 * HOUR)
    assert len(starts(run)) <= 2 and len(run.events("cycle_skipped")) == 1


def test_a_start_missed_by_a_little_is_run_late(scenario):
    run = scenario(DAILY, FOUR)
    run.kill_daemon(reboot=True)
    run.run_to("2026-05-01T09:00Z")
    run.restart()
    run.assert_ends_well()
    assert starts(run) == ["2026-05-01T09:00"]


def test_a_restart_does_not_run_a_finished_start_again(scenario):
    run = scenario(DAILY | {"schedule.duration": "5m"}, FOUR).finish()
    run.kill_daemon()
    run.restart()
    run.run_for(12 * HOUR)
    assert len(starts(run)) == 1


def test_a_due_cycle_shares_the_supply_with_a_manual_run(scenario):
    run = scenario(DAILY)
    run.do("open", "3-1", seconds=90 * MINUTE)
    run.run_to("2026-05-01T07:10Z")
    assert len(run.open) == 2 and "3-1" in run.open
    run.finish()
    assert max(run.over(100)) < OVERLAP + MOMENT and len(run.times(PUMP, True)) == 1
    run.assert_ends_well(but=["3-1"])


def test_a_due_cycle_waits_for_a_manual_run_that_takes_all_the_supply(scenario):
    run = scenario(DAILY)
    run.do("open", "3-1", "3-2", seconds=90 * MINUTE)
    run.run_to("2026-05-01T07:25Z")
    assert run.open == ["3-1", "3-2"] and not run.events("cycle_end")
    run.assert_ends_well(but=["3-1", "3-2"])


def test_a_cycle_that_outlasts_the_next_start_is_finished_and_skips_are_logged(scenario):
    run = scenario({"schedule.start": "07:00", "schedule.interval": "75m"})
    run.run_to("2026-05-01T10:05Z")
    assert len(run.events("cycle_end")) == 1 and len(starts(run)) == 2
    assert not run.events("shortfall") and run.dead_head() == 0
    assert ["still running" in entry["cause"] for entry in run.events("cycle_skipped")] == [True]


def test_starts_that_fall_in_a_long_pause_are_not_made_up_in_a_burst(scenario):
    run = scenario(DAILY, FOUR)
    run.do("pause")
    run.run_to("2026-05-06T12:00Z")
    assert run.moves == [] and not run.logged("every dose is right")
    run.do("resume")
    run.run_to("2026-05-07T06:00Z")
    assert run.watered("1-1") <= HOUR + 2 * OVERLAP


def test_a_crop_sets_each_cycles_length_and_spacing_and_the_season_ends(scenario):
    run = scenario(CROP, valves(2), at="2026-04-27T00:00Z")
    assert run.tell("start")["outcome"] == "refused"
    run.run_to("2026-06-10T00:00Z")
    on, off = run.times(PUMP, True), run.times(PUMP, False)
    assert starts(run)[0] == "2026-05-01T06:00" and len(on) == 5
    hours = [(end - start) / HOUR for start, end in zip(on, off, strict=True)]
    assert hours == approx([4.203] * 2 + [8.406] * 3, abs=0.01)
    assert (on[1] - on[0]) / DAY == approx(5.603, abs=0.01)
    assert (on[3] - on[2]) / DAY == approx(4.202, abs=0.01)
