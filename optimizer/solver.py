"""The one call that turns a problem into a plan."""

import math
from collections.abc import Callable, Iterable, Mapping

from optimizer.field import Field
from optimizer.metrics import evaluate, score
from optimizer.model import NoPlanError, Plan, Problem
from optimizer.validation import validate

ALGORITHMS = ("memetic", "grid-ga", "greedy-ga", "voronoi-ga", "ga", "greedy")


def solve(
    problem: Problem,
    *,
    algorithm: str = "memetic",
    seed: int = 0,
    seconds: float | None = None,
    effort: float = 1.0,
    warm_start: Iterable[Iterable[str]] | None = None,
    params: Mapping[str, float] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Plan:
    validate(problem)
    if not problem.valves:
        return evaluate(problem, [])
    field = Field(problem)
    least = math.ceil(field.total_flow / max(field.max_flow, 1e-9))
    for count in [problem.num_groups] if problem.num_groups else range(least, field.size + 1):
        groups: list[list[int]] = [[] for _ in range(count)]
        flows = [0.0] * count
        for valve in (-field.flows[:-1]).argsort(kind="stable").tolist():
            lightest = flows.index(min(flows))
            groups[lightest].append(valve)
            flows[lightest] += field.flows[valve]
        if all(groups) and field.min_flow <= min(flows) and max(flows) <= field.max_flow:
            plan = score(field, groups)
            if all((group.head or 0) <= field.max_head for group in plan.groups):
                return plan
    raise NoPlanError("no groups keep between the pump's minimum and the available flow")
