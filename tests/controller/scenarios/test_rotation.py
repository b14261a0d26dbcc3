"""An ordinary cycle: overlap, pump order, leases, and what the operator is told."""

import json
from datetime import datetime

import pytest
from pytest import approx

from controller.sequencer.signals import PUMP
from tests.support.scenario import (
    GRAVITY,
    HOUR,
    LEASE,
    MINUTE,
    MOMENT,
    OVERLAP,
    RUN_DOWN,
    valves,
)


def test_a_cycle_has_one_pump_start_and_an_overlap_at_every_handover(scenario):
    run = scenario().water()
    run.assert_ends_well()
    assert len(run.times(PUMP, True)) == 1
    assert run.over(100) == [approx(OVERLAP, abs=MOMENT)] * 2
    assert min(run.over(100)) >= OVERLAP
    assert all(len(run.times(valve, True)) == 1 for valve in run.flows)
    assert run.moves[2][1:] == (PUMP, True)
    run.assert_stopped_in_order(since=run.now - 2 * RUN_DOWN)


def test_every_switch_is_logged_as_confirmed_with_a_cause(scenario):
    run = scenario().water().finish()
    names = {"valve_open": True, "valve_closed": False, "pump_on": True, "pump_off": False}
    switches = [entry for entry in run.log if entry["event"] in names]
    assert [(e["valve"] or PUMP, names[e["event"]]) for e in switches] == run.moves_since(0)
    for entry, (moved, *_) in zip(switches, run.moves, strict=True):
        assert entry["cause"] and moved < entry["at"] < moved + MOMENT


def test_groups_run_in_the_numbering_order_of_their_first_valves(scenario):
    run = scenario({"schedule.duration": "5m"}, valves(22)[::-1]).water().finish()
    firsts = [valve for valve, on in run.moves_since(0) if on and valve.endswith("-1")]
    assert firsts == [f"{submain}-1" for submain in range(1, 12)]


def test_at_every_moment_the_pumps_lease_ends_before_its_valves(scenario):
    run = scenario().water()
    margins = []

    def measure():
        if run.has_water:
            soonest = min(map(run.field.lease_end, run.open))
            margins.append(soonest - run.field.lease_end(PUMP))

    run.every(7, measure)
    run.finish()
    assert min(margins) >= RUN_DOWN
    for command in (json.loads(sent.payload) for sent in run.sent):
        assert ("lease" in command) == (command["state"] in ("open", "on"))
        assert 0 < command.get("lease", 1) <= LEASE


@pytest.mark.parametrize("seconds", [1, 170, 1234, HOUR - 30, HOUR + 10, HOUR + 70])
def test_with_the_daemon_gone_the_field_stops_by_itself_pump_first(scenario, seconds):
    run = scenario().water(seconds)
    killed = run.now
    run.kill_daemon()
    run.run_for(LEASE + MOMENT)
    run.assert_stopped_in_order(since=killed)


def test_valves_with_their_own_durations_each_get_theirs(scenario):
    durations = ["20m", "1h", "45m", "2h", "1h", "10m", "1h30m", "35m"]
    run = scenario(rows=valves(8, duration=durations)).water()
    run.assert_ends_well()
    assert len(run.times(PUMP, True)) == 1
    assert max(run.over(100)) < OVERLAP + MOMENT


def test_a_cycle_of_seconds_needs_no_fixed_wait(scenario):
    quick = {"schedule.duration": "2s", "schedule.overlap": "0.2s", "pump.run_down": "0.1s"}
    run = scenario(quick | {"safety.confirm": "0.5s", "safety.lease": "3s"}).water()
    run.finish(within=15).assert_ends_well()


def test_a_farm_of_one_valve_runs(scenario):
    run = scenario(rows=valves(1)).water()
    run.assert_ends_well()
    assert len(run.moves) == 4


def test_a_gravity_farm_hands_over_the_same_way_and_commands_no_pump(scenario):
    run = scenario(GRAVITY).water()
    assert run.status["pump"] is None and run.status["state"] == "watering"
    run.assert_ends_well()
    assert run.over(100) == [approx(OVERLAP, abs=MOMENT)] * 2
    assert not [sent for sent in run.sent if "pump" in sent.topic]


def test_a_staggered_handover_opens_one_and_closes_one(scenario):
    run = scenario({"schedule.handover": "staggered"}, valves(12, flow=25)).water()
    run.assert_ends_well()
    assert run.over(125) == [] and len(run.times(PUMP, True)) == 1
    assert run.over(100) == [approx(OVERLAP, abs=MOMENT)] * 8
    assert min(s.flow for s in run.stretches() if s.water and s.start < 2.5 * HOUR) == 100


def test_status_tells_what_is_open_what_is_next_and_when_it_all_ends(scenario):
    run = scenario()
    assert (run.status["state"], run.status["open"]) == ("idle", [])
    assert "start" in run.status["reason"]
    status = run.water(80 * MINUTE).status
    assert (status["state"], status["available_flow"], status["alarms"]) == ("watering", 100, [])
    assert status["open"] == run.open == ["2-1", "2-2"]
    assert status["next"] == ["3-1", "3-2"]
    assert status["cycle"]["progress"] == approx(80 / 180, abs=0.01)
    asked = run.now
    run.finish()
    assert asked + status["seconds_left"] == approx(run.times("2-1", False)[0], abs=OVERLAP + 1)
    assert datetime.fromisoformat(status["cycle"]["ends"]).timestamp() == approx(run.wall, abs=300)
    assert run.status["state"] == "idle"


def test_the_forecast_allows_for_windows_and_a_low_supply(scenario):
    run = scenario({"schedule.windows": ["06:00-08:30"]}).water(10 * MINUTE)
    run.read(60)
    run.run_for(10 * MINUTE)
    foreseen = datetime.fromisoformat(run.status["cycle"]["ends"]).timestamp()
    assert foreseen == approx(run.finish().wall, abs=15 * MINUTE)


def test_the_cycles_summary_gives_the_volume(scenario):
    run = scenario().water().finish()
    true_volume = sum(run.watered(valve) * 50 / HOUR for valve in run.flows)
    assert run.events("cycle_end")[0]["volume"] == approx(true_volume, rel=0.001)
