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
        self._has_beside = self._beside != np.arange(field.size)

    def tally(self, genes: Ints, weights: Floats | None = None) -> Floats:
        """[group, chromosome]: how many valves each group has, or the sum of their weights."""
        size = genes.shape[1]
        slots = (genes * size + np.arange(size)).ravel()
        each = None if weights is None else weights.repeat(size)
        return np.bincount(slots, each, self._num_groups * size).reshape(-1, size).astype(float)

    def search_neighbourhoods(self, genes: Ints) -> None:
        """Swaps valves that are on no critical path, where that improves σ."""
        flows = self._field.flows[:-1]
        loads = self.tally(genes, flows)
        free = ~self._critical(genes, np.arange(len(genes)))
        for valve, candidates in enumerate(self.neighbours):
            which = free[valve].nonzero()[0]
            if not len(which) or not len(candidates):
                continue
            own, theirs = genes[valve, which], genes[candidates[:, None], which]
            gain = (flows[candidates] - flows[valve])[:, None]
            improves = gain * (gain + loads[own, which] - loads[theirs, which]) < 0
            improves &= free[candidates[:, None], which] & (theirs != own)
            swaps = improves.any(0).nonzero()[0]
            if not len(swaps):
                continue
            which, own, theirs = which[swaps], own[swaps], theirs[:, swaps]
            extends = self._extends(genes, valve, candidates, which, own, theirs)
            chosen = (improves[:, swaps] * (1 + extends)).argmax(0)
            partners, other = candidates[chosen], theirs[chosen, np.arange(len(which))]
            genes[valve, which], genes[partners, which] = other, own
            loads[own, which] += gain[chosen, 0]
            loads[other, which] -= gain[chosen, 0]
            touched = np.concatenate([[valve], partners])
            touched = np.concatenate([touched, self._beside[:, touched].ravel()])
            free[touched] = ~self._critical(genes, touched)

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
        which = (genes[neighbours] != genes[valve]).all(0).nonzero()[0]
        which = which[sizes[genes[valve, which], which] > 1]
        if not len(which) or not len(neighbours):
            return False
        groups = np.sort(genes[neighbours[:, None], which], axis=0)
        weights = 1 / sizes[groups, which]
        weights[1:] *= groups[1:] != groups[:-1]  # each group is on the wheel once
        wheel = weights.cumsum(0)
        chosen = (wheel >= wheel[-1] * self._dice.uniform(len(which))).argmax(0)
        _move(genes, sizes, valve, which, groups[chosen, np.arange(len(which))])
        return True

    def _critical(self, genes: Ints, valves: Ints) -> Bools:
        """Whether each valve is on a run inside one group.

        A submain is a chain, so Warshall's closure joins a valve to others exactly when it
        shares a group with the one before or after it.
        """
        shares = genes[self._beside[:, valves]] == genes[valves]
        critical: Bools = (shares & self._has_beside[:, valves, None]).any(0)
        return critical

    def _extends(
        self, genes: Ints, valve: int, candidates: Ints, which: Ints, own: Ints, theirs: Ints
    ) -> Bools:
        """Whether a swap would put either valve beside a member of its new group."""
        extends = np.zeros(theirs.shape, bool)
        for beside in self._beside:
            extends |= (genes[beside[valve], which] == theirs) & (candidates != beside[valve])[
                :, None
            ]
            theirs_beside = beside[candidates, None]
            extends |= (genes[theirs_beside, which] == own) & (theirs_beside != valve)
        return extends


def _move(genes: Ints, sizes: Floats, valves: int | Ints, which: Ints, groups: Ints) -> None:
    sizes[genes[valves, which], which] -= 1
    sizes[groups, which] += 1
    genes[valves, which] = groups
