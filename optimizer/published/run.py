"""Runs a published method with the fewest groups for which it keeps the hard limits."""

import time
from collections.abc import Callable, Iterator

from optimizer.arrays import Ints
from optimizer.field import Field
from optimizer.packing import keeps_limits, lightest_first
from optimizer.published.engine import Engine, Params
from optimizer.refusals import none_found, possible_counts

_NUM_SINGLE_STEPS = 4


def run_baseline(field: Field) -> Ints:
    for count in possible_counts(field):
        if keeps_limits(field, labels := lightest_first(field, count), count):
            return labels
    raise none_found(field, "greedy")


def run_genetic(
    field: Field,
    algorithm: str,
    params: Params,
    seed: int,
    seconds: float | None,
    progress: Callable[[float], None],
) -> Ints:
    """With `seconds`, generations go on for that long instead of to a count."""
    for count in _rising(possible_counts(field)):
        began = time.monotonic()
        engine = Engine(field, algorithm, count, params, seed)
        for generation, best in enumerate(engine.generations()):
            if seconds is None:
                done = generation / params.generations if params.generations else 1
            else:
                done = (time.monotonic() - began) / seconds
            if done >= 1:
                if keeps_limits(field, labels := engine.second_pass(best), count):
                    return labels
                break
            progress(done)
    raise none_found(field, algorithm)


def _rising(counts: range) -> Iterator[int]:
    """One more at a time at first, then in strides: each try is a whole run."""
    extra = 0
    while extra < len(counts) - 1:
        yield counts[extra]
        extra += 1 if extra < _NUM_SINGLE_STEPS else extra // 2
    yield counts[-1]
