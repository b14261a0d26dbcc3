"""Follows the order of aims: fewest groups, the soft rules, pump time, σ, path."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optimizer import packing
from optimizer.arrays import Dice, Floats, Ints
from optimizer.field import Field
from optimizer.memetic import starts
from optimizer.memetic.local_search import LocalSearch
from optimizer.memetic.pricing import (
    FLOW_BAND,
    HARD,
    HEAD_BAND,
    NUM_TERMS,
    PATH,
    PUMP_TIME,
    PUMP_TIME_SLACK,
    RADIUS,
    RULES,
    SQUARES,
    Pricing,
)
from optimizer.memetic.stage import Engine, Found, Stage
from optimizer.memetic.tune import K
from optimizer.refusals import none_found, possible_counts
from optimizer.work import Work

# The work of a default search, by the number of valves.
_SIZES = (1, 10, 20, 40, 100, 500, 2000, 10_000)
_WORK = (0.05, 0.25, 0.5, 1.1, 1.3, 9.0, 27.0, 40.0)
_LEAST_PACKING_WORK = 0.02  # the fewest groups matter even in a hasty search
_SMALL_FIELD = 24  # valves; up to here, every packing is tried first
_NUM_EXHAUSTIVE_STEPS = 3000


@dataclass(frozen=True)
class Params:
    population: int | None = None  # by default, as many plans as fill a numpy call well
    generations: int = 30  # in each stage; with 0, the local search runs alone


def usual_work(field: Field) -> float:
    head_matters = field.head_can_bind or (field.network and field.problem.head_spread is not None)
    work = round(float(np.interp(field.size, _SIZES, _WORK)), 3)
    return work + min(1.5 * work, 5.0) if head_matters else work


class Search:
    def __init__(
        self, field: Field, params: Params, seed: int, work: Work, warm: Sequence[Sequence[str]]
    ) -> None:
        self._field = field
        self._params = params
        self._dice = Dice(seed)
        self._work = work
        self._warm = warm
        self._local_search = LocalSearch(field, self._dice)

    def run(self) -> Ints:
        """Each valve's group."""
        packed = self._fewest_groups()
        num_groups = int(packed.max()) + 1
        if num_groups in (1, self._field.size):
            return packed
        # However long the packing took, the other aims get their turn.
        self._work.amount = max(self._work.amount, self._work.spent + 0.4 * self._work.amount)
        engine = self._engine(num_groups)
        rough = self._rough_plans(engine.pricing)
        limits = np.full(NUM_TERMS, np.inf)
        limits[HARD] = 0
        best = self._meet_rules(engine, [*rough, packed], limits)
        if engine.pricing.uses_time:
            best = self._save_pump_time(engine, rough, limits, best)
        best = self._even_out(engine, limits, best)
        return self._shorten(engine, rough, limits, best).labels

    def _fewest_groups(self) -> Ints:
        field = self._field
        counts = possible_counts(field)
        if (found := self._pack(counts[0], 0.4)) is not None:
            return found
        roomy = packing.first_fit(field)
        low, high = counts[0] + 1, min(max(int(roomy.max()) + 1, counts[0] + 1), counts[-1])
        if low > high:
            raise none_found(field)
        share = 0.4 / (high - low + 1).bit_length()
        for count in range(high, min(high + 3, counts.stop)):
            if (found := self._pack(count, 0.3, roomy)) is not None:
                break
        top = high - 1 if found is None else min(high, int(found.max()) + 1) - 1
        while low <= top:
            count = (low + top) // 2
            if (fewer := self._pack(count, share, found)) is None:
                low = count + 1
            else:
                found, top = fewer, count - 1
        if found is None:
            raise none_found(field)
        return found

    def _pack(self, num_groups: int, share: float, near: Ints | None = None) -> Ints | None:
        """A plan inside the hard limits. `near` is one with about as many groups."""
        field = self._field
        plans = [packing.lightest_first(field, num_groups), starts.in_runs(field, num_groups)]
        if near is not None:
            groups = field.members(near, int(near.max()) + 1).tolist()
            named = [[field.ids[v] for v in group if v < field.size] for group in groups]
            plans.insert(0, starts.adapted(field, named, num_groups))
        if self._warm:
            plans.insert(0, starts.adapted(field, self._warm, num_groups))
        for plan in plans:
            if packing.keeps_limits(field, plan, num_groups):
                return plan
        if field.size <= _SMALL_FIELD:
            try:
                return packing.exhaustive(field, num_groups, _NUM_EXHAUSTIVE_STEPS)
            except packing.UndecidedError:
                pass
        if num_groups == 1:
            return None
        stage = Stage(
            aim=HARD,
            weights={HARD: 1, SQUARES: 0.3},
            hot=K["pkhot"],
            cold=K["pkcold"],
            roaming=0.8,
            scatter=(SQUARES,),
        )
        amount = max(share * self._work.amount, _LEAST_PACKING_WORK)
        engine, limits = self._engine(num_groups), np.full(NUM_TERMS, np.inf)
        # Most fields give way at once, so a quick descent comes before the long search.
        for part in (0.1, 0.9):
            found = engine.run(stage, plans, limits, part * amount)
            if not found.totals[HARD]:
                return found.labels
            plans.insert(0, found.labels)
        return None

    def _meet_rules(self, engine: Engine, plans: list[Ints], limits: Floats) -> Found:
        """Sets the limits of the soft rules. One that cannot be met is eased, or given up."""
        pricing = engine.pricing
        weights = {
            HARD: 3,
            RADIUS: 0.3,
            FLOW_BAND: 1,
            HEAD_BAND: 1,
            SQUARES: 0.05,
            PATH: K["rpath"],
        }
        stage = Stage(
            aim=RADIUS,
            weights=weights,
            hot=K["rhot"],
            cold=K["rcold"],
            roaming=0.2,
            scatter=(RADIUS, HEAD_BAND),
        )
        best = None
        for share in (0.03, 0.3):
            best = engine.run(stage, plans, limits, share * self._work.left, best=best)
            plans = [best.labels, *plans]
        assert best is not None
        if best.totals[RULES].any():
            pricing.concede(best.labels)
            best = engine.run(stage, plans[:1], limits, 0.05 * self._work.left)
        limits[RULES] = best.totals[RULES]
        return best

    def _save_pump_time(
        self, engine: Engine, rough: list[Ints], limits: Floats, best: Found
    ) -> Found:
        pricing = engine.pricing
        tight = starts.longest_packed_tight(self._field, pricing.num_groups, pricing.floor)
        weights = {
            HARD: 1,
            RADIUS: 0.1,
            FLOW_BAND: 1,
            HEAD_BAND: 1,
            PUMP_TIME: 1,
            SQUARES: 0.001,
            PATH: 0.002,
        }
        stage = Stage(aim=PUMP_TIME, weights=weights, hot=0.02, cold=0.002, roaming=0.4)
        best = engine.run(
            stage, [tight, *rough, best.labels], limits, 0.2 * self._work.left, best=best
        )
        limits[PUMP_TIME] = best.totals[PUMP_TIME] * (1 + PUMP_TIME_SLACK)
        return best

    def _even_out(self, engine: Engine, limits: Floats, best: Found) -> Found:
        pricing = engine.pricing
        weights = {
            HARD: 1,
            RADIUS: 0.1,
            FLOW_BAND: 1,
            HEAD_BAND: 1,
            PUMP_TIME: 10 * pricing.uses_time,
            SQUARES: 1,
        }
        stage = Stage(aim=SQUARES, weights=weights, hot=K["shot"], cold=K["scold"], roaming=0.4)
        count = pricing.num_groups
        balance = self._field.problem.balance * pricing.mean_flow / pricing.flow_unit
        enough = (
            count * (0.05 * balance) * (0.05 * balance) if self._field.size > _SMALL_FIELD else 0
        )
        best = engine.run(
            stage, [best.labels], limits, K["sshare"] * self._work.left, enough=enough
        )
        sigma = math.sqrt(best.totals[SQUARES] / count) + balance
        limits[SQUARES] = count * sigma * sigma * (1 + 1e-9) + 1e-18
        return best

    def _shorten(self, engine: Engine, rough: list[Ints], limits: Floats, best: Found) -> Found:
        time = 30 * engine.pricing.uses_time
        weights = {
            HARD: K["h0"],
            RADIUS: 1,
            FLOW_BAND: K["h0"],
            HEAD_BAND: K["h0"],
            PUMP_TIME: time,
            SQUARES: 3,
            PATH: 1,
        }
        stage = Stage(
            aim=PATH,
            weights=weights,
            hot=K["hot"],
            cold=K["cold"],
            roaming=K["roam"],
            leeway=K["lee"],
        )
        best = engine.run(stage, rough, limits, (1 - K["polish"]) * self._work.left, best=best)
        polish = replace(
            stage, weights=self._last(best, weights), hot=K["phot"], cold=K["cold"] / 2, leeway=0
        )
        return engine.run(polish, [best.labels], limits, self._work.left, best=best)

    def _last(self, best, weights):
        return (
            {t: float(best.weights[t]) for t in weights}
            if best.weights is not None
            else {t: w * (1 if t == PATH else 100) for t, w in weights.items()}
        )

    def _rough_plans(self, pricing: Pricing) -> list[Ints]:
        field, count = self._field, pricing.num_groups
        plans = [starts.in_runs(field, count)]
        if field.size > _SMALL_FIELD and not pricing.uses_time:
            plans.append(starts.in_patches(field, count))
            plans.sort(key=lambda plan: pricing.measure(field.members(plan, count))[2].sum())
        return [starts.adapted(field, self._warm, count), *plans] if self._warm else plans

    def _engine(self, num_groups: int) -> Engine:
        pairs = min(K["pairs"], 8 + 150 * self._work.amount)
        size = self._params.population or max(1, min(32, round(pairs / (0.4 * num_groups))))
        pricing = Pricing(self._field, num_groups)
        return Engine(
            pricing, self._local_search, self._dice, self._work, size, self._params.generations
        )
