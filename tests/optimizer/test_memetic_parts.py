import numpy as np
import pytest

from optimizer import Problem, Valve
from optimizer.arrays import Dice
from optimizer.field import Field
from optimizer.memetic.crossover import breed
from optimizer.memetic.deals import NEVER, price_deals
from optimizer.memetic.pieces import cut
from optimizer.memetic.population import Population
from optimizer.memetic.pricing import FLOW_BAND, NUM_TERMS, PATH, Pricing
from optimizer.work import Work
from tests.support.fields import scattered


@pytest.mark.parametrize("size", [7, 16, 60])
def test_the_tables_price_each_deal_as_the_exact_check_does(size):
    """The sizes are those of single valves, of longer pieces and of a window."""
    dice = Dice(size)
    valves = [Valve(v.id, v.x, v.y, v.flow, duration=v.flow) for v in scattered(size, 0)]
    field = Field(
        Problem(valves, 0.55 * sum(v.flow for v in valves), radius=1e4 if size > 7 else 120)
    )
    pricing = Pricing(field, 2)
    members = field.members(dice.below(2, size) if size != 16 else np.arange(16) // 4 % 2, 2)
    pieces = cut(field, dice, members[:1], members[1:], size, 8)
    weights, bands = 1 + dice.uniform(NUM_TERMS, 1), pricing.bands(np.zeros((6, 1, 2)))
    weights[FLOW_BAND] = 0  # beyond both ends of a band, the tables count only the nearer
    costs = price_deals(pricing, pieces, weights, bands)[:, 0]

    def exact(labels):
        return (pricing.terms(pricing.measure(field.members(labels, 2)), bands) * weights).sum()

    deals = {d: (2 * d >> pieces.piece_of[0]) & 1 for d in (costs < NEVER / 2).nonzero()[0]}
    assert deals[pieces.current[0]][members[0][members[0] < size]].std() == 0
    assert pieces.windowed[0] == (size == 60)
    prices = np.array([(costs[deal], exact(labels)) for deal, labels in deals.items()])
    changes = prices - prices[prices[:, 1].argmin()]
    assert len(changes) >= 31
    assert changes[:, 0] == pytest.approx(changes[:, 1], abs=0.01)


def test_a_child_takes_each_region_from_the_parent_that_does_it_better():
    field = Field(Problem([Valve(str(i), 100 * i, 0, 10) for i in range(8)], 20))
    parents = [np.array([0, 0, 1, 1, 2, 3, 2, 3]), np.array([0, 1, 0, 1, 2, 2, 3, 3])]
    population, dice = Population(Pricing(field, 4), parents, 16), Dice(0)
    children, _ = breed(population, np.eye(NUM_TERMS)[PATH], dice)
    plans = [sorted(field.groups(population.labels(child))) for child in children]
    assert [[0, 1], [2, 3], [4, 5], [6, 7]] in plans


def test_the_clock_ends_a_search_only_when_the_machine_is_too_slow(monkeypatch):
    now = 0.0
    monkeypatch.setattr("optimizer.work.time.monotonic", lambda: now)
    work = Work(7.0, seconds=10, progress=lambda done: None)
    now = 5.0
    work.spend(1)
    assert work.left == 6
    now = 10.1
    work.spend(1)
    assert work.left == 0
