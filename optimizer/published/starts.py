"""The four ways of making a first population."""

import math
from collections.abc import Callable

import numpy as np

from optimizer.arrays import Dice, Floats, Ints
from optimizer.field import Field

Start = Callable[[Field, Dice, int, int], Ints]


def random_genes(field: Field, dice: Dice, num_groups: int, size: int) -> Ints:
    return dice.below(num_groups, field.size, size)


def greedy(field: Field, dice: Dice, num_groups: int, size: int) -> Ints:
    return _grown(field, num_groups, size, lambda _: _from_seeds(field, dice, size))


def grid(field: Field, dice: Dice, num_groups: int, size: int) -> Ints:
    cells = _cells(field, num_groups)
    return _grown(field, num_groups, size, lambda g: _from_seeds(field, dice, size, cells[g]))


def voronoi(field: Field, dice: Dice, num_groups: int, size: int) -> Ints:
    genes = np.zeros((size, field.size), np.intp)
    nearest = np.full(genes.shape, np.inf)
    for group in range(num_groups):
        distances = _from_seeds(field, dice, size)
        genes[distances < nearest] = group
        nearest = np.minimum(nearest, distances)
    return genes.T.copy()


Cell = tuple[float, float, float, float]  # left, width, bottom, height, as shares of the field


def _cells(field: Field, count: int) -> list[Cell]:
    """Cells of equal area, in strips; as square as the field's shape allows."""
    num_strips = count
    if field.placed and np.ptp(field.y) > 0:
        num_strips = min(count, max(1, round(math.sqrt(count * np.ptp(field.x) / np.ptp(field.y)))))
    cells: list[Cell] = []
    for strip in range(num_strips):
        left, stacked = len(cells) / count, (count + strip) // num_strips
        cells += [(left, stacked / count, row / stacked, 1 / stacked) for row in range(stacked)]
    return cells


def _from_seeds(field: Field, dice: Dice, size: int, cell: Cell = (0, 1, 0, 1)) -> Floats:
    """[chromosome, valve]: distances from a random point of the cell.

    A field with no positions has only its numbering to cut into cells, and valves for points.
    """
    left, width, bottom, height = cell
    across, along = left + width * dice.uniform(size), bottom + height * dice.uniform(size)
    if not field.placed:
        return field.distances_from(np.minimum(across * field.size, field.size - 1).astype(np.intp))
    east = field.x - (field.x.min() + across[:, None] * np.ptp(field.x))
    north = field.y - (field.y.min() + along[:, None] * np.ptp(field.y))
    distances: Floats = np.sqrt(east * east + north * north)
    return distances


def _grown(field: Field, num_groups: int, size: int, seeds: Callable[[int], Floats]) -> Ints:
    """Each group in turn takes the nearest free valves, until it has its share of what is left."""
    genes = np.full((size, field.size), num_groups - 1)
    every = np.arange(size)
    left = np.full(size, field.total_flow)
    for group in range(num_groups - 1):
        distances = np.where(genes == num_groups - 1, seeds(group), np.inf)
        wanted = left / (num_groups - group)
        while True:
            valves = distances.argmin(1)
            flows = field.flows[valves]
            takes = (wanted >= flows / 2) & (distances[every, valves] < np.inf)
            if not takes.any():
                break
            genes[every[takes], valves[takes]] = group
            distances[every[takes], valves[takes]] = np.inf
            wanted -= flows * takes
            left -= flows * takes
    return genes.T.copy()
