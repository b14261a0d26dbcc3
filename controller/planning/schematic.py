"""A grid on which to draw a field whose valves have no positions."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from optimizer.model import Valve
from optimizer.ordering import submain_of

Cells = dict[str, tuple[int, int]]  # column and row


def tree_cells(parents: Mapping[str, str]) -> Cells:
    """The more compact of two drawings. `parents` has the source first, parents before children."""
    source, *rest = parents
    children: dict[str, list[str]] = defaultdict(list)
    size = dict.fromkeys(parents, 1)
    for node in reversed(rest):
        size[parents[node]] += size[node]
        children[parents[node]].append(node)
    for siblings in children.values():
        siblings.sort(key=size.__getitem__, reverse=True)
    drawings = _rows(source, children), _comb(source, children)
    return min(drawings, key=lambda cells: max(map(max, cells.values())))


def valve_cells(valves: Sequence[Valve]) -> Cells:
    """Without pipes: a row for each submain, or a square block where the ids name none."""
    submains = defaultdict(list)
    for valve in valves:
        submains[submain_of(valve)].append(valve.id)
    rows = list(submains.values())
    if len(rows) in (1, len(valves)):
        width = math.isqrt(len(valves) - 1) + 1
        rows = [[v.id for v in valves[i : i + width]] for i in range(0, len(valves), width)]
    return {valve: (x, y) for y, row in enumerate(rows) for x, valve in enumerate(row)}


def _rows(source: str, children: Mapping[str, list[str]]) -> Cells:
    """Each run of pipe on a row of its own: best for a main with plain submains."""
    cells, row, stack = {}, 0, [(source, 0)]
    while stack:
        node, column = stack.pop()
        cells[node] = column, row
        row += not children[node]
        stack += [(child, column + 1) for child in children[node]]
    return cells


def _comb(node: str, children: Mapping[str, list[str]]) -> Cells:
    """The largest run goes straight on and the others leave at right angles: best for many twigs.

    A side run is at most half of what feeds it, so the recursion stays shallow.
    """
    cells, along = {node: (0, 0)}, 0
    while children[node]:
        node, *sides = children[node]
        for first in sides:
            side = _comb(first, children)
            cells |= {name: (along + out, 1 + on) for name, (on, out) in side.items()}
            along += 1 + max(out for _, out in side.values())
        along += not sides
        cells[node] = along, 0
    return cells
