"""Whether a cycle fits its interval and windows, and what is missing when it does not."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from controller.durations import DAY, HOUR
from controller.farm.model import Farm
from controller.planning.timetable import open_seconds, timetable, turn_lengths

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Fit:
    """Of one cycle. Times are in seconds."""

    num_groups: int
    running: float  # with water on
    elapsed: float  # from its start to its end, waits for windows included
    interval: float | None
    available: float  # the running time that the interval offers; infinite with no interval

    @property
    def fits(self) -> bool:
        return self.running <= self.available + _TOLERANCE

    @property
    def most_groups(self) -> int:
        """How many turns of the mean length the interval has room for."""
        return math.floor((self.available + _TOLERANCE) * self.num_groups / self.running)


def cycle_fit(farm: Farm, groups: Sequence[Sequence[str]], start: datetime) -> Fit:
    """For a cycle that starts at a time in season."""
    lengths = turn_lengths(groups, farm.durations_on(start.date()))
    windows, interval = farm.schedule.windows, farm.interval_on(start.date())
    available = math.inf
    if interval is not None:
        available = open_seconds(start, interval, windows)
        if farm.crop:
            available = min(available, farm.crop.hours_per_day * HOUR * interval / DAY)
    start = start.replace(tzinfo=UTC)  # a usual cycle, not one across a change of the clocks
    end = timetable([sum(lengths)], start, windows, UTC)[0][-1][1]
    return Fit(len(groups), sum(lengths), (end - start).total_seconds(), interval, available)
