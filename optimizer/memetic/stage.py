"""One stage of the search: pursue an aim, while keeping what the earlier stages won."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.arrays import Dice, Floats, Ints, power
from optimizer.memetic.crossover import breed
from optimizer.memetic.local_search import LocalSearch
from optimizer.memetic.population import Population
from optimizer.memetic.pricing import HARD, NUM_TERMS, RULES, SQUARES, Pricing
from optimizer.memetic.tune import K
from optimizer.work import Work

_HEAVIEST = 1e7  # against the aim's weight


@dataclass(frozen=True, kw_only=True)
class Stage:
    aim: int  # a term; any of the rules stands for them all
    weights: dict[int, float]  # to begin with; those of terms with a limit then adapt
    hot: float
    cold: float
    roaming: float  # the share of pairs made without regard to distance
    leeway: float = 0.0  # how far each group may break the limits at first
    scatter: tuple[int, ...] = ()  # terms whose weight differs from plan to plan


@dataclass(frozen=True)
class Found:
    labels: Ints
    totals: Floats
    rank: tuple[float, ...]
    weights: Floats | None = None


@dataclass(frozen=True)
class Engine:
    pricing: Pricing
    search: LocalSearch
    dice: Dice
    work: Work
    population_size: int
    generations: int

    def run(
        self,
        stage: Stage,
        starts: Sequence[Ints],
        limits: Floats,
        amount: float,
        *,
        best: Found | None = None,
        enough: float = 0.0,
    ) -> Found:
        """Anneals for this amount of work, or until the aim's total is down to `enough`.

        `limits` holds the most that each term may total. The best plan met is returned, which is
        `best` if none beats it.
        """
        size = self.population_size
        population = Population(self.pricing, starts, max(size, len(starts)))
        if best is not None:
            best = Found(
                best.labels, best.totals, tuple(_ranks(stage, best.totals[:, None], limits)[:, 0])
            )
        best = _better(best, population, stage, limits)
        if len(starts) > size:
            population = Population(self.pricing, starts[:size], size)
        weights = self._first_weights(stage)
        adaptive = (limits < np.inf) & (np.arange(NUM_TERMS) < stage.aim)
        lightest = weights[adaptive] * K["light"]
        leeway = np.where(np.arange(NUM_TERMS) == SQUARES, 0, stage.leeway * population.num_groups)
        began, done, generation = self.work.spent, 0.0, 0
        while done < 1 and (any(best.rank[:-1]) or best.rank[-1] > enough):
            temperature = stage.hot * power(stage.cold / stage.hot, done)
            spent = self.search.sweep(population, weights / temperature, stage.roaming)
            self.work.spend(spent)
            best = _better(best, population, stage, limits, weights)
            done = (self.work.spent - began) / max(amount, 1e-9)
            allowed = limits + leeway * max(0.0, 1 - done / K["strict"])
            pace = 1 + min(
                1.0,
                max(K["pmin"], K["pace"] * spent / max(amount, 1e-9))
                * (4 if done > 0.8 and any(best.rank[:-1]) else 1),
            )
            over = (population.totals > allowed[:, None])[adaptive]
            adapted = weights[adaptive] * np.where(over, pace, 1 / pace)
            weights[adaptive] = np.minimum(np.maximum(adapted, lightest), _HEAVIEST)
            if size > 1 and generation < int(done * self.generations) and done < 1:
                generation = int(done * self.generations)
                children, mothers = breed(population, np.sort(weights)[:, size // 2], self.dice)
                weights[:, children] = weights[:, mothers]
                best = _better(best, population, stage, limits, weights)
            if K["trace"]:
                K["trace"](stage, done, population, weights, best, self.search)
        return best

    def _first_weights(self, stage: Stage) -> Floats:
        weights = np.zeros((NUM_TERMS, self.population_size))
        for term, weight in stage.weights.items():
            weights[term] = weight
        for term in stage.scatter:
            weights[term] *= (1 << self.dice.below(7, self.population_size)) / 8
        return weights


def _ranks(stage: Stage, totals: Floats, limits: Floats) -> Floats:
    """[key, plan]: the plan with the first lower key is the better."""
    excess = np.maximum(totals[: stage.aim] - limits[: stage.aim, None], 0)
    if RULES.start <= stage.aim < RULES.stop:
        return np.concatenate([totals[[HARD]], (totals[RULES] > 0).sum(0)[None], totals[RULES]])
    return np.concatenate([excess, totals[stage.aim, None]])


def _better(
    best: Found | None, population: Population, stage: Stage, limits: Floats, weights=None
) -> Found:
    ranks = _ranks(stage, population.totals, limits)
    plan = int(np.lexsort(ranks[::-1])[0])
    rank = tuple(ranks[:, plan].tolist())
    if best is not None and best.rank <= rank:
        return best
    return Found(
        population.labels(plan),
        population.totals[:, plan].copy(),
        rank,
        None if weights is None else weights[:, plan].copy(),
    )
