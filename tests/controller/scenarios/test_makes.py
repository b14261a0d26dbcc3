"""Leases that cannot be renewed, timers that linger, and slow radio."""

import pytest

from controller.sequencer.signals import PUMP
from tests.support.makes import PLACES
from tests.support.scenario import DAY, HOUR, MINUTE, OVERLAP, valves

RADIO_DELAY = 5 * MINUTE


def relays(count=6):
    return valves(count, device="mqtt-io", address="io", channel=[f"v{n}" for n in range(count)])


def pump_of(make):
    address, channel = PLACES[make][2]
    return {"pump.device": make, "pump.address": address or None, "pump.channel": channel or None}


def radio_farm(scenario, settings=()):
    addresses = [f"app/{n:016}" for n in range(6)]
    rows = valves(6, device="milesight-uc51x", address=addresses, confirm="6m")
    run = scenario({"schedule.duration": "4h", **dict(settings)}, rows)
    for valve in run.flows:
        run.field.set_radio_delay(valve, RADIO_DELAY)
    run.run_for(20 * MINUTE)
    return run


@pytest.mark.parametrize("make", [make for make in PLACES if make != "acme"])
def test_a_cycle_on_any_make_is_the_same_cycle(scenario, make):
    addresses, channels = map(list, zip(*PLACES[make][:2], strict=True))
    rows = valves(2, flow=90, device=make, address=addresses, channel=channels)
    run = scenario(pump_of(make), rows).water()
    run.assert_ends_well()
    assert len(run.moves) == 6 and sum(run.over(100)) >= OVERLAP and not run.events("alarm")


@pytest.mark.parametrize("pump", ["native", "mqtt-io"])
def test_a_lease_that_cannot_be_renewed_covers_the_run_with_one_command(scenario, pump):
    run = scenario(pump_of(pump), relays()).water()
    run.assert_ends_well()
    assert len([sent for sent in run.sent if "v0/set_on_ms" in sent.topic]) == 1
    assert len(run.moves) == 2 * 7


@pytest.mark.parametrize("pump", ["native", "mqtt-io"])
@pytest.mark.parametrize("rows", [valves(6), relays()], ids=["native", "mqtt-io"])
@pytest.mark.parametrize("seconds", [MINUTE, HOUR + 10, 150 * MINUTE])
def test_on_fixed_leases_too_the_pump_stops_first_when_the_daemon_dies(
    scenario, pump, rows, seconds
):
    run = scenario(pump_of(pump), rows).water(seconds)
    killed = run.now
    run.kill_daemon()
    run.run_for(DAY)
    run.assert_stopped_in_order(since=killed)


@pytest.mark.parametrize("pump", ["native", "mqtt-io"])
@pytest.mark.parametrize("pause", [MINUTE, 20 * MINUTE, 45 * MINUTE, 5 * HOUR])
def test_a_timer_left_from_before_a_pause_cuts_no_dose_and_traps_no_pump(scenario, pump, pause):
    run = scenario(pump_of(pump), relays(4)).water(20 * MINUTE)
    run.do("pause", seconds=pause)
    run.assert_ends_well()
    assert not run.events("alarm")


def test_lingering_timers_are_remembered_across_a_restart(scenario):
    run = scenario(rows=relays(4)).water(20 * MINUTE)
    run.do("pause", seconds=30 * MINUTE)
    run.run_for(MINUTE)
    run.kill_daemon()
    run.restart()
    run.assert_ends_well()
    assert not run.events("alarm")


@pytest.mark.parametrize("pump", ["native", "mqtt-io"])
def test_fixed_leases_follow_a_fall_and_a_rise(scenario, pump):
    run = scenario(pump_of(pump), relays(4)).water(20 * MINUTE)
    run.read(60)
    run.run_for(30 * MINUTE)
    run.read(100)
    run.assert_ends_well()
    assert not run.events("alarm")


def test_a_manual_run_longer_than_a_valves_fixed_lease_does_not_trap_the_pump(scenario):
    run = scenario(rows=relays(4)).water(20 * MINUTE)
    run.do("open", "1-1", seconds=3 * HOUR)
    run.run_for(3 * HOUR + MINUTE)
    run.assert_ends_well(but=["1-1"])
    assert run.watered("1-1") > 3 * HOUR


def test_a_pump_whose_lease_is_shorter_than_the_cycle_stops_and_starts_in_order(scenario):
    run = scenario(pump_of("mqtt-io") | {"safety.longest_lease": "1h"}).water()
    run.assert_ends_well()
    assert 3 <= len(run.times(PUMP, True)) <= 5 and not run.events("alarm")


def test_slow_radio_keeps_the_pump_order_the_overlap_and_the_doses(scenario):
    run = radio_farm(scenario).water()
    run.assert_ends_well()
    assert len(run.times(PUMP, True)) == 1 and not run.events("alarm")
    assert len(run.over(100)) == 2 and min(run.over(100)) >= OVERLAP


def test_radio_traffic_is_an_open_and_a_close_for_each_valve(scenario):
    run = radio_farm(scenario)
    since = run.now
    run.water().finish().run_for(DAY)
    assert len([s for s in run.sent if s.time >= since and "/down" in s.topic]) == 2 * 6


def test_a_stop_while_an_open_is_on_the_air_leaves_no_valve_open(scenario):
    run = radio_farm(scenario)
    run.do("start")
    run.run_for(MINUTE)
    run.do("stop")
    run.run_for(4 * RADIO_DELAY)
    assert run.is_at_rest and run.times(PUMP, True) == []


def test_a_resume_while_a_close_is_on_the_air_does_not_start_the_pump_early(scenario):
    run = radio_farm(scenario).water(HOUR)
    run.do("pause", seconds=MINUTE)
    run.assert_ends_well()


def test_a_radio_command_that_waits_too_long_expires(scenario):
    run = radio_farm(scenario)
    run.field.set_radio_delay("1-1", 2 * HOUR)
    run.do("open", "1-1", seconds=10 * MINUTE)
    run.run_for(DAY)
    assert run.moves == []


def test_a_radio_farm_sheds_on_a_fall_and_survives_a_restart(scenario):
    run = radio_farm(scenario).water(HOUR)
    run.read(60)
    run.run_for(RADIO_DELAY + 1)
    assert len(run.open) == 1
    run.kill_daemon()
    run.restart()
    run.run_for(HOUR)
    run.read(100)
    run.assert_ends_well()
