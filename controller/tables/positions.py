"""Positions in metres, from metres, feet, or longitude and latitude."""

import math
import re
from collections.abc import Callable, Sequence
from statistics import median

from controller.tables.report import quoted
from controller.tables.sheet import Cell
from controller.tables.table import Table

Point = tuple[float, float]

_EQUATOR_RADIUS = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 0.00669437999014
_FARTHEST = 50_000  # m from the middle of a farm
_ANGLE = re.compile(
    r"(?P<before>[NSEWO-]?) ?(?P<degrees>\d{1,3}(?:[.,]\d+)?) ?[°º度:]? ?"
    r"(?:(?P<minutes>\d\d?(?:[.,]\d+)?) ?['′’分:]? ?"
    r"(?:(?P<seconds>\d\d?(?:[.,]\d+)?) ?(?:[\"″”秒]|'')?)?)? ?(?P<after>[NSEWO]?)"
)


def read_positions(table: Table) -> list[Point | None]:
    """None for every row if the table has no positions, and for a row whose position is bad."""
    pairs = [axes for axes in (("x", "y"), ("longitude", "latitude")) if _used(table, axes)]
    if not pairs:
        return [None] * len(table)
    axes = next((axes for axes in pairs if all(name in table for name in axes)), pairs[0])
    if len(pairs) == 2:
        table.report.note(table.source, f"took the positions from {axes[0]} and {axes[1]}")
    table.require(*axes)
    in_degrees = axes[0] == "longitude"
    columns = [table.convert(n, _angle_reader(n)) if in_degrees else table.numbers(n) for n in axes]
    placed: dict[int, Point] = {}
    for index, (x, y) in enumerate(zip(*columns, strict=True)):
        for name, value in zip(axes, (x, y), strict=True):
            if name in table and value is None:
                table.empty(index, name)
            elif value is not None and not abs(value) < 1e9:
                table.problem(index, name, f"{value:g} is no position on Earth; correct it")
        if x is not None and y is not None and abs(x) + abs(y) < 2e9:
            placed[index] = x, y
    points = list(placed.values())
    if points and in_degrees:
        points = project(points)
    elif points and not any(table.header.columns[name].unit for name in axes):
        points = _unless_degrees(table, points)
    placed = dict(zip(placed, points, strict=True))
    _check_distances(table, placed, axes[0])
    return [placed.get(index) for index in range(len(table))]


def project(points: Sequence[Point]) -> list[Point]:
    """Longitudes and latitudes as metres east and north of the field's south-west corner."""
    latitude = math.radians(median(lat for _, lat in points))
    flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    east = math.radians(_EQUATOR_RADIUS) * math.cos(latitude) / flattening**0.5
    north = math.radians(_EQUATOR_RADIUS) * (1 - _ECCENTRICITY_SQUARED) / flattening**1.5
    # Counted from one of them, so that a field may straddle the 180th meridian.
    offsets = [(lon - points[0][0] + 180) % 360 - 180 for lon, _ in points]
    west, south = min(offsets), min(lat for _, lat in points)
    return [
        (round((offset - west) * east, 2), round((lat - south) * north, 2))
        for offset, (_, lat) in zip(offsets, points, strict=True)
    ]


def look_like_degrees(points: Sequence[Point]) -> bool:
    """No farm is under half a metre across."""
    xs, ys = [x for x, _ in points], [y for _, y in points]
    span = max(max(xs) - min(xs), max(ys) - min(ys))
    return 0 < span < 0.5 and 1 < max(map(abs, xs + ys)) <= 180


def _used(table: Table, axes: tuple[str, str]) -> bool:
    return any(cell != "" for name in axes for cell in table.cells.get(name, ()))


def _unless_degrees(table: Table, points: list[Point]) -> list[Point]:
    if not look_like_degrees(points):
        return points
    x, y = (quoted(table.header.columns[name].title) for name in "xy")
    x_is_large, y_is_large = (abs(value) > 90 for value in points[0])
    if x_is_large == y_is_large:
        table.column_problem(
            "x",
            f"columns {x} and {y} span under a metre, so they look like degrees; name them "
            "longitude and latitude, whichever is which (or add a unit, as in x (km))",
        )
        return points
    longitude, latitude = (x, y) if x_is_large else (y, x)
    table.report.note(table.source, f"read {longitude} as longitude and {latitude} as latitude")
    return project(points if x_is_large else [(b, a) for a, b in points])


def _check_distances(table: Table, placed: dict[int, Point], column: str) -> None:
    if not placed:
        return
    middle = median(x for x, _ in placed.values()), median(y for _, y in placed.values())
    for index, point in placed.items():
        if (distance := math.dist(point, middle)) > _FARTHEST:
            table.problem(
                index,
                column,
                f"lies {distance / 1000:,.0f} km from the middle of the farm; correct its "
                "position, or put the unit in the header, as in x (mm)",
            )


def _angle_reader(name: str) -> Callable[[Cell], float]:
    limit, letters = (180, "EWO") if name == "longitude" else (90, "NS")

    def read(cell: Cell) -> float:
        degrees = cell if isinstance(cell, float) else _degrees(str(cell), letters)
        if degrees is None:
            raise ValueError(f"{quoted(cell)} is not a {name}; write it like 44.1937 or -2.7412")
        if not abs(degrees) <= limit:
            raise ValueError(
                f"{quoted(cell)} is beyond ±{limit}°; check that longitude and latitude are not "
                "swapped, and that they are degrees"
            )
        return degrees

    return read


def _degrees(text: str, letters: str) -> float | None:
    """Decimal degrees, or degrees, minutes and seconds. O is the Spanish west."""
    if re.fullmatch(r"[+-]?\d+(?:[.,]\d+)?(?:[eE][+-]?\d\d?)?", text):
        return float(text.replace(",", "."))
    angle = _ANGLE.fullmatch(text.upper()) if len(text) < 40 else None
    # Without a mark between them, 4411 could be cut into degrees and minutes anywhere.
    if not angle or angle.end("degrees") == angle.start("minutes"):
        return None
    side = angle["before"] + angle["after"]
    parts = [angle[part] for part in ("degrees", "minutes", "seconds") if angle[part]]
    values = [float(part.replace(",", ".")) for part in parts]
    if side not in ("", "-", *letters) or any(value >= 60 for value in values[1:]):
        return None
    if not all(value.is_integer() for value in values[:-1]):
        return None
    degrees = sum(value / 60**place for place, value in enumerate(values))
    return -degrees if side in ("-", "S", "W", "O") else float(degrees)
