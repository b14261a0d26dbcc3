"""Selection, and a crossover whose children inherit whole groups.

Lay two plans over each other, and the field falls into regions that no group of either crosses.
A child takes each region from the parent that waters it more cheaply, so it needs no repair.
"""

import numpy as np

from optimizer.arrays import Dice, Floats, Ints, total
from optimizer.memetic.population import Population


def breed(population: Population, weights: Floats, dice: Dice) -> tuple[Ints, Ints]:
    """Replaces the worst quarter with children. Returns their places and their mothers'."""
    costs = total(population.terms * weights[:, None], 0)
    ranking = total(costs.reshape(population.size, -1)).argsort(kind="stable")
    count = max(1, population.size // 4)
    children = ranking[-count:]
    mothers = ranking[dice.below(population.size - count, 2, count).min(0)]
    fathers = ranking[dice.below(population.size, count)]
    rows = _inherited_rows(population, costs, mothers, fathers)
    population.put(
        population.rows(children).ravel(), population.members[rows], population.measures[:, rows]
    )
    population.assess()
    return children, mothers


def _inherited_rows(population: Population, costs: Floats, mothers: Ints, fathers: Ints) -> Ints:
    num_groups = population.num_groups
    hers, his = population.rows(mothers).ravel(), population.rows(fathers).ravel()
    size = len(hers)
    shift = np.arange(len(mothers))[:, None] * num_groups
    regions = _components(
        (population.homes[mothers, :-1] % num_groups + shift).ravel(),
        (population.homes[fathers, :-1] % num_groups + shift + size).ravel(),
        2 * size,
    )
    her_regions, his_regions = regions[:size], regions[size:]
    as_many = np.bincount(her_regions, minlength=size) == np.bincount(his_regions, minlength=size)
    cheaper = np.bincount(his_regions, costs[his], size) < np.bincount(
        her_regions, costs[hers], size
    )
    from_him = as_many & cheaper
    hers[from_him[her_regions]] = his[from_him[his_regions]]
    return hers


def _components(one: Ints, other: Ints, num_nodes: int) -> Ints:
    """The least node that each is connected to, by the edges from `one[i]` to `other[i]`."""
    roots = np.arange(num_nodes)
    while not np.array_equal(a := roots[one], b := roots[other]):
        np.minimum.at(roots, np.maximum(a, b), np.minimum(a, b))
        while not np.array_equal(above := roots[roots], roots):
            roots = above
    return roots
