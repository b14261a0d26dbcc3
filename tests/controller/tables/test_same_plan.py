"""One field, saved in every form that is read, gives one plan."""

import json
import math
import random

import pytest

from controller.tables.field import read_field
from optimizer import Problem, solve
from tests.support.tables import save_text, save_xls, save_xlsx

_random = random.Random(6)
VALVES = [
    (
        f"{s}-{n}",
        130.5 * s + _random.randrange(9),
        90.0 * n + _random.randrange(20),
        _random.randrange(80, 140) * 0.36,
    )
    for s in (1, 2, 10)
    for n in (1, 2, 3, 11)
]
VALVES = [(name, x, y, round(flow, 2)) for name, x, y, flow in VALVES]
PLAIN = [("id", "x", "y", "flow"), *VALVES]
FULL_WIDTH = str.maketrans("0123456789-.", "０１２３４５６７８９－．")


def scaled(header, metres=1.0, flow=1.0):
    return [header, *((i, x / metres, y / metres, round(q / flow, 9)) for i, x, y, q in VALVES)]


def respelt(rows, spell):
    return [rows[0], *([spell(str(cell)) for cell in row] for row in rows[1:])]


def in_degrees():
    # A degree at latitude 44°, on WGS 84.
    return [(i, 86.9 + x / 80_206, 44 + y / 111_112, q) for i, x, y, q in VALVES]


def sexagesimal(degrees, side):
    minutes, seconds = divmod(round(degrees * 3600, 4), 60)
    return f"{minutes // 60:.0f}°{minutes % 60:.0f}′{seconds:.4f}″{side}"


def untidy():
    rows = [(None, f" {q} ", None, "ok", f"{i}\xa0", y, x) for i, x, y, q in reversed(VALVES)]
    header = (None, "FLOW", None, "Remark", " Id ", "Y", "X")
    total = (None, sum(q for *_, q in VALVES), None, None, "Total", None, None)
    return [("Valves of the north field",), (), header, *rows[:5], (None,) * 7, *rows[5:], total]


def geojson(path):
    features = [
        {
            "type": "Feature",
            "properties": {"Name": i, "Flow": q},
            "geometry": {"type": "Point", "coordinates": [x, y, 500]},
        }
        for i, x, y, q in in_degrees()
    ]
    return save_text(path, [[json.dumps({"type": "FeatureCollection", "features": features})]])


def epanet(path):
    """A ring, so that there is no head, as in the other forms."""
    ring = zip(VALVES, [*VALVES[1:], VALVES[0]], strict=True)
    rows = [["[JUNCTIONS]"], *([i, 0, q / 3.6] for i, _, _, q in VALVES), ["[PIPES]"]]
    rows += [[a[0], a[0], b[0], math.dist(a[1:3], b[1:3]), 200, 150] for a, b in ring]
    rows += [["[COORDINATES]"], *(valve[:3] for valve in VALVES), ["[OPTIONS]"], ["Units", "LPS"]]
    return save_text(path, rows, " ")


SIMPLIFIED = scaled(("阀门编号", "X坐标（米）", "Y坐标（米）", "流量（升/秒）"), flow=3.6)
TRADITIONAL = scaled(("閥門編號", "X座標", "Y座標", "流量(公升/分鐘)"), flow=0.06)
SPANISH = respelt(
    scaled(("Válvula", "Coordenada X", "Coordenada Y", "Caudal (m³/h)")),
    lambda c: c.replace(".", ","),
)
FORMS = {
    "byte-order mark": lambda p: save_text(p, PLAIN, encoding="utf-8-sig", line_end="\r\n"),
    "old Mac line ends": lambda p: save_text(p, PLAIN, line_end="\r"),
    "UTF-16 with tabs": lambda p: save_text(p, SIMPLIFIED, "\t", "utf-16"),
    "UTF-16 without a mark": lambda p: save_text(p, PLAIN, encoding="utf-16-be"),
    "GBK": lambda p: save_text(p, SIMPLIFIED, encoding="gbk"),
    "Big5": lambda p: save_text(p, TRADITIONAL, encoding="big5"),
    "Windows-1252, decimal commas": lambda p: save_text(p, SPANISH, ";", "cp1252"),
    "quoted decimal commas": lambda p: save_text(p, respelt(SPANISH, '"{}"'.format)),
    "full width": lambda p: save_text(p, respelt(PLAIN, lambda c: c.translate(FULL_WIDTH)), "，"),
    "en dashes": lambda p: save_text(p, respelt(PLAIN, lambda c: c.replace("-", "–"))),
    "ids forced to text": lambda p: save_text(
        p, [PLAIN[0], *((f'="{i}"', *r) for i, *r in VALVES)]
    ),
    "feet and gpm": lambda p: save_text(
        p, scaled(("id", "x_ft", "y [ft]", "flow_gpm"), 0.3048, 0.22712470704)
    ),
    "L/h": lambda p: save_text(p, scaled(("id", "x", "y", "Flow L/h"), flow=0.001)),
    "a row of units": lambda p: save_text(p, [PLAIN[0], *scaled(("-", "m", "m", "L/s"), flow=3.6)]),
    "untidy CSV": lambda p: save_text(p, untidy()),
    "untidy xlsx": lambda p: save_xlsx(p, untidy()),
    "xlsx": lambda p: save_xlsx(p, SIMPLIFIED),
    "xlsx on a second sheet": lambda p: save_xlsx(p, [["Cover"]], Data=PLAIN),
    "xls": lambda p: save_xls(p, TRADITIONAL),
    "degrees": lambda p: save_text(p, [("id", "Longitud", "Latitud", "flow"), *in_degrees()]),
    "minutes and seconds": lambda p: save_text(
        p,
        [
            ("id", "lon", "lat", "q"),
            *((i, sexagesimal(x, "E"), sexagesimal(y, "N"), q) for i, x, y, q in in_degrees()),
        ],
    ),
    "GeoJSON": geojson,
    "EPANET": epanet,
}


def plan_of(path):
    return solve(Problem(read_field(path).valves, max_flow=170, radius=1500), seed=1)


@pytest.fixture(scope="module")
def plain_plan(tmp_path_factory):
    return plan_of(save_text(tmp_path_factory.mktemp("plain") / "valves.csv", PLAIN))


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_plan_of_the_plain_table(form, tmp_path, plain_plan):
    plan = plan_of(FORMS[form](tmp_path / "no-telling-suffix"))
    assert [g.valves for g in plan.groups] == [g.valves for g in plain_plan.groups]
    assert [g.flow for g in plan.groups] == pytest.approx([g.flow for g in plain_plan.groups])
    assert plan.path == pytest.approx(plain_plan.path, rel=1e-3)
