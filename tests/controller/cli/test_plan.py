import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.support.farm_files import CROP, SAMPLES, STAGES, VALVES, run_command, write_farm
from tests.support.shared import shared_file

QUICK = ("--algorithm", "greedy")
PAIRS = [["1-1", "1-2"], ["1-3", "1-4"], ["2-1", "2-2"], ["2-3", "2-4"]]


@pytest.fixture(autouse=True)
def farm(tmp_path, monkeypatch):
    monkeypatch.delenv("DRIPTURN_FARM", raising=False)
    monkeypatch.chdir(tmp_path)
    return write_farm(tmp_path)


def planned(*arguments):
    result = run_command("plan", "--json", *arguments)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_a_bare_table_needs_no_farm_file(farm):
    farm.unlink()
    assert planned("valves.csv", "--flow", 100) == {
        "groups": [{"valves": pair, "flow": 100, "head": None} for pair in PAIRS],
        "sigma": 0,
        "path": 4,
        "connectivity": 4,
        "unmet": [],
    }


def test_the_table_shows_heads_and_the_head_the_pump_must_give():
    arguments = ("--farm", SAMPLES / "cotton-70ha", "--flow", 330, *QUICK)
    groups = planned(*arguments)["groups"]
    text = run_command("plan", *arguments).stdout
    first = groups[0]
    assert re.search(rf"1 +{first['flow']:.1f} +{first['head']:.1f} +4h +1-1 ", text)
    assert f"Pump must give  {max(group['head'] for group in groups):.1f} m" in text


def test_a_derived_radius_is_printed_and_a_given_one_is_used():
    assert re.search(r"Radius: \d+ m, from the valves' spacing", run_command("plan", *QUICK).stdout)
    result = run_command("plan", "--json", "--radius", 0.5, *QUICK)
    assert json.loads(result.stdout)["unmet"] == ["radius"]
    assert "no groupmate within 0.5 m" in result.stderr


def test_flags_override_the_farm():
    assert len(planned("--flow", 200, *QUICK)["groups"]) == 2
    assert len(planned("farm.toml", "--groups", 8, *QUICK)["groups"]) == 8


def test_the_seed_decides_the_plan_and_defaults_to_zero():
    search = ("--farm", SAMPLES / "case-40", "--flow", 260, "--algorithm", "ga")
    search += ("--param", "population=10", "--param", "generations=3")
    assert planned(*search) == planned(*search, "--seed", 0) != planned(*search, "--seed", 1)


def test_written_groups_compare_equal_to_their_plan():
    plan = planned("--csv", "groups.csv", *QUICK)
    assert planned("--compare", "groups.csv", *QUICK) == plan | {"compared": plan | {"broken": []}}


def test_own_groups_are_scored_beside_the_plan_even_past_a_hard_limit(tmp_path):
    rows = "".join(f"{valve},{valve[0]}\n" for pair in PAIRS for valve in pair)
    (tmp_path / "own.csv").write_text("id,group\n" + rows)
    text = run_command("plan", "--compare", "own.csv", *QUICK).stdout
    assert re.search(r"Groups +4 +2\n", text)
    assert re.search(r"Hard limits broken +none +supply.flow", text)


def test_the_rotation_in_use_on_hutubi():
    farm, own = (shared_file(f"farms/hutubi/{name}") for name in ("farm.toml", "groups-in-use.csv"))
    compared = planned("--farm", farm, "--compare", own, *QUICK)["compared"]
    heads = [group["head"] for group in compared["groups"]]
    assert (round(compared["path"]), round(max(heads) - min(heads), 1)) == (3821, 20.5)


def test_own_groups_must_hold_the_farms_valves(tmp_path):
    (tmp_path / "own.csv").write_text("id,group\n1-1,1\n9-9,1\n")
    result = run_command("plan", "--compare", "own.csv")
    assert result.exit_code == 2
    assert "no valve 9-9" in result.stderr
    assert "no group holds valve 1-2" in result.stderr


def test_map_and_sheet_follow_the_date_and_language(tmp_path):
    write_farm(tmp_path, CROP + STAGES, schedule="")
    files = ("--map", "field.svg", "--sheet", "turns.html", "--language", "zh")
    result = run_command("plan", "--date", "2026-07-03 05:30", *files, *QUICK)
    assert "8h24m15s" in result.stdout
    assert "7月3日 周五 <b>05:30</b>" in (tmp_path / "turns.html").read_text("utf-8")
    assert (tmp_path / "field.svg").read_text("utf-8").count("<circle") == 8


def test_a_sheet_from_a_bare_table_leaves_the_times_blank(tmp_path):
    planned("valves.csv", "--flow", 100, "--sheet", "turns.html", *QUICK)
    assert (tmp_path / "turns.html").read_text("utf-8").count('<td class="opens"></td>') == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("valves.csv", "add --flow"),
        ("gone.csv --flow 100", "gone.csv"),
        ("--farm gone.toml", "gone.toml"),
        ("valves.csv --farm farm.toml", "either"),
        ("valves.csv --flow 40", "row 2: valve 1-1 draws 50"),
        ("--flow nan", "finite"),
        ("--radius -1", "above 0"),
        ("--seconds inf", "finite"),
        ("--groups 3", "no safe plan"),
        ("--param population", "NAME=NUMBER"),
        ("--algorithm ga --param populace=9", "populace"),
        ("--date 06:00", "no date"),
        ("--date 01/05/2026", "two ways"),
        ("--csv valves.csv", "inputs"),
        ("--map ./farm.toml", "inputs"),
        ("--map out --sheet out", "two outputs"),
        ("--csv nowhere/groups.csv", "no folder"),
        ("--sheet .", "is a folder"),
    ],
)
def test_bad_input_exits_2_and_loses_nothing(tmp_path, arguments, message):
    result = run_command("plan", *arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert (tmp_path / "valves.csv").read_text() == VALVES


def test_a_terminal_gets_a_progress_bar_that_stays_out_of_the_result():
    terminal, child_end = pty.openpty()
    command = [sys.executable, "-m", "controller", "plan", "--json", *QUICK]
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=child_end, check=True)
    os.close(child_end)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(terminal, 4096):
            shown += chunk
    os.close(terminal)
    assert re.search(rb"Grouping.*100%", shown)
    assert len(json.loads(result.stdout)["groups"]) == 4
