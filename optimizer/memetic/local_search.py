"""One sweep of the local search: pair off groups, and deal each pair's valves out again."""

import math
from functools import cache

import numpy as np

from optimizer.arrays import Dice, Floats, Ints, total
from optimizer.field import Field
from optimizer.memetic.deals import NEVER, Table, price_deals
from optimizer.memetic.pieces import Pieces, cut
from optimizer.memetic.population import Population
from optimizer.memetic.pricing import (
    COUNT,
    FLOW_BAND,
    HARD,
    HEAD_BAND,
    PATH,
    PUMP_TIME,
    RADIUS,
)
from optimizer.memetic.tune import K

_MOST_PAIRS = 256
_MOST_VALVES = 40_000  # in one sweep's pairs, padding included
_NUM_NEIGHBOURS = 32


class LocalSearch:
    """Weights are [term, plan], over the temperature: a deal is drawn with odds exp(-cost)."""

    def __init__(self, field: Field, dice: Dice) -> None:
        self._field = field
        self._dice = dice
        self._neighbours: Ints | None = None
        self._noise: Table = np.empty(0, np.float32)
        self._radius_bites = 0.0

    def sweep(self, population: Population, weights: Floats, roaming: float) -> float:
        """`roaming` is the share of pairs made without regard to distance. Returns the work."""
        pricing = population.pricing
        rows = self._pair_off(population, roaming)
        if not rows.shape[1]:
            return 1e-4
        plans = rows[0] // population.num_groups
        weights, bands = weights.take(plans, 1), population.bands.take(plans, 1)
        width = int(population.measures[COUNT][rows].sum(0).max())
        members = population.members[rows]
        pieces = cut(self._field, self._dice, members[0], members[1], width, K["m"])

        terms = population.terms.take(rows, 1)
        charges = (terms[:, 0] + terms[:, 1]) * weights
        # The tables know nothing of head, and of the radius only while that pays for itself.
        tabled = weights.copy()
        unseen = np.zeros(len(plans))
        if self._radius_bites < K["bite"] and not charges[RADIUS].any():
            tabled[RADIUS] = 0
        if not pricing.floor and pricing.flow_spread is None:
            tabled[FLOW_BAND] = 0
        if pricing.uses_head:
            unseen = charges[HARD] + charges[HEAD_BAND]
        costs = price_deals(pricing, pieces, tabled, bands)
        pairs, deals, luck = self._draw(
            costs, pieces.current, unseen, K["C"] if pricing.uses_head else 1
        )
        self._radius_bites *= K["decay"]
        tables = 1 + sum(bool(tabled[term, 0]) for term in (RADIUS, PUMP_TIME, PATH))
        if len(pairs):
            members, pairs, luck = self._deal(population, pieces, pairs, deals, luck)
        if len(pairs):
            measures = pricing.measure(members.reshape(2 * len(pairs), -1)).reshape(
                -1, 2, len(pairs)
            )
            after = pricing.terms(measures, bands.take(pairs, 1))
            changes = (after[:, 0] + after[:, 1]) * weights.take(pairs, 1) - charges.take(pairs, 1)
            self._radius_bites += np.count_nonzero(changes[RADIUS] > 0) / len(pairs)
            change = total(changes, 0) + luck
            best = np.zeros(len(plans))
            np.minimum.at(best, pairs, change)
            winner = np.full(len(plans), -1)
            won = (change == best[pairs]).nonzero()[0]
            winner[pairs[won]] = won
            won = winner[winner >= 0]
            population.put(
                rows[:, pairs[won]].ravel(),
                members[:, won].reshape(-1, members.shape[2]),
                measures[:, :, won].reshape(len(measures), -1),
            )
            population.assess()
        self.log = (
            1,
            costs.size,
            costs.size * (tables - 1),
            costs.size * bool(tabled[RADIUS, 0]),
            len(plans) * width,
            len(plans) * width * bool(tabled[RADIUS, 0]),
            len(pairs) * width,
            len(pairs) * width * pricing.uses_head,
            pricing.uses_head,
            len(population.members),
            width > K["m"],
        )
        return 1e-6 * (
            K["w0"]
            + costs.size * tables * K["w1"]
            + len(plans) * width * K["w2"]
            + len(pairs) * width * K["w3"] * pricing.uses_head
        )

    def _pair_off(self, population: Population, roaming: float) -> Ints:
        """Disjoint pairs of rows, [2, pair]. Groups that break a limit or a rule choose first."""
        field, num_groups = self._field, population.num_groups
        num_rows = len(population.members)
        most = min(_MOST_PAIRS, max(1, _MOST_VALVES // (2 * population.members.shape[1])))
        if self._neighbours is None:
            self._neighbours = _neighbours(field, num_groups)
        draws = self._dice.uniform(4, 2 * num_rows)
        one = np.arange(2 * num_rows) >> 1
        valves = population.members[
            one, (draws[0] * population.measures[COUNT][one]).astype(np.intp)
        ]
        others = np.where(
            draws[1] < roaming,
            (draws[2] * field.size).astype(np.intp),
            self._neighbours[valves, (draws[2] * self._neighbours.shape[1]).astype(np.intp)],
        )
        other = population.homes[one // num_groups, others]
        content = ~population.terms[: HEAD_BAND + 1].any(0)
        ranks = ((draws[3] + content[one]) * 2.0**30).astype(np.int64) * len(one) + np.arange(
            len(one)
        )
        offers = np.array([one, other, ranks]).compress(one != other, 1)
        chosen = []
        for _ in range(2):
            one, other, ranks = offers
            first = np.full(num_rows, 1 << 62)
            np.minimum.at(first, one, ranks)
            np.minimum.at(first, other, ranks)
            chosen.append(offers.compress((first[one] == ranks) & (first[other] == ranks), 1))
            first[chosen[-1][:2]] = -1
            offers = offers.compress(np.minimum(first[one], first[other]) >= 0, 1)
        pairs = np.concatenate(chosen, axis=1)
        if pairs.shape[1] > most:
            pairs = pairs.take(pairs[2].argsort()[:most], 1)
        return pairs[:2]

    def _draw(
        self, costs: Table, current: Ints, unseen: Floats, num_draws: int
    ) -> tuple[Ints, Ints, Floats]:
        """Deals that may beat the current one: their pairs, themselves, and their luck against it.

        The least of the costs, after Gumbel noise is added, is a draw with odds exp(-cost).
        """
        num_deals, num_pairs = costs.shape
        if len(self._noise) < costs.size + 1024:
            self._noise = _gumbel()[self._dice.below(len(_gumbel()), costs.size * 3 // 2 + 1024)]
        start = int(self._dice.below(len(self._noise) - costs.size, 1)[0])
        noise = self._noise[start : start + costs.size].reshape(costs.shape)
        costs += noise
        every = np.arange(num_pairs)
        to_beat = np.minimum(costs[current, every] + unseen, NEVER / 2)
        costs[current, every] = NEVER
        strata = costs.reshape(-1, min(num_draws, num_deals) * num_pairs)
        least = strata.min(0)
        least[(least.reshape(-1, num_pairs) >= to_beat).ravel()] = np.nan
        deals, pairs = np.divmod((strata == least).ravel().nonzero()[0], num_pairs)
        return pairs, deals, noise[deals, pairs] - noise[current[pairs], pairs]

    def _deal(
        self, population: Population, pieces: Pieces, pairs: Ints, deals: Ints, luck: Floats
    ) -> tuple[Ints, Ints, Floats]:
        """The groups that these deals make, [2, deal, place], less those that cannot be held."""
        blank = self._field.size
        piece_of = pieces.piece_of if len(pieces.piece_of) == 1 else pieces.piece_of[pairs]
        apart = (2 * deals[:, None] >> piece_of) & 1
        members = np.maximum(pieces.valves[pairs], np.array([apart, 1 - apart]) * blank)
        members.sort()
        width = population.members.shape[1]
        valid = members[:, :, 0] < blank
        if members.shape[2] > width:
            valid &= members[:, :, width] == blank
        keep = valid[0] & valid[1]
        return members[:, keep, :width], pairs[keep], luck[keep]


def _neighbours(field: Field, num_groups: int) -> Ints:
    """For each valve, a sample of the valves that the groups around its own would hold."""
    count = min(field.size - 1, max(K["kmin"], int(K["k"] * field.size / num_groups)))
    ranks = np.arange(_NUM_NEIGHBOURS) * count // _NUM_NEIGHBOURS
    return field.nearest(count, ranks)


@cache
def _gumbel() -> Table:
    quantiles = (math.log(-math.log((i + 0.5) / 4096)) for i in range(4096))
    return np.array([round(value * 1024) / 1024 for value in quantiles], np.float32)
