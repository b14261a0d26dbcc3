"""Choosing valves to fill the room, quickly enough to do in the control loop."""

from collections.abc import Iterable, Sequence
from itertools import islice

from controller.sequencer.room import SLACK, Room

Valves = tuple[str, ...]

_POOL = 12  # every combination of this many valves is weighed
_DEPTH = 4
_PLACE_COST = 0.002  # of the room, for each place that a valve stands back in the queue
_BUCKETS = 400


def first_fit(room: Room, base: Valves, candidates: Iterable[str]) -> Valves:
    for valve in candidates:
        if room.holds((*base, valve)):
            base = (*base, valve)
    return base


def just_enough(room: Room, base: Valves, candidates: Sequence[str]) -> Valves | None:
    """`base`, and no more of the candidates than the pump needs."""
    chosen = base
    for valve in candidates:
        if room.feeds(chosen):
            break
        chosen = first_fit(room, chosen, [valve])
    return chosen if room.suits(chosen) else _any_that_suits(room, base, candidates)


def best_fill(room: Room, base: Valves, candidates: Sequence[str]) -> Valves | None:
    """`base`, and the early candidates that use the room best. None if the pump cannot be fed."""
    if not room.holds(base):
        return None
    spare = room.high + SLACK - room.flow(base)
    fitting = (valve for valve in candidates if room.flows[valve] <= spare)
    chosen, pool = base, list(islice(fitting, _POOL))
    while len(pool) > _DEPTH and room.flow((*chosen, *pool[: _DEPTH + 1])) <= room.high:
        chosen = first_fit(room, chosen, [pool.pop(0)])
        pool.extend(islice(fitting, 1))
    for added in _combinations_by_worth(room, room.flow(chosen), pool)[:20]:
        if room.holds((*chosen, *added)):
            return (*chosen, *added)
    # Head rules out the fullest choices, or no valve near the front fits with the others.
    chosen = first_fit(room, chosen, pool)
    return chosen if room.feeds(chosen) else _any_that_suits(room, base, candidates)


def _combinations_by_worth(room: Room, flow: float, pool: Sequence[str]) -> list[Valves]:
    found: list[tuple[float, int, Valves]] = [(flow, 0, ())]
    for place, valve in enumerate(pool):
        extra = room.flows[valve]
        found += [
            (total + extra, places + place - len(added), (*added, valve))
            for total, places, added in found
            if total + extra <= room.high + SLACK
        ]
    found = [option for option in found if room.is_enough(option[0])]
    found.sort(key=lambda option: option[1] * _PLACE_COST * room.high - room.worth(option[0]))
    return [added for _, _, added in found]


def _any_that_suits(room: Room, base: Valves, candidates: Sequence[str]) -> Valves | None:
    """A subset sum over all candidates, keeping one witness for each narrow band of flow."""
    if room.high < room.low - SLACK or room.high <= 0 or not room.holds(base):
        return None
    reached = {-1: (room.flow(base), base)}
    for valve in candidates:
        for flow, valves in list(reached.values()):
            total = flow + room.flows[valve]
            if total > room.high + SLACK:
                continue
            band = int(total / room.high * _BUCKETS)
            if (band in reached and not room.is_enough(total)) or not room.holds((*valves, valve)):
                continue
            if room.is_enough(total):
                return (*valves, valve)
            reached[band] = (total, (*valves, valve))
    return None
