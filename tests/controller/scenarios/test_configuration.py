"""Mistakes in the farm file, reloads, the head limit, and the size of the log."""

import random
from itertools import combinations

import pytest
from pytest import approx

from controller.errors import InputError
from controller.sequencer.signals import PUMP
from controller.store.history import History
from optimizer.hydraulics import Network
from tests.support.scenario import DAY, HOUR, MINUTE, OVERLAP, RUN_DOWN, valves


@pytest.mark.parametrize("wait", ["schedule.overlap", "pump.run_down"])
def test_a_turn_shorter_than_a_wait_is_refused_naming_both(scenario, wait):
    with pytest.raises(InputError, match=f"{wait}.*schedule.duration"):
        scenario({"schedule.duration": "2m", wait: "3m"})


def test_a_remainder_of_two_seconds_is_dropped_and_the_log_says_so(scenario):
    run = scenario({"schedule.overlap": "1s"}, valves(4)).water(HOUR - 2)
    run.read(0)
    run.run_for(MINUTE)
    run.read(100)
    run.assert_ends_well()
    assert len(run.times("1-1", True)) == 1 and run.logged("remainder")


def test_a_remainder_shorter_than_the_overlap_still_lets_the_cycle_end(scenario):
    run = scenario({"schedule.duration": "5m"}).water(4 * MINUTE + 30)
    run.read(60)
    run.finish(within=2 * HOUR).assert_ends_well()


def test_reloading_the_same_file_moves_nothing_and_keeps_the_cycle(scenario):
    run = scenario().water(90 * MINUTE)
    run.do("close", "3-1", seconds=HOUR)
    since = run.now
    run.reload()
    run.run_for(10 * MINUTE)
    assert run.moves_since(since) == [] and run.status["overrides"] and run.logged("reloaded")
    run.assert_ends_well()
    assert len(run.events("cycle_start")) == len(run.times(PUMP, True)) == 1


def test_a_reload_in_the_overlap_keeps_the_overlap(scenario):
    run = scenario().water()
    run.until(lambda: len(run.open) == 4)
    run.run_for(10)
    run.reload()
    run.assert_ends_well()
    assert all(OVERLAP <= seconds <= 2 * OVERLAP for seconds in run.over(100))


@pytest.mark.parametrize("removed", [1, 2])
def test_an_open_valve_that_is_removed_is_closed_before_it_is_forgotten(scenario, removed):
    run = scenario().water(10 * MINUTE)
    run.reload(rows=valves()[removed:])
    run.run_for(OVERLAP + 1)
    assert "1-1" not in run.open and run.logged("reloaded")
    assert "1-1" not in run.ask({"view": "valves"})
    run.assert_ends_well(but=["1-1", "1-2"][:removed])
    assert len(run.times(PUMP, True)) == 1


def test_an_open_valve_that_is_renamed_is_closed_at_its_old_address(scenario):
    run = scenario().water(10 * MINUTE)
    run.reload(rows=[valves()[0] | {"id": "1-9"}, *valves()[1:]])
    run.run_for(OVERLAP + 1)
    assert "1-1" not in run.open and "1-9" in run.ask({"view": "valves"})
    assert run.finish().dead_head() == 0 and run.is_at_rest


def test_a_valve_that_is_added_gets_its_dose_in_the_running_cycle(scenario):
    run = scenario()
    run.reload(rows=valves(4))
    run.water(10 * MINUTE)
    run.reload(rows=valves())
    run.assert_ends_well()


def test_a_reload_with_a_lower_design_flow_sheds_at_once(scenario):
    run = scenario().water(10 * MINUTE)
    run.reload({"supply.flow": 60})
    assert len(run.open) == 1 and run.has_water
    run.assert_ends_well()


def test_a_reload_that_moves_the_pump_stops_it_first(scenario):
    run = scenario().water(10 * MINUTE)
    since = run.now
    run.reload({"mqtt.prefix": "elsewhere"})
    run.run_for(RUN_DOWN + 1)
    run.assert_stopped_in_order(since)


def test_a_new_interval_does_not_repeat_the_start_that_has_just_run(scenario):
    run = scenario({"schedule.start": "07:00"}, valves(2))
    run.run_to("2026-05-01T07:00:20Z")
    run.reload({"schedule.interval": "2d"})
    run.run_for(20 * HOUR)
    assert len(run.events("cycle_start")) == 1


def test_an_invalid_file_raises_an_alarm_and_the_old_one_stays_in_use(scenario):
    run = scenario().water(10 * MINUTE)
    since = run.now
    run.reload({"supply.flow": -1})
    run.run_for(10 * MINUTE)
    assert run.moves_since(since) == [] and "supply.flow" in run.status["alarms"][0]["message"]
    run.reload({"supply.flow": 100})
    assert run.alarms == set()
    run.assert_ends_well()


@pytest.fixture
def thin_pipes(scenario, tmp_path):
    """Two submains of four valves, with head enough for two valves on each."""
    (tmp_path / "pipes.csv").write_text(
        "from,to,length,diameter,material\nwell,a,400,100,PVC\nwell,b,400,100,PVC\n"
    )
    run = scenario(
        {"pipes": "pipes.csv", "supply.head": 15}, valves(8, flow=25, node=[*"aaaabbbb"])
    )
    network = Network(run.farm.pipes, run.farm.valves, 0.0)
    assert network.head(["1-1", "1-2"]) < 15 < network.head(["1-1", "1-2", "2-1"])
    run.too_much = [set(trio) for trio in combinations(run.flows, 3) if network.head(trio) > 15]
    return run


def longest_without_head(run):
    short = [s for s in run.stretches() if s.water and any(t <= s.valves for t in run.too_much)]
    return max((stretch.seconds for stretch in short), default=0)


def test_an_override_that_needs_too_much_head_is_refused(thin_pipes):
    reply = thin_pipes.tell("open", "1-1", "1-2", "2-1")
    assert reply["outcome"] == "refused" and "head" in reply["message"]


def test_overrides_and_regroups_keep_within_the_head(thin_pipes):
    run = thin_pipes.water(10 * MINUTE)
    run.do("open", next(v for v in run.flows if v not in run.open), seconds=20 * MINUTE)
    for flow in (80, 55, 100):
        run.run_for(15 * MINUTE)
        run.read(flow)
    run.assert_ends_well()
    assert longest_without_head(run) == approx(OVERLAP, abs=1)


def test_a_flapping_valve_and_a_chatty_sensor_are_folded_in_the_log(scenario):
    run, noise = scenario({"schedule.duration": "4h"}, valves(4)), random.Random(1)
    run.read(70)
    run.water()
    run.every(10, lambda: run.force("2-2", True))
    run.every(5, lambda: run.publish("dripturn/supply", str(70 + noise.uniform(-3, 3))))
    before = len(run.log)
    run.run_for(HOUR + MINUTE)
    assert len(run.times("2-2", True)) > 350
    assert len(run.log) - before < 100 and run.logged("more entries")


def test_the_log_keeps_to_its_limit_through_weeks_of_flapping_and_chatter(scenario):
    season = {"schedule.start": "07:00", "schedule.interval": "5d", "log.max_entries": 100}
    run, noise = scenario(season, valves(2), on_disk=True), random.Random(1)
    run.every(6 * HOUR, lambda: run.force("1-2", True))
    run.every(HOUR, lambda: run.publish("dripturn/supply", str(noise.uniform(60, 120))))
    run.run_for(15 * DAY)
    kept = [entry for _, entry in History(run.farm.state, run.farm.timezone).entries()]
    assert len(run.events("cycle_end")) == 3 and len(run.log) > 300
    assert 100 <= len(kept) <= 105 and kept[-1]["message"] == run.log[-1]["message"]
