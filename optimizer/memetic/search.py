"""Follows the order of aims: fewest groups, the soft rules, pump time, σ, path."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from optimizer.arrays import Dice, Ints
from optimizer.field import Field
from optimizer.memetic import starts
from optimizer.memetic.fewest import SMALL_FIELD, Packer
from optimizer.memetic.pricing import (
    FLOW_BAND,
    HARD,
    HEAD_BAND,
    LENGTH,
    PATH,
    PUMP_TIME,
    PUMP_TIME_SLACK,
    RADIUS,
    RULES,
    SQUARES,
)
from optimizer.memetic.stage import SOFT_RULES, Engine, Found, Params, Stage
from optimizer.work import Work

# The work of a default search, by the number of valves.
_USUAL_WORK = ((0, 0.02), (10, 0.2), (40, 0.9), (100, 1.2), (500, 8), (2000, 16), (10_000, 30))
_ROUNDING = 1e-18  # in a sum of squares that should be 0

# Weights and temperatures count flow in mean valves, and path in spacings between hydrants.
_LIGHT = {HARD: 1, RADIUS: 0.1, FLOW_BAND: 1, HEAD_BAND: 1}
_FIRM = {HARD: 5, RADIUS: 1, FLOW_BAND: 5, HEAD_BAND: 5}
_RULES_BY_PATH = Stage(
    aim=SOFT_RULES, weights=_FIRM | {SQUARES: 1, PATH: 0.5}, hot=0.6, cold=0.15, roaming=0.1
)
_RULES_BY_FLOW = Stage(
    aim=SOFT_RULES, weights=_LIGHT | {SQUARES: 1}, hot=0.05, cold=0.0005, roaming=0.4
)
# A head spread that is out of reach must not pull the other rules down with it.
_RULES_BEFORE_HEAD = replace(_RULES_BY_PATH, weights={**_RULES_BY_PATH.weights, HEAD_BAND: 0.1})
_SAVE_TIME = Stage(
    aim=PUMP_TIME,
    weights=_LIGHT | {PUMP_TIME: 1, SQUARES: 0.001, PATH: 0.002},
    hot=0.02,
    cold=0.002,
    roaming=0.4,
)
_EVEN_OUT = Stage(
    aim=SQUARES, weights=_LIGHT | {PUMP_TIME: 10, SQUARES: 1}, hot=0.05, cold=0.0001, roaming=0.4
)
_SHORTEN = Stage(
    aim=PATH,
    weights=_FIRM | {PUMP_TIME: 30, SQUARES: 3, PATH: 1},
    hot=0.6,
    cold=0.12,
    roaming=0.02,
    leeway=0.015,
)


def usual_work(field: Field) -> float:
    size = min(field.size, _USUAL_WORK[-1][0])
    work = next(
        less + (more - less) * (size - smaller) / (larger - smaller)
        for (smaller, less), (larger, more) in pairwise(_USUAL_WORK)
        if size <= larger
    )
    return work + min(1.2 * work, 3.0) if field.head_matters else work


def search(
    field: Field, params: Params, seed: int, work: Work, warm_start: Iterable[Iterable[str]]
) -> Ints:
    """Each valve's group."""
    dice, warm = Dice(seed), starts.labels_of(field, warm_start)

    def engine_for(num_groups: int) -> Engine:
        return Engine(field, num_groups, params, dice, work)

    packed = Packer(field, engine_for, work.amount, warm).fewest()
    num_groups = int(packed.max()) + 1
    if num_groups in (1, field.size):
        return packed
    work.reserve(0.4)  # however long the packing took, the other aims get their turn
    engine = engine_for(num_groups)
    rough = _rough_plans(engine, warm) or [packed]
    best = _meet_rules(engine, work, [*rough, packed])
    if engine.pricing.uses_time:
        best = _save_pump_time(engine, work, rough, best)
    best = _even_out(engine, work, best)
    best = engine.run(_SHORTEN, rough, 0.95 * work.left, to_beat=best)
    polish = replace(_SHORTEN, weights=engine.last_weights, hot=0.15, cold=0.04, leeway=0)
    return engine.run(polish, [best.labels], work.left).labels


def _rough_plans(engine: Engine, warm: Ints | None) -> list[Ints]:
    """Compact plans that may break the limits; the most promising first."""
    pricing = engine.pricing
    field, count = pricing.field, pricing.num_groups
    plans = [starts.in_runs(field, count)]
    if field.size > SMALL_FIELD and not pricing.uses_time:
        plans = starts.narrow([*plans, starts.in_patches(field, count)])
        plans.sort(key=lambda plan: pricing.measure(field.members(plan, count))[LENGTH].sum())
    if warm is not None:
        plans.insert(0, starts.adapted(field, warm, count))
    return starts.narrow(plans)


def _meet_rules(engine: Engine, work: Work, plans: list[Ints]) -> Found:
    """Sets the limits of the soft rules. One that cannot be met is eased, or given up."""
    engine.limits[HARD] = engine.limits[RULES] = 0
    best = engine.run(_RULES_BY_PATH, plans, 0.03 * work.left)
    for stage, share in ((_RULES_BY_FLOW, 0.1), (_RULES_BY_PATH, 0.3)):
        if best.totals[RULES].any():
            best = engine.run(stage, [best.labels, *plans], share * work.left)
    if best.totals[HEAD_BAND] and best.totals[RADIUS:HEAD_BAND].any():
        best = engine.run(_RULES_BEFORE_HEAD, [best.labels, *plans], 0.15 * work.left)
    while best.totals[RULES].any() and engine.pricing.concede(best.labels):
        best = engine.run(_RULES_BY_PATH, [best.labels], 0.05 * work.left)
    engine.limits[RULES] = best.totals[RULES]
    return best


def _save_pump_time(engine: Engine, work: Work, rough: list[Ints], best: Found) -> Found:
    pricing = engine.pricing
    tight = starts.longest_packed_tight(pricing.field, pricing.num_groups, pricing.floor)
    best = engine.run(_SAVE_TIME, [*starts.narrow([tight]), *rough, best.labels], 0.2 * work.left)
    engine.limits[PUMP_TIME] = best.totals[PUMP_TIME] * (1 + PUMP_TIME_SLACK)
    return best


def _even_out(engine: Engine, work: Work, best: Found) -> Found:
    pricing = engine.pricing
    field, count = pricing.field, pricing.num_groups
    balance = field.problem.balance * pricing.mean_flow / pricing.flow_unit
    # A σ that is lost in the balance is not worth lowering, unless the optimum is within reach.
    negligible = 0.05 * balance if field.size > SMALL_FIELD else 0.0
    enough = count * negligible * negligible + _ROUNDING
    best = engine.run(_EVEN_OUT, [best.labels], 0.15 * work.left, enough=enough)
    sigma = math.sqrt(best.totals[SQUARES] / count) + balance
    engine.limits[SQUARES] = count * sigma * sigma * (1 + 1e-9) + _ROUNDING
    return best
