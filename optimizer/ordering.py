"""Numbering order, and the submain that a valve is on."""

import re
from collections.abc import Iterable

from optimizer.model import Valve

_DIGITS = re.compile(r"(\d+)")


def natural_key(valve_id: str) -> tuple[tuple[str | int, ...], str]:
    """Sorts `1-2` before `1-10`. The id itself breaks ties, as between `01` and `1`."""
    parts = _DIGITS.split(valve_id)
    return tuple(int(part) if i % 2 else part for i, part in enumerate(parts)), valve_id


def in_numbering_order(valves: Iterable[Valve]) -> list[Valve]:
    return sorted(valves, key=lambda valve: natural_key(valve.id))


def submain_of(valve: Valve) -> str:
    return valve.submain or valve.id.partition("-")[0]
