import json
from datetime import datetime, timedelta
from xml.etree import ElementTree

import pytest

from tests.support.farm_files import CROP, STAGES, run_command, write_farm
from tests.support.makes import PLACES
from tests.support.makes import farm_of as farm_of_make

PUMP = "[pump]\nmin_flow = 40\n"
START = datetime.fromisoformat("2026-06-01T06:00:00+02:00")


def trace(folder, rows, name="supply", start=START):
    path = folder / f"{name}.csv"
    lines = (f"{(start + timedelta(hours=h)).isoformat()},{value}\n" for h, value in rows.items())
    path.write_text("time,value\n" + "".join(lines))
    return f"--{name}", path


def farm_of(folder, rest=PUMP, **keys):
    return write_farm(folder, rest, **{"schedule": 'duration = "1h"', **keys})


def simulate(farm, *options):
    result = run_command("simulate", "--farm", farm, "--json", *options)
    assert result.exit_code == 0, result.output
    *log, summary = map(json.loads, result.stdout.splitlines())
    return log, summary


def hours(log, event):
    times = (datetime.fromisoformat(entry["time"]) for entry in log if entry["event"] == event)
    return [(time - START) / timedelta(hours=1) for time in times]


def test_json_is_the_log_of_one_cycle_and_then_a_summary_of_the_same_shape(tmp_path):
    schedule = 'duration = "1h"\nstart = "2026-06-01 06:00"\ninterval = "1h"'
    log, summary = simulate(farm_of(tmp_path, top='state = "state"', schedule=schedule))
    assert all(set(entry) >= {"time", "event", "valve", "cause"} for entry in [*log, summary])
    assert hours(log, "cycle_start") == [0]
    assert log[-1]["event"] == "cycle_end"
    assert (summary["event"], summary["time"]) == ("summary", log[-1]["time"])
    assert summary["complete"]
    assert (summary["valves_watered"], summary["valve_moves"], summary["pump_starts"]) == (8, 16, 1)
    assert not (tmp_path / "state").exists()


def test_an_overlap_delivers_no_more_than_is_available(tmp_path):
    _, summary = simulate(farm_of(tmp_path, schedule='duration = "1h"\noverlap = "20m"'))
    for figures in (summary, summary["fixed_groups"], summary["largest_first"]):
        # With three overlaps, the valves' nominal flows would add up to 500.
        assert figures["delivered"] == pytest.approx(400, rel=0.01)
        assert figures["delivered"] <= figures["deliverable"]


def test_the_first_row_is_in_force_before_anything_opens(tmp_path):
    log, _ = simulate(farm_of(tmp_path), *trace(tmp_path, {0: 0, 2: 100, 9: 100}))
    assert min(hours(log, "valve_open")) == pytest.approx(2 + 2 / 60, abs=0.001)


def test_it_ends_with_the_trace_and_counts_only_flow_that_the_pump_could_use(tmp_path):
    log, summary = simulate(farm_of(tmp_path), *trace(tmp_path, {0: 60, 1: 30, 2: 100}))
    assert not hours(log, "cycle_end")
    assert (summary["complete"], summary["hours"], summary["deliverable"]) == (False, 2, 60)
    assert summary["delivered"] == pytest.approx(50, abs=0.5)
    assert summary["fixed_groups"]["delivered"] == 0


def test_a_held_row_does_not_go_stale_and_the_farms_sensors_are_not_waited_for(tmp_path):
    sensors = '[sensors.water]\ntopic = "well"\nunit = "L/s"\n[sensors.flow]\ntopic = "meter"\n'
    farm = farm_of(tmp_path, PUMP + sensors, supply='flow = 100\nmax_age = "5m"')
    log, summary = simulate(farm, *trace(tmp_path, {0: 50, 24: 50}))
    assert not hours(log, "alarm")
    assert summary["hours"] == pytest.approx(8, abs=0.2)


def test_a_trace_from_long_ago_raises_no_alarm_about_the_clock(tmp_path):
    log, summary = simulate(
        farm_of(tmp_path), *trace(tmp_path, {0: 100, 5: 100}, start=START.replace(year=2016))
    )
    assert summary["complete"]
    assert not hours(log, "alarm")


def test_the_lesser_of_water_and_power_holds(tmp_path):
    farm = farm_of(tmp_path, supply="flow = 100\nhead = 36")
    power = trace(tmp_path, {-1: 0, 0: 7.7, 1: 99, 2: 99}, "power")
    _, summary = simulate(farm, *trace(tmp_path, {0: 80, 1.5: 80}), *power)
    assert summary["deliverable"] == pytest.approx(3600 * 7.7 * 0.7 / (9.81 * 36) + 80, abs=0.01)


@pytest.mark.parametrize(("flow", "why"), [(10, "the pump needs"), (45, "no valves")])
def test_a_steady_supply_that_never_suffices_ends_and_says_why(tmp_path, flow, why):
    _, summary = simulate(farm_of(tmp_path), *trace(tmp_path, {0: flow}))
    assert (summary["complete"], summary["delivered"]) == (False, 0)
    assert why in summary["cause"]


def test_elapsed_times_count_from_the_farms_start_and_only_windows_are_deliverable(tmp_path):
    schedule = 'duration = "1h"\nstart = "2026-06-01 06:00"\nwindows = ["07:00-08:00"]'
    (tmp_path / "supply.csv").write_text("time,value\n0,100\n86400,100\n")
    log, summary = simulate(
        farm_of(tmp_path, schedule=schedule), "--supply", tmp_path / "supply.csv"
    )
    assert hours(log, "pump_on") == pytest.approx([1], abs=0.001)
    assert summary["deliverable"] == 100
    assert summary["largest_first"]["delivered"] == 100


def test_out_of_season_it_takes_the_next_seasons_doses_and_says_so(tmp_path):
    farm = farm_of(tmp_path, CROP + STAGES, schedule="")
    supply = trace(tmp_path, {0: 100, 1: 100}, start=START.replace(month=1))
    result = run_command("simulate", "--farm", farm, *supply)
    assert "2026-05-01" in result.stderr
    assert "100.0 %" in result.stdout


def test_the_report_and_the_drawing_set_three_rules_side_by_side_and_keep_names_as_text(tmp_path):
    farm, svg = farm_of(tmp_path, top='name = "<b>A & B</b>"'), tmp_path / "water.svg"
    result = run_command("simulate", "--farm", farm, "--svg", svg, *trace(tmp_path, {0: 60, 2: 0}))
    rows = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert "dripturn fixed groups largest first" in rows
    assert "Pump starts 1 0 1" in rows
    texts = [element.text for element in ElementTree.parse(svg).iter()]
    assert {"<b>A & B</b>", "dripturn", "fixed groups", "largest first"} <= set(texts)


@pytest.mark.parametrize("make", PLACES)
def test_a_farm_of_any_make_is_watered(tmp_path, make):
    _, summary = simulate(farm_of_make(tmp_path, make).path)
    assert (summary["complete"], summary["valves_watered"]) == (True, 2)


def refusal(farm, *options):
    result = run_command("simulate", "--farm", farm, "--json", *options)
    assert (result.exit_code, result.stdout) == (2, "")
    return result.stderr


def test_bad_input_is_refused_before_anything_is_printed(tmp_path):
    farm, supply = farm_of(tmp_path), trace(tmp_path, {0: 100, 1: 100})
    assert "supply.head" in refusal(farm, *trace(tmp_path, {0: 5}, "power"))
    assert "missing.csv" in refusal(farm, "--supply", tmp_path / "missing.csv")
    assert "inputs" in refusal(farm, *supply, "--svg", supply[1])
    farm = farm_of(tmp_path, supply="flow = 100\nhead = 30")
    assert "same days" in refusal(farm, *supply, *trace(tmp_path, {48: 5, 49: 5}, "power"))
    assert "no safe plan" in refusal(farm_of(tmp_path, "[groups]\ncount = 2"))
