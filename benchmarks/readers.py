"""How fast each format is read, and how cheaply a file past the limits is refused.

Each file is read by a new process, so times include importing the readers.
"""

import json
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

_HEADER = ("id", "x", "y", "flow")
_MOST_SECONDS = 1.0
_MOST_GROWTH = 13.0
_MOST_REFUSAL_SECONDS, _MOST_REFUSAL_MB = 2.0, 200.0
_SHEET = "xl/worksheets/sheet1.xml"

Writer = Callable[[Path, int], None]


def _valves(count: int) -> Iterator[tuple[str, float, float, float]]:
    for index in range(count):
        submain, number = divmod(index, 300)
        yield f"{submain + 1}-{number + 1}", 60.5 * submain, 45.25 * number, 30 + index % 211 / 10


def _csv(path: Path, count: int) -> None:
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [_HEADER, *_valves(count)]))


def _chinese_csv(path: Path, count: int) -> None:
    rows = (
        f"东{i};{x:.2f};{y:.2f};{flow:.1f}".replace(".", ",") for i, x, y, flow in _valves(count)
    )
    path.write_bytes("\r\n".join(["阀门编号;X坐标;Y坐标;流量(L/s)", *rows]).encode("gbk"))


def _xlsx(path: Path, count: int) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [_HEADER, *_valves(count)]:
        sheet.append(row)
    book.save(path)


def _xls(path: Path, count: int) -> None:
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("valves")
    for number, row in enumerate([_HEADER, *_valves(count)]):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    book.save(path)


def _geojson(path: Path, count: int) -> None:
    features = [
        {
            "type": "Feature",
            "properties": {"id": name, "flow": flow},
            "geometry": {"type": "Point", "coordinates": [86 + x / 8e4, 44 + y / 11e4]},
        }
        for name, x, y, flow in _valves(count)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def _epanet(path: Path, count: int) -> None:
    valves = list(_valves(count))
    names = ["R", *(name for name, *_ in valves)]
    lines = ["[OPTIONS]", "Units CMH", "[RESERVOIRS]", "R 40", "[JUNCTIONS]"]
    lines += [f"{name} 0 {flow}" for name, _, _, flow in valves]
    lines += ["[PIPES]", *(f"P{i} {names[i]} {names[i + 1]} 45 200 150" for i in range(count))]
    lines += ["[COORDINATES]", *(f"{name} {x} {y}" for name, x, y, _ in valves)]
    path.write_text("\n".join(lines))


def _trace(path: Path, count: int) -> None:
    start = datetime(2026, 5, 1, tzinfo=UTC)
    rows = (f"{(start + timedelta(minutes=i)).isoformat()},{i % 550 / 10}" for i in range(count))
    path.write_text("\n".join(["time,power", *rows]))


def _stuffed_xlsx(filling: bytes) -> Writer:
    """A small workbook whose sheet ends with `count` copies of the filling."""

    def write(path: Path, count: int) -> None:
        _xlsx(path, 2)
        with zipfile.ZipFile(path) as book:
            parts = {name: book.read(name) for name in book.namelist()}
        before, end, after = parts.pop(_SHEET).partition(b"</sheetData>")
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
            for name, data in parts.items():
                book.writestr(name, data)
            with book.open(_SHEET, "w") as sheet:
                sheet.write(before)
                for _ in range(count // 1000):
                    sheet.write(filling * 1000)
                sheet.write(end + after)

    return write


def _repeated(start: bytes, filling: bytes) -> Writer:
    def write(path: Path, count: int) -> None:
        path.write_bytes(start + filling * count)

    return write


# The larger size is 100,000 rows, unless the format or one of our limits allows fewer.
_FORMATS: list[tuple[str, Writer, int]] = [
    ("valves.csv", _csv, 100_000),
    ("gbk-semicolons.csv", _chinese_csv, 100_000),
    ("valves.xlsx", _xlsx, 100_000),
    ("valves.xls", _xls, 60_000),
    ("valves.geojson", _geojson, 80_000),
    ("valves.inp", _epanet, 80_000),
    ("trace.csv", _trace, 100_000),
]
_PAST_THE_LIMITS: list[tuple[str, Writer, int]] = [
    ("200k-valves.csv", _csv, 200_000),
    ("30k-valves.xlsx", _xlsx, 30_000),
    ("60k-valves.xls", _xls, 60_000),
    ("80k-valves.geojson", _geojson, 80_000),
    ("45k-valves.inp", _epanet, 45_000),
    ("200k-valves.inp", _epanet, 200_000),
    ("trace-300k.csv", _trace, 300_000),
    ("100MB.csv", _repeated(b"id,x,y,flow\n", b"1-1,0,0,5\n"), 10_000_000),
    ("one-long-line.csv", _repeated(b"id,x,y,flow\n", b","), 19_000_000),
    ("empty-lines.csv", _repeated(b"id,x,y,flow\n", b"\n"), 19_000_000),
    ("unpacks-to-1GB.xlsx", _stuffed_xlsx(b" " * 100), 10_000_000),
    ("trace-1M.xlsx", _stuffed_xlsx(b"<row><c><v>1</v></c><c><v>1</v></c></row>"), 1_000_000),
]


def _read(path: Path, rows: int) -> None:
    """Runs in the child. With `rows`, the limit on valves is lifted to time the reader alone."""
    start = time.process_time()
    from controller.errors import InputError
    from controller.tables.field import read_field
    from controller.tables.limits import MAX_VALVES
    from controller.tables.traces import read_trace

    imported = time.process_time()
    try:
        if path.name.startswith("trace"):
            outcome: object = len(read_trace(path, "power", UTC).points)
        else:
            outcome = len(read_field(path, max_valves=rows or MAX_VALVES).valves)
    except InputError as error:
        outcome = str(error).removeprefix(f"{path}: ").partition(", which")[0]
    end = time.process_time()
    # Unlike ru_maxrss, this does not start from the parent's size.
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    times = {"all": end - start, "read": end - imported}
    print(json.dumps({"outcome": outcome, "MB": int(peak) / 1000, **times}))


def _measure(path: Path, rows: int = 0) -> dict[str, Any]:
    command = [sys.executable, "-m", "benchmarks.readers", str(path), str(rows)]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(3)]
    median: dict[str, Any] = sorted(runs, key=lambda run: run["all"])[1]
    return median


def main() -> int:
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        print("CPU seconds, median of 3\n")
        print(f"{'File':22}{'10,000 rows':>12}{'with imports':>14}{'larger':>16}{'per 10x':>9}")
        for name, write, larger in _FORMATS:
            path, runs = Path(folder, name), []
            for rows in (10_000, larger):
                write(path, rows)
                runs.append(_measure(path, rows))
                if runs[-1]["outcome"] != rows:
                    missed.append(f"{name}: {runs[-1]['outcome']}")
            small, large = runs
            growth = large["read"] / small["read"] * 100_000 / larger
            print(
                f"{name:22}{small['read']:12.2f}{small['all']:14.2f}"
                f"{larger:10,}:{large['read']:5.2f}{growth:9.1f}"
            )
            if small["all"] > _MOST_SECONDS or growth > _MOST_GROWTH:
                missed.append(name)
        print(f"\n{'Refused':22}{'seconds':>8}{'MB':>6}")
        for name, write, count in _PAST_THE_LIMITS:
            path = Path(folder, name)
            write(path, count)
            run = _measure(path)
            print(f"{name:22}{run['all']:8.2f}{run['MB']:6.0f}  {run['outcome']}")
            too_dear = run["all"] > _MOST_REFUSAL_SECONDS or run["MB"] > _MOST_REFUSAL_MB
            if too_dear or "has more than" not in str(run["outcome"]):
                missed.append(name)
    print(f"\nMissed: {', '.join(missed)}" if missed else "\nEvery target is met.")
    return bool(missed)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        _read(Path(sys.argv[1]), int(sys.argv[2]))
    else:
        sys.exit(main())
