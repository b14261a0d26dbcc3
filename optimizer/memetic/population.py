"""Plans held side by side in arrays, so that one numpy call works on all of them."""

from collections.abc import Sequence

import numpy as np

from optimizer.arrays import Floats, Ints, total
from optimizer.memetic.pricing import NUM_MEASURES, Pricing


class Population:
    """Group g of plan p is row `p * num_groups + g` of `members` and column of `measures`."""

    def __init__(self, pricing: Pricing, starts: Sequence[Ints], size: int) -> None:
        """Fills the population by repeating `starts`, each of which gives every valve's group."""
        field = pricing.field
        self.pricing = pricing
        self.size = size
        self.num_groups = num_groups = pricing.num_groups
        widest = max(int(np.bincount(start).max()) for start in starts)
        width = max(widest, min(field.most_in_a_group + 1, 3 * field.size // num_groups + 8))
        members = np.concatenate([field.members(start, num_groups, width) for start in starts])
        rows = np.arange(size * num_groups) % len(members)
        self.members = members[rows]
        self.measures = pricing.measure(members).take(rows, 1)
        self.homes = np.empty((size, field.size + 1), np.intp)  # each valve's row
        self._house(np.arange(size * num_groups))
        self.assess()

    def assess(self) -> None:
        """Brings `bands`, `terms` and `totals` up to date."""
        measures = self.measures.reshape(NUM_MEASURES, self.size, self.num_groups)
        self.bands = self.pricing.bands(measures)
        terms = self.pricing.terms(measures, self.bands[:, :, None])
        self.totals = total(terms)
        self.terms = terms.reshape(len(terms), -1)

    def put(self, rows: Ints, members: Ints, measures: Floats) -> None:
        width = min(members.shape[1], self.members.shape[1])
        self.members[rows, width:] = self.pricing.field.size
        self.members[rows, :width] = members[:, :width]
        self.measures[:, rows] = measures
        self._house(rows)

    def rows(self, plans: Ints) -> Ints:
        return plans[:, None] * self.num_groups + np.arange(self.num_groups)

    def labels(self, plan: int) -> Ints:
        return self.homes[plan, :-1] - plan * self.num_groups

    def _house(self, rows: Ints) -> None:
        self.homes[(rows // self.num_groups)[:, None], self.members[rows]] = rows[:, None]
