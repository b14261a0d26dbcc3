import re

import pytest

from tests.support.broker import Broker
from tests.support.farm_files import CROP, STAGES, run_command, write_farm


def checked(path, *arguments):
    result = run_command("check", "--farm", path, *arguments)
    assert result.exit_code == 0, result.output
    return result


@pytest.mark.parametrize(
    ("schedule", "verdict"),
    [
        ("", "none, so a cycle fits"),
        ('interval = "1d"', "The cycle fits, with 8 h to spare"),
        ('interval = "2d"\nwindows = ["22:00-07:00"]', "The cycle fits, with 2 h to spare"),
        ('start = "06:00"\nwindows = ["06:00-18:00"]', "room for 3 of its 4 turns"),
        ('interval = "2d"\nwindows = ["06:00-11:00"]', "6 h a cycle. It needs 8 h a day, 3 h more"),
        ('interval = "3h"', "room for 0 of its 4 turns"),
    ],
)
def test_whether_a_cycle_fits_its_interval_and_windows(tmp_path, schedule, verdict):
    result = checked(write_farm(tmp_path, schedule))
    assert verdict in result.stdout
    assert ("does not fit" in result.stderr) == ("fits" not in verdict)


def test_the_flow_said_to_be_enough_is_enough(tmp_path):
    text = checked(write_farm(tmp_path, 'interval = "13h"')).stdout
    assert "flow missing: at least 33.3 m³/h" in text
    assert "With supply.flow = 150 these valves make 3 groups" in text
    enough = write_farm(tmp_path, 'interval = "13h"', supply="flow = 150")
    assert "The cycle fits" in checked(enough).stdout


def test_the_crops_working_is_shown_for_the_day_and_each_stage(tmp_path):
    text = checked(write_farm(tmp_path, CROP + STAGES, schedule=""), "--date", "2026-05-20").stdout
    assert "0.1 × 1.38 × 0.3 × 70 × (22.04 − 16.24) / 0.9 = 18.68 mm" in text
    assert "18.68 × 0.9 / 3 = 5.60 days" in text
    assert "18.68 × 0.3 × 1.5 / 2 = 4.20 h" in text
    assert "floor(22 × 5.60 / 4.20) = 29" in text
    assert re.search(r"flowering from 07-01 +37.35 +4.20 +8.40 +11 +yes", text)


def test_a_later_stage_that_will_not_fit_is_warned_of_today(tmp_path):
    path = write_farm(tmp_path, CROP + "hours_per_day = 5\n" + STAGES, schedule="")
    result = checked(path, "--date", "2026-05-20")
    assert "The cycle fits" in result.stdout
    assert "no: 12.6 h or 100.0 m³/h missing" in result.stdout
    assert "in another stage" in result.stderr


def test_out_of_season_the_next_season_is_shown(tmp_path):
    result = checked(write_farm(tmp_path, CROP + STAGES, schedule=""), "--date", "2026-12-01")
    assert "out of season on 2026-12-01" in result.stderr
    assert "seedling from 05-01, on 2027-05-01" in result.stdout


def test_an_interval_that_starves_the_crop_is_warned_of(tmp_path):
    path = write_farm(tmp_path, CROP + STAGES, schedule='interval = "6d"')
    warnings = checked(path, "--date", "2026-05-20").stderr
    assert "70% of the water that [crop] needs in stage flowering" in warnings
    assert "seedling" not in warnings


def test_the_working_of_the_valve_head_is_shown(tmp_path):
    lateral = "[hydraulics.lateral]\nlength = 60\ndiameter = 16\n"
    text = checked(write_farm(tmp_path, lateral + CROP + STAGES)).stdout
    assert "0.4 m³/h to 200 outlets on 60 m of 16 mm PE loses 0.91 m" in text
    assert "emitter 10 + lateral 0.91 = 10.91 m" in text


def test_a_device_without_a_lease_is_warned_of(tmp_path):
    table = "id,x,y,flow,device,address\na,0,0,90,relay,board\n"
    make = """[makes.relay]
    open = {topic = "{address}/set", payload = "1"}
    close = {topic = "{address}/set", payload = "0"}
    state = {topic = "{address}/is", on = "1", off = "0"}"""
    path = write_farm(tmp_path, make, valves=table)
    assert re.search("lease|timer", checked(path).stderr)


@pytest.mark.parametrize(
    ("change", "message"),
    [("[pump]\nmin_flow = 99", "no safe plan"), ("[pump]\nmin_flo = 9", "pump.min_flow?")],
)
def test_a_farm_that_cannot_run_exits_2(tmp_path, change, message):
    table = "id,x,y,flow\na,0,0,60\nb,9,0,60\n"
    result = run_command("check", "--farm", write_farm(tmp_path, change, valves=table))
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_devices_that_do_not_answer_exit_1(tmp_path):
    with Broker(tmp_path) as broker:
        path = write_farm(tmp_path, f'[mqtt]\nport = {broker.port}\n[safety]\nconfirm = "0.2s"')
        result = run_command("check", "--farm", path, "--devices")
    assert result.exit_code == 1
    assert "is valid" in result.stdout
    assert "1-1" in result.stdout
