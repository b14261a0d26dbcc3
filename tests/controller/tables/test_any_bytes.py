"""Any bytes give a sound result or a message, never a traceback."""

import io
import math
import zipfile
from contextlib import contextmanager
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from controller.errors import InputError
from controller.tables.field import read_field
from controller.tables.groups import read_groups
from controller.tables.text import decode_text
from controller.tables.traces import read_trace
from optimizer.hydraulics import Network
from tests.support.tables import save_xls, save_xlsx

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
ROWS = [
    ("id", "x", "y", "flow (L/s)", "duration"),
    ("1-1", 0, 0.5, 12, "4h"),
    ("1-2", 9, 0, 9, "1h"),
]
VALVES = b"id,x,y,flow (L/s),duration,node,z\n1-1,0,0.5,12,4h,A,1\n1-2,9,0,9,,B,2\nTotal,,,21\n"
SAMPLES = {
    "valves": VALVES,
    "degrees": "id;lon;lat;q\na;86°54'1\"E;44,1;5\nb;86,91;44.11;6\n".encode(),
    "geojson": b'{"features":[{"id":1,"properties":{"flow":5},'
    b'"geometry":{"type":"Point","coordinates":[86.9,44.1]}}]}',
    "epanet": b"[JUNCTIONS]\nJ 0 0\nA 1 5\nB 1 6\n[RESERVOIRS]\nR 40\n[PIPES]\n1 R J 9 200 150\n"
    b"2 J A 90 150 150 0 Open\n[VALVES]\n3 A B 80 TCV 1\n[STATUS]\n3 Closed\n[DEMANDS]\nA 2\n"
    b"[COORDINATES]\nJ 0 0\nA 0 90\nB 1 90\n[OPTIONS]\nUnits LPS\nDemand Multiplier 1\n",
    "pipes": b"from,to,length,diameter,material\npump,A,50,150,PVC\nA,B,50,150,PE\nB,C,5,90,PE\n",
    "groups": b"id,group\n1-1,1\n1-2,2\n",
    "dated": b"time,value\n2026-05-13T06:00+02:00,4.5\n13/05/2026 7:00,5\n",
    "two-columns": b"date,time,power (W)\n2026-05-13,06:00,4.5\n2026-05-14,07:00,5\n",
    "elapsed": b"time,value\n0,4.5\n1h,5\n2:30,0\n",
}
PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t\0\xff\x1b ,;\"'.-:[]{}()<>/0A"),
    *(
        text.encode()
        for text in ("1e999", "1e-320", "nan", "null", "9" * 400, "²", "٣", "东", "\\ud800", "B")
    ),
]
edits = st.lists(
    st.tuples(
        st.integers(0, 10**6),
        st.integers(0, 6),
        st.sampled_from([b"", *PIECES]) | st.binary(max_size=4),
    ),
    min_size=1,
    max_size=3,
)


def edited(data, changes):
    for place, length, piece in changes:
        start = place * 7919 % (len(data) + 1)
        data = data[:start] + piece + data[start + length :]
    return data


@contextmanager
def clear_refusal(path):
    try:
        yield
    except InputError as error:
        assert error.problems
        assert all(p.isprintable() and str(path.parent) in p for p in error.problems)


def check(kind, path):
    with clear_refusal(path):
        if kind == "groups":
            assert all(read_groups(path))
        elif kind in ("dated", "two-columns", "elapsed"):
            points = read_trace(path, "power", ZoneInfo("Europe/Madrid")).points
            assert points == sorted(points) != []
            assert all(0 <= number < math.inf for point in points for number in point)
        else:
            valves = path.with_name("plain.csv")
            valves.write_bytes(VALVES)
            field = read_field(valves, path) if kind == "pipes" else read_field(path)
            assert len(field.connections) == len(field.valves) > 0
            for valve in field.valves:
                assert 0 < valve.flow < math.inf
                assert field.pipes or math.isfinite(valve.x + valve.y)
            assert all(note.isprintable() for note in field.notes)
            if field.pipes:
                assert math.isfinite(Network(field.pipes, field.valves, 0).head(field.connections))


@pytest.mark.parametrize("kind", SAMPLES)
@seeded
@given(changes=edits)
def test_a_damaged_text_file(file, kind, changes):
    check(kind, file(edited(SAMPLES[kind], changes)))


@seeded
@given(
    data=st.binary(max_size=60),
    start=st.sampled_from([b"", b"\xff\xfe", b"PK\x03\x04", b"[JUNCTIONS]\n"]),
)
def test_arbitrary_bytes(file, data, start):
    path = file(start + data)
    with clear_refusal(path):
        assert "\0" not in decode_text(start + data, path)
    for kind in ("valves", "pipes", "groups", "dated"):
        check(kind, path)


@pytest.fixture(scope="module")
def workbooks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbooks")
    rows = [(*row, datetime(2026, 1, 2)) for row in ROWS]
    with zipfile.ZipFile(save_xlsx(folder / "a.xlsx", rows)) as book:
        wanted = [
            name for name in book.namelist() if name.startswith("xl/") and "theme" not in name
        ]
        parts = {name: book.read(name) for name in wanted}
    return parts, save_xls(folder / "a.xls", rows).read_bytes()


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as book:
        for name, part in parts.items():
            book.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return data.getvalue()


@seeded
@given(changes=edits, which=st.integers(0, 9))
def test_a_damaged_workbook(file, workbooks, changes, which):
    parts, xls = workbooks
    name = list(parts)[which % len(parts)]
    check("valves", file(zipped(parts | {name: edited(parts[name], changes)})))
    in_place = [(place, len(piece), piece) for place, _, piece in changes]
    check("valves", file(edited(zipped(parts), in_place)))
    check("valves", file(edited(xls, in_place)))
