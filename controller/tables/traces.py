"""Recorded water or power, from a `time,value` table."""

from dataclasses import dataclass
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Literal

from controller.tables.field import read_rows


@dataclass(frozen=True)
class Trace:
    points: list[tuple[float, float]]  # (time, m³/h or kW), ascending
    relative: bool = False  # times are seconds from the start, not Unix times
    notes: tuple[str, ...] = ()


def read_trace(path: Path, kind: Literal["water", "power"], tz: tzinfo) -> Trace:
    from controller.durations import parse_duration

    points, relative = [], False
    for row in read_rows(path):
        text, value = list(row.values())[:2]
        if relative := "-" not in text:
            time = float(text) if text.isdigit() else parse_duration(text)
        else:
            moment = datetime.fromisoformat(text)
            time = moment.replace(tzinfo=moment.tzinfo or tz).timestamp()
        points.append((time, float(value)))
    return Trace(sorted(points), relative)
