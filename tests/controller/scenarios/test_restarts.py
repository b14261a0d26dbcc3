"""Crashes, power cuts, and a state that is damaged or cannot be written."""

from datetime import datetime

import pytest
from pytest import approx

from controller.sequencer.signals import PUMP
from controller.store.store import StoreError
from tests.support.scenario import CONFIRM, GRAVITY, HOUR, LEASE, MINUTE, RUN_DOWN, valves

PHASES = {
    "filling": lambda run: run.open,
    "pump starting": lambda run: run.has_water,
    "running": lambda run: run.now > 90 * MINUTE,
    "overlap": lambda run: len(run.open) == 4,
    "closing": lambda run: run.events("command", "1-1")[1:],
    "stopping": lambda run: run.times(PUMP, False),
}


def cut_power(run, seconds):
    run.kill_daemon(reboot=True)
    run.set_broker(False)
    run.set_power(False)
    run.run_for(seconds)
    run.set_power(True)
    run.set_broker(True)
    run.restart()


@pytest.mark.parametrize("downtime", [3, 4 * MINUTE, 2 * HOUR])
@pytest.mark.parametrize("phase", PHASES)
def test_a_kill_in_any_phase_is_followed_by_a_right_cycle(scenario, phase, downtime):
    run = scenario(rows=valves(4))
    run.tell("start")
    run.until(lambda: PHASES[phase](run))
    run.kill_daemon()
    run.run_for(downtime)
    run.restart()
    run.finish()
    # Leases may run on past a dose, and a start that was never seen confirmed earns no credit.
    is_moving = phase in ("pump starting", "overlap", "closing")
    overrun = run.named("excess", "dose_uncertain") if is_moving else []
    for valve in overrun:
        assert 0.98 * HOUR <= run.watered(valve) <= HOUR + 2 * MINUTE + min(downtime, LEASE)
    run.assert_ends_well(but=overrun)
    assert len(run.events("cycle_start")) == 1


@pytest.mark.parametrize("phase", ["pump starting", "overlap"])
def test_after_a_kill_the_log_gives_true_causes_and_claims_no_more_than_it_knows(scenario, phase):
    run = scenario(rows=valves(4))
    run.tell("start")
    run.until(lambda: PHASES[phase](run))
    run.kill_daemon()
    run.run_for(2 * HOUR)
    run.restart()
    run.finish()
    for entry in run.events("valve_open") + run.events("pump_on") + run.events("excess"):
        assert "not known" not in entry["cause"] and "slow" not in entry["cause"], entry
    assert not (run.events("dose_uncertain") and run.logged("every dose is right"))
    assert all(entry["seconds"] <= 2 * LEASE for entry in run.events("dose_uncertain"))


@pytest.mark.parametrize("settings", [{}, GRAVITY])
def test_a_quick_restart_adopts_the_running_group_without_moving_it(scenario, settings):
    run = scenario(settings).water(90 * MINUTE)
    killed = run.now
    run.kill_daemon()
    run.run_for(2 * MINUTE)
    run.restart()
    run.run_for(20 * MINUTE)
    assert run.moves_since(killed) == [] and run.events("credit", "2-1")
    run.assert_ends_well()


def test_after_a_restart_what_does_not_fit_the_saved_run_is_shut(scenario):
    run = scenario()
    run.kill_daemon()
    for device in ("2-1", "3-1", PUMP):
        run.force(device, True)
    run.run_for(MINUTE)
    restarted = run.now
    run.restart()
    run.run_for(RUN_DOWN + 1)
    run.assert_stopped_in_order(since=restarted)


def test_a_pump_that_tripped_while_the_daemon_was_down_leaves_no_valve_short(scenario):
    run = scenario().water(10 * MINUTE)
    run.kill_daemon()
    run.run_for(10)
    run.force(PUMP, False)
    run.run_for(5 * MINUTE)
    run.restart()
    run.assert_ends_well()


def test_a_gateway_that_reboots_alone_names_the_doses_it_cannot_know(scenario):
    run = scenario().water(10 * MINUTE)
    run.kill_daemon(reboot=True)
    run.run_for(4 * MINUTE)
    run.restart()
    run.assert_ends_well(but=["1-1", "1-2"])
    assert run.watered("1-1") < HOUR * 1.02 + MINUTE or run.events("dose_uncertain", "1-1")


def test_after_a_power_cut_only_what_is_owed_is_delivered(scenario):
    run = scenario(rows=valves(12)).water(150 * MINUTE)
    assert run.open == ["3-1", "3-2"]
    cut_power(run, 20 * MINUTE)
    run.assert_ends_well()


def test_a_power_cut_past_the_window_logs_the_shortfall_and_waits_for_the_next(scenario):
    run = scenario({"schedule.windows": ["06:00-12:30"]}, valves(12)).water(150 * MINUTE)
    cut_power(run, 5 * HOUR)
    run.run_to("2026-05-02T05:59Z")
    assert run.is_at_rest and len(run.times(PUMP, True)) == 1
    assert run.logged("short of their dose: 8")
    run.assert_ends_well()


def test_a_power_cut_of_the_field_alone_counts_as_no_water(scenario):
    run = scenario().water(150 * MINUTE)
    run.set_power(False)
    run.run_for(20 * MINUTE)
    assert run.alarms and run.status["state"] == "waiting"
    run.set_power(True)
    run.assert_ends_well()
    assert run.alarms == set()


def test_a_power_cut_and_a_clock_that_stood_still_cost_no_dose(scenario):
    run = scenario().water(150 * MINUTE)
    run.at(run.now + 1, lambda: setattr(run, "clock_error", -3 * HOUR))
    cut_power(run, 3 * HOUR)
    run.run_for(10 * MINUTE)
    run.step_clock(3 * HOUR)
    run.assert_ends_well()


@pytest.mark.parametrize("reboot", [False, True])
def test_overrides_and_readings_are_on_disk_when_acknowledged_and_keep_their_expiry(
    scenario, reboot
):
    run = scenario(on_disk=True)
    told = run.now
    run.tell("close", "1-1")
    run.tell("close", "2-1", seconds=6 * HOUR)
    run.tell("pause", seconds=6 * HOUR)
    run.tell("supply", value=60)
    run.kill_daemon(reboot=reboot)
    run.run_for(2 * HOUR)
    run.restart()
    status = run.status
    until = {override["valve"]: override["until"] for override in status["overrides"]}
    assert (status["state"], status["available_flow"], until["1-1"]) == ("paused", 60, None)
    expiry = datetime.fromisoformat(until["2-1"]).timestamp()
    assert expiry == approx(run.zero + told + 6 * HOUR, abs=1)
    run.run_for(4 * HOUR)
    assert run.status["state"] == "idle" and len(run.status["overrides"]) == 1


def test_a_manual_run_keeps_its_end_across_a_restart(scenario):
    run = scenario()
    run.do("open", "1-1", seconds=30 * MINUTE)
    run.kill_daemon()
    run.run_for(MINUTE)
    run.restart()
    run.run_for(HOUR)
    assert run.is_at_rest and run.watered("1-1") == approx(30 * MINUTE, abs=2)


DAMAGES = {
    "empty": lambda whole: b"",
    "truncated": lambda whole: whole[: len(whole) // 2 + 100],
    "unreadable": lambda whole: bytes(reversed(whole)),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_state_is_kept_alarmed_and_the_field_brought_to_rest(scenario, damage):
    run = scenario(on_disk=True).water(5 * MINUTE)
    farm_file = run.farm.path.read_bytes()
    run.kill_daemon()
    damaged = DAMAGES[damage](run.database.read_bytes())
    run.database.write_bytes(damaged)
    restarted = run.now
    run.restart()
    run.run_for(RUN_DOWN + 1)
    run.assert_stopped_in_order(since=restarted)
    assert run.alarms == {"state_damaged"} and run.farm.path.read_bytes() == farm_file
    assert [kept.read_bytes() for kept in run.farm.state.glob("*damaged*")] == [damaged]
    assert run.water().alarms == set()


@pytest.fixture
def disk(monkeypatch):
    def fail(*_):
        raise StoreError("database or disk is full")

    def set_full(run, is_full):
        monkeypatch.setattr(run.store, "save", fail) if is_full else monkeypatch.undo()

    return set_full


def test_a_full_disk_raises_an_alarm_and_never_blocks_stopping(scenario, disk):
    run = scenario().water(10 * MINUTE)
    disk(run, True)
    filled = run.now
    assert "could not be saved" in run.tell("pause")["message"]
    run.run_for(RUN_DOWN + 1)
    run.assert_stopped_in_order(since=filled)
    assert run.alarms == {"storage"}


def test_watering_waits_while_the_disk_is_full_and_then_goes_on(scenario, disk):
    run = scenario().water(10 * MINUTE)
    disk(run, True)
    run.run_for(HOUR)
    assert run.is_at_rest and "saved" in run.status["reason"]
    disk(run, False)
    run.run_for(CONFIRM + 1)
    assert run.alarms == set()
    run.assert_ends_well()
