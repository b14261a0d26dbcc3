"""Where to draw valves and pipe nodes, from what the tables give."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from controller.planning.schematic import Cells, tree_cells, valve_cells
from optimizer.hydraulics import Network
from optimizer.model import Pipe, Valve

Point = tuple[float, float]
_SCHEMATIC_STEP = 100.0


class Layout(NamedTuple):
    """x runs east and y north. A valve and a node may have the same name."""

    valves: dict[str, Point]  # those that share a hydrant are set side by side
    nodes: dict[str, Point]  # the source comes first
    marker: float  # the diameter at which valves can be drawn without covering each other
    to_scale: bool  # in metres; False for a schematic, drawn when valves have no x and y


def positions(valves: Sequence[Valve], pipes: Sequence[Pipe]) -> Layout:
    points = {v.id: (v.x, v.y) for v in valves if v.x is not None and v.y is not None}
    to_scale = len(points) == len(valves)
    if to_scale:
        nodes = _nodes_among_valves(valves, points, pipes)
    else:
        parents = {node: above for node, (above, _) in _walk(pipes).items()} if pipes else {}
        nodes = _on_grid(tree_cells(parents)) if parents else {}
        hung = {v.id: nodes[node] for v in valves if (node := v.node or v.id) in nodes}
        points = hung if len(hung) == len(valves) else _on_grid(valve_cells(valves))
    spread, marker = _side_by_side(points)
    return Layout(spread, nodes, marker, to_scale)


def _walk(pipes: Sequence[Pipe]) -> dict[str, tuple[str, float]]:
    """Each node's parent and distance from it: the source first, parents before children."""
    network = Network(pipes, (), 0.0)
    names, parents = [network.source], {network.source: (network.source, 0.0)}
    for above, pipe in zip(network.parents[1:], network.feeds, strict=True):
        names.append(pipe.end if pipe.start == names[above] else pipe.start)
        parents[names[-1]] = names[above], pipe.length
    return parents


def _nodes_among_valves(
    valves: Sequence[Valve], points: dict[str, Point], pipes: Sequence[Pipe]
) -> dict[str, Point]:
    """A node lies amid its valves; one without valves goes where the pipes' lengths put it."""
    if not pipes or not valves:
        return {}
    parents = _walk(pipes)
    index = {node: i for i, node in enumerate(parents)}
    parent = np.array([index[above] for above, _ in parents.values()])
    length = np.array([max(metres, 0.1) for _, metres in parents.values()])
    # Positions are complex numbers from here on.
    total, num_valves = np.zeros(len(index), complex), np.zeros(len(index))
    for valve in valves:
        if (i := index.get(valve.node or valve.id)) is not None:
            total[i] += complex(*points[valve.id])
            num_valves[i] += 1
    centre = complex(*np.mean(list(points.values()), axis=0))
    free = num_valves == 0
    place = np.where(free, centre, total / np.maximum(num_valves, 1))
    place = _hang_on_springs(place, free, parent, 1 / length)
    # Pipes to the source and along the headland lie outside the valves: start them off outward.
    outward = place - centre + (1e-3 + 1e-3j)
    place += free * outward / np.maximum(abs(outward), 1e-9) * length[1:].min() / 2
    place[0] += free[0] * length[1] * np.exp(1j * np.angle(outward[0]))
    pull = 1 / length**2
    pull[0] = 0
    weight = pull + np.bincount(parent, pull, len(index))
    for _ in range(200 if free.any() else 0):
        along = place - place[parent]
        error = pull * (length * np.exp(1j * np.angle(along)) - along)
        move = error.copy()
        np.subtract.at(move, parent, error)
        place += 0.7 * free * move / weight
    return {node: (float(place[i].real), float(place[i].imag)) for node, i in index.items()}


def _hang_on_springs(
    place: np.ndarray, free: np.ndarray, parent: np.ndarray, stiffness: np.ndarray
) -> np.ndarray:
    """Each free node at the weighted mean of its neighbours: one pass up the tree, one down."""
    weight = np.where(free, 1e-12, 1e12)
    moment = weight * place
    for i in range(len(place) - 1, 0, -1):
        share = stiffness[i] / (stiffness[i] + weight[i])
        weight[parent[i]] += share * weight[i]
        moment[parent[i]] += share * moment[i]
    settled: np.ndarray = moment / weight
    for i in range(1, len(place)):
        settled[i] = (moment[i] + stiffness[i] * settled[parent[i]]) / (weight[i] + stiffness[i])
    return np.where(free, settled, place)


def _on_grid(cells: Cells) -> dict[str, Point]:
    return {name: (x * _SCHEMATIC_STEP, -y * _SCHEMATIC_STEP) for name, (x, y) in cells.items()}


def _side_by_side(points: dict[str, Point]) -> tuple[dict[str, Point], float]:
    if not points:
        return {}, 1.0
    width, height = np.ptp(np.array(list(points.values())), axis=0).tolist()
    extent = max(width, height, 1.0)
    even_gap = max(math.sqrt(width * height / len(points)), extent / len(points))
    sites = _sites(points, even_gap / 3)
    centres = np.array([complex(*np.mean([points[v] for v in site], axis=0)) for site in sites])
    marker = extent / (20 if len(sites) > 1 else 2)
    if len(sites) > 1:
        sample = centres[:: len(sites) // 200 + 1]
        nearest = [np.partition(abs(centres - centre), 1)[1] for centre in sample]
        across = math.isqrt(int(np.percentile([len(site) for site in sites], 90)) - 1) + 1
        marker = min(marker, float(np.percentile(nearest, 25)) / (across + 0.35))
    spread = {}
    for site, centre in zip(sites, centres.tolist(), strict=True):
        columns = math.isqrt(len(site) - 1) + 1
        rows = math.ceil(len(site) / columns)
        for i, valve in enumerate(sorted(site, key=lambda valve: points[valve][0])):
            row, column = divmod(i, columns)
            spread[valve] = (
                centre.real + (column - (columns - 1) / 2) * marker,
                centre.imag - (row - (rows - 1) / 2) * marker,
            )
    return {valve: spread[valve] for valve in points}, marker


def _sites(points: dict[str, Point], reach: float) -> list[list[str]]:
    """Valves gathered around the first one within reach, found through a grid of that size."""
    sites: list[list[str]] = []
    grid: dict[tuple[int, int], list[list[str]]] = defaultdict(list)
    for valve, point in points.items():
        column, row = int(point[0] // reach), int(point[1] // reach)
        cells = product(range(column - 1, column + 2), range(row - 1, row + 2))
        near = (site for cell in cells for site in grid.get(cell, ()))
        site = next((site for site in near if math.dist(points[site[0]], point) < reach), None)
        if site is None:
            sites.append(site := [])
            grid[column, row].append(site)
        site.append(valve)
    return sites
