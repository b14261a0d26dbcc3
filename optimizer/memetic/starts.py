"""Rough plans to start from. Each gives every valve's group, and leaves no group empty."""

from collections.abc import Iterable

import numpy as np

from optimizer.arrays import Floats, Ints
from optimizer.field import Field

_MOST_CELLS = 1_000_000


def in_runs(field: Field, num_groups: int) -> Ints:
    """Consecutive valves, longest watering first."""
    return _sliced(field, _by_duration(field), np.full(num_groups, field.total_flow / num_groups))


def longest_packed_tight(field: Field, num_groups: int, floor: float) -> Ints:
    """Like `in_runs`, but the spare capacity is left in the groups that water briefly."""
    floor = max(floor, field.min_flow, field.total_flow / field.size)
    spare = max(0.0, field.total_flow - floor * num_groups)
    room = max(0.0, field.max_flow - floor)
    extras = np.clip(spare - room * np.arange(num_groups), 0, room)
    return _sliced(field, _by_duration(field), floor + extras)


def in_patches(field: Field, num_groups: int) -> Ints:
    """Halves the field again and again, for numbering that does not follow the ground."""
    order: list[Ints] = []
    parts = [(np.arange(field.size), num_groups)]
    while parts:
        valves, count = parts.pop()
        if count == 1 or len(valves) < 2:
            order.append(valves)
            continue
        to_one = field.distance(valves[[field.distance(valves[:1], valves).argmax()]], valves)
        to_other = field.distance(valves[[to_one.argmax()]], valves)
        valves = valves[(to_one * to_one - to_other * to_other).argsort(kind="stable")]
        drawn = field.flows[valves].cumsum()
        middle = int(np.abs(drawn - drawn[-1] * (count // 2) / count).argmin()) + 1
        parts += [(valves[middle:], count - count // 2), (valves[:middle], count // 2)]
    shares = np.full(num_groups, field.total_flow / num_groups)
    return _sliced(field, np.concatenate(order), shares)


def labels_of(field: Field, groups: Iterable[Iterable[str]]) -> Ints | None:
    """Each valve's place among these groups, or -1. None if they name no valve of the field."""
    labels = np.full(field.size, -1)
    for label, group in enumerate(groups):
        labels[[field.index[name] for name in group if name in field.index]] = label
    return labels if labels.max() >= 0 else None


def adapted(field: Field, labels: Ints, num_groups: int) -> Ints:
    """An earlier plan, fitted to today's valves and number of groups."""
    had = len(set(labels.tolist()) - {-1})
    if 3 * max(had, num_groups) <= 4 * min(had, num_groups):
        return recounted(field, labels, num_groups)
    # The groups change size, so only the order in which they ran is worth keeping.
    order = np.where(labels < 0, labels.max() + 1, labels).argsort(kind="stable")
    return _sliced(field, order, np.full(num_groups, field.total_flow / num_groups))


def recounted(field: Field, labels: Ints, num_groups: int) -> Ints:
    """Shares out the lightest groups and any valve labelled -1, or halves the largest groups."""
    known = labels >= 0
    flows = np.bincount(labels[known], field.flows[:-1][known])
    kept = np.sort((-flows).argsort(kind="stable")[: min(num_groups, np.count_nonzero(flows))])
    labels = np.where(np.isin(labels, kept), kept.searchsorted(labels), -1)
    loads = np.zeros(num_groups)
    loads[: len(kept)] = flows[kept]
    for valve in (labels < 0).nonzero()[0]:
        labels[valve] = loads.argmin()
        loads[labels[valve]] += field.flows[valve]
    for empty in (loads == 0).nonzero()[0]:
        largest = (labels == np.bincount(labels).argmax()).nonzero()[0]
        labels[largest[len(largest) // 2 :]] = empty
    return labels


def narrow(plans: list[Ints]) -> list[Ints]:
    """Leaves out plans with one group so large that padding the rest to it would fill memory."""
    return [plan for plan in plans if np.bincount(plan).max() * (plan.max() + 1) <= _MOST_CELLS]


def _by_duration(field: Field) -> Ints:
    return (-field.durations[:-1]).argsort(kind="stable")


def _sliced(field: Field, order: Ints, shares: Floats) -> Ints:
    """Cuts the valves, taken in this order, into groups of about these flows."""
    flows = field.flows[order]
    ends = (flows.cumsum() - flows / 2).searchsorted(shares.cumsum()[:-1])
    steps = np.arange(1, len(shares))
    ends = np.maximum.accumulate((ends - steps).clip(0, field.size - len(shares))) + steps
    labels = np.empty(field.size, np.intp)
    labels[order] = ends.searchsorted(np.arange(field.size), side="right")
    return labels
