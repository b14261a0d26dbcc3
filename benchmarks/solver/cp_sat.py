"""The same problem for OR-Tools CP-SAT: the least σ, then the shortest path within `balance`.

It is told the number of groups and hinted with runs of consecutive valves. It is spared the fill
rule, which a low σ brings with it, and has no model of head, so use it where head does not bind.
"""

import math
import threading
import time
from itertools import combinations

import numpy as np
from ortools.sat.python import cp_model

from optimizer import Plan, Problem
from optimizer.field import Field
from optimizer.memetic.starts import in_runs
from optimizer.metrics import score

_STEPS = 10  # flows are whole tenths of a m³/h
_SIGMA_SHARE = 1 / 3
_NUM_WORKERS = 8  # the fewest that bring in its whole portfolio, local search included


def solve_with_cp_sat(problem: Problem, num_groups: int, seconds: float) -> Plan | None:
    """`seconds` is processor time, over all its workers."""
    field = Field(problem)
    model = cp_model.CpModel()
    distances = field.distances_from(np.arange(field.size))
    labels, squares = _add_groups(model, field, num_groups)
    end = time.process_time() + seconds
    for label, group in zip(labels, in_runs(field, num_groups).tolist(), strict=True):
        model.add_hint(label, group)
    model.minimize(squares)
    even = _search(model, end - (1 - _SIGMA_SHARE) * seconds, end)
    if even is None:
        return None
    found = [even.value(label) for label in labels]
    plan = score(field, field.groups(np.array(found)))

    mean = field.total_flow / num_groups
    sigma = _STEPS * (plan.sigma + problem.balance * mean)
    rounding = _STEPS * mean - round(_STEPS * mean)
    model.add(squares <= math.floor(num_groups * (sigma**2 + rounding**2)))
    model.clear_hints()  # type: ignore[no-untyped-call,unused-ignore]
    for index in range(len(model.proto.variables)):
        variable = model.get_int_var_from_proto_index(index)
        model.add_hint(variable, even.value(variable))
    # With one link fewer than it has valves, all running forward, a group is one chain.
    links = {pair: model.new_bool_var("") for pair in combinations(range(field.size), 2)}
    for (a, b), link in links.items():
        model.add(labels[a] == labels[b]).only_enforce_if(link)
        model.add_hint(link, found[a] == found[b] and found[a] not in found[a + 1 : b])
    for valve in range(field.size):
        model.add_at_most_one(links[valve, b] for b in range(valve + 1, field.size))
        model.add_at_most_one(links[a, valve] for a in range(valve))
    model.add(sum(links.values()) == field.size - num_groups)
    model.minimize(sum(round(distances[pair]) * link for pair, link in links.items()))
    short = _search(model, end, end)
    if short is None:
        return plan
    return score(field, field.groups(np.array([short.value(label) for label in labels])))


def _add_groups(
    model: cp_model.CpModel, field: Field, num_groups: int
) -> tuple[list[cp_model.IntVar], cp_model.LinearExpr]:
    """Returns each valve's group, and the sum of the groups' squared deviations."""
    problem = field.problem
    flows = [round(_STEPS * valve.flow) for valve in field.valves]
    mean, most = round(sum(flows) / num_groups), math.floor(_STEPS * problem.max_flow)
    least = math.ceil(_STEPS * problem.min_flow)
    within = [[model.new_bool_var("") for _ in range(num_groups)] for _ in flows]
    labels = [model.new_int_var(0, num_groups - 1, "") for _ in flows]
    near = field.distances_from(np.arange(field.size)) <= field.reach
    for valve, choices in enumerate(within):
        model.add_exactly_one(choices)
        model.add(labels[valve] == cp_model.LinearExpr.weighted_sum(choices, range(num_groups)))
        mates = [other for other in near[valve].nonzero()[0] if other != valve]
        for group, chosen in enumerate(choices):
            model.add_bool_or([~chosen, *(within[other][group] for other in mates)])
    squares = []
    for members in zip(*within, strict=True):
        deviation = model.new_int_var(least - mean, most - mean, "")
        model.add(deviation == cp_model.LinearExpr.weighted_sum(members, flows) - mean)
        squares.append(model.new_int_var(0, most**2, ""))
        model.add_multiplication_equality(squares[-1], deviation, deviation)
    return labels, cp_model.LinearExpr.sum(squares)


class _Watcher(cp_model.CpSolverSolutionCallback):
    has_plan = False

    def on_solution_callback(self) -> None:
        self.has_plan = True


def _search(model: cp_model.CpModel, end: float, last: float) -> cp_model.CpSolver | None:
    """Stops at processor time `end`, or as late as `last` while it has no plan."""
    solver, watcher, finished = cp_model.CpSolver(), _Watcher(), threading.Event()
    solver.parameters.num_workers = _NUM_WORKERS

    def stop_in_time() -> None:
        while not finished.wait(0.1):
            if time.process_time() >= (end if watcher.has_plan else last):
                solver.stop_search()

    threading.Thread(target=stop_in_time, daemon=True).start()
    solver.solve(model, watcher)
    finished.set()
    return solver if watcher.has_plan else None
