"""The neighbourhood search and the repair, each applied to a whole population in place."""

import numpy as np

from optimizer.arrays import Bools, Dice, Floats, Ints
from optimizer.field import Field

_MOST_CANDIDATES = 256  # the nearest, where a radius holds more; this bounds memory
_MOST_REPAIR_PASSES = 3


class Operators:
    def __init__(self, field: Field, num_groups: int, dice: Dice) -> None:
        self._field = field
        self._num_groups = num_groups
        self._dice = dice
        nearest = field.nearest(min(field.size - 1, _MOST_CANDIDATES))
        inside = field.distance(np.arange(field.size)[:, None], nearest) <= field.reach
        self.neighbours = [row[keep] for row, keep in zip(nearest, inside, strict=True)]
        # The valves before and after each on its submain; itself, where there is none.
        self._beside = np.tile(np.arange(field.size), (2, 1))
        before, after = field.adjacent.T
        self._beside[0, after], self._beside[1, before] = before, after

    def tally(self, genes: Ints, weights: Floats | None = None) -> Floats:
        """[group, chromosome]: how many valves each group has, or the sum of their weights."""
        size = genes.shape[1]
        slots = (genes * size + np.arange(size)).ravel()
        each = None if weights is None else weights.repeat(size)
        return np.bincount(slots, each, self._num_groups * size).reshape(-1, size).astype(float)

    def search_neighbourhoods(self, genes: Ints) -> None:
        """Swaps valves that are on no critical path, where that improves σ."""
        size, flows = genes.shape[1], self._field.flows[:-1]
        loads = self.tally(genes, flows).ravel()
        # Genes are reached here by flat index, valve * size + chromosome, which is far quicker.
        gene, places = genes.reshape(-1), np.arange(genes.size)
        beside = (self._beside[:, :, None] * size + np.arange(size)).reshape(2, -1)
        free = _off_critical_paths(gene, beside, places)
        rows = free.reshape(genes.shape)
        for valve, candidates in enumerate(self.neighbours):
            ranks, which = np.divmod((rows[candidates] & rows[valve]).ravel().nonzero()[0], size)
            partners = candidates[ranks]
            here, there = valve * size + which, partners * size + which
            own, other = gene[here] * size + which, gene[there] * size + which
            gain = flows[partners] - flows[valve]
            tries = (gain * (gain + loads[own] - loads[other]) < 0).nonzero()[0]
            if not len(tries):
                continue
            # Swaps that extend a run are tried first, then the nearest.
            here, there = here[tries], there[tries]
            extends = _extends(gene, beside, here, there) | _extends(gene, beside, there, here)
            order = (~extends).argsort(kind="stable")
            first = np.full(size, len(order))
            np.minimum.at(first, which[tries[order]], np.arange(len(order)))
            chosen = order[first[first < len(order)]]
            here, there, swaps = here[chosen], there[chosen], tries[chosen]
            gene[here], gene[there] = gene[there], gene[here]
            loads[own[swaps]] += gain[swaps]
            loads[other[swaps]] -= gain[swaps]
            moved = np.concatenate([here, there])
            touched = np.concatenate([moved, beside.take(moved, 1).ravel()])
            free[touched] = _off_critical_paths(gene, beside, touched)

    def repair(self, genes: Ints) -> None:
        """Gives each valve a groupmate inside the radius, and each group a valve."""
        sizes = self.tally(genes)
        while len(which := (sizes == 0).any(0).nonzero()[0]):
            in_largest = genes[:, which] == sizes[:, which].argmax(0)
            valves = (in_largest * (1 + self._dice.uniform(*in_largest.shape))).argmax(0)
            _move(genes, sizes, valves, which, sizes[:, which].argmin(0))
        # A valve that moves may leave a lone one behind, which is then looked at again.
        doubtful = np.ones(len(genes), bool)
        for _ in range(_MOST_REPAIR_PASSES):
            for valve in doubtful.nonzero()[0].tolist():
                doubtful[self.neighbours[valve]] |= self._join_neighbours(genes, sizes, valve)
                doubtful[valve] = False

    def _join_neighbours(self, genes: Ints, sizes: Floats, valve: int) -> bool:
        """Where the valve is lonely, draws its new group by roulette. Says whether it moved."""
        neighbours = self.neighbours[valve]
        own, around = genes[valve], genes.take(neighbours, 0)
        which = (around != own).all(0).nonzero()[0]
        which = which[sizes[own[which], which] > 1]
        if not len(which) or not len(neighbours):
            return False
        groups = np.sort(around.take(which, 1), axis=0)
        weights = 1 / sizes.take(groups * len(own) + which)
        weights[1:] *= groups[1:] != groups[:-1]  # each group is on the wheel once
        wheel = weights.cumsum(0)
        chosen = (wheel >= wheel[-1] * self._dice.uniform(len(which))).argmax(0)
        _move(genes, sizes, valve, which, groups[chosen, np.arange(len(which))])
        return True


def _off_critical_paths(gene: Ints, beside: Ints, places: Ints) -> Bools:
    """Whether each valve is outside every run that lies in one group.

    A submain is a chain, so Warshall's closure joins a valve to others exactly when it shares a
    group with the one before or after it.
    """
    others = beside.take(places, 1)
    apart = (gene[others] != gene[places]) | (others == places)
    off: Bools = apart[0] & apart[1]
    return off


def _extends(gene: Ints, beside: Ints, movers: Ints, partners: Ints) -> Bools:
    """Whether taking its partner's group would put each mover beside a member of it."""
    others = beside.take(movers, 1)
    joins = (gene[others] == gene[partners]) & (others != partners)
    extends: Bools = joins[0] | joins[1]
    return extends


def _move(genes: Ints, sizes: Floats, valves: int | Ints, which: Ints, groups: Ints) -> None:
    sizes[genes[valves, which], which] -= 1
    sizes[groups, which] += 1
    genes[valves, which] = groups
