"""Small farm files on disk, and `dripturn` run in this process."""

from pathlib import Path

from click.testing import CliRunner

from controller.cli import dripturn

SAMPLES = Path(__file__).resolve().parents[2] / "config"

VALVES = "id,x,y,flow\n" + "".join(
    f"{submain}-{number},{submain * 150 + (number + 1) % 2},{(number - 1) // 2 * 90},50\n"
    for submain in (1, 2)
    for number in (1, 2, 3, 4)
)

# The published example: a quota of 18.68 mm.
CROP = """
[crop]
bulk_density = 1.38
wetted_percent = 70
moisture_max = 22.04
moisture_min = 16.24
emitter_flow = 2
emitter_spacing = 0.3
lateral_spacing = 1.5
"""
STAGES = """end = "09-10"
[[crop.stages]]
name = "seedling"
start = "05-01"
depth = 0.3
water_use = 3
[[crop.stages]]
name = "flowering"
start = "07-01"
depth = 0.6
water_use = 8
"""


def write_farm(
    folder, rest="", *, top="", supply="flow = 100", schedule='duration = "4h"', valves=VALVES
):
    """Eight valves of 50 m³/h, which make four groups."""
    (folder / "valves.csv").write_text(valves, encoding="utf-8")
    path = folder / "farm.toml"
    zone = "" if "timezone" in top else 'timezone = "Europe/Madrid"'
    lines = ['valves = "valves.csv"', zone, top, "[supply]", supply, "[schedule]", schedule, rest]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def run_command(*arguments):
    return CliRunner().invoke(dripturn, [str(a) for a in arguments], catch_exceptions=False)
