"""Judges the invariants from a list of (time, device, on), wherever that list came from."""

import threading
import time
from collections import Counter

from controller.sequencer.signals import PUMP

# Scheduling and the disk delay each switch a little, however idle the machine seems.
_LEAST_SLACK = 0.1


class StallMeter:
    """Measures how long a loaded machine holds threads up, which widens the tolerance on times."""

    def __init__(self):
        self._longest, self._done = 0.0, threading.Event()

    def __enter__(self):
        threading.Thread(target=self._measure, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._done.set()

    @property
    def slack(self):
        """Seconds. A switch passes through the daemon, the broker and the device, and back."""
        return _LEAST_SLACK + 4 * self._longest

    def _measure(self):
        last = time.monotonic()
        while not self._done.wait(0.01):
            now = time.monotonic()
            self._longest, last = max(self._longest, now - last - 0.01), now


class Timeline:
    """`steps` are the true changes, each as (time, device, on, all that is on after it)."""

    def __init__(self, farm, reports, slack):
        self.farm, self.slack, self.steps, self.on = farm, slack, [], frozenset()
        self._flows = {valve.id: valve.flow for valve in farm.valves}
        for at, device, on in list(reports):
            if on != (device in self.on):
                self.on ^= {device}
                self.steps.append((at, device, on, self.on))

    def flow(self, devices):
        return sum(self._flows[device] for device in devices - {PUMP})

    def has_water(self, devices):
        return PUMP in devices or self.farm.pump is None

    def times(self, device, on):
        return [at for at, name, state, _ in self.steps if (name, state) == (device, on)]

    def doses(self):
        doses = dict.fromkeys(self._flows, 0.0)
        for (since, _, _, devices), (until, *_) in zip(self.steps, self.steps[1:], strict=False):
            for valve in devices - {PUMP} if self.has_water(devices) else ():
                doses[valve] += until - since
        return doses

    def handovers(self):
        """Each as (when its last valve opened, when its first closed, the open valves)."""
        return [
            (opened_at, closed_at, devices - {PUMP})
            for (opened_at, opener, opens, devices), (closed_at, _, then_opens, _) in zip(
                self.steps, self.steps[1:], strict=False
            )
            if opens and opener != PUMP and not then_opens and self.has_water(devices)
        ]

    def assert_pump_was_safe(self):
        """It never ran on too few valves, and had run down before the last of them closed."""
        stopped_at = None
        for at, device, on, devices in self.steps:
            if PUMP in devices:
                assert self.flow(devices) >= self.farm.pump.min_flow, f"dead head: {self.steps}"
            if device == PUMP:
                stopped_at = None if on else at
            elif stopped_at and not on:
                assert at - stopped_at >= self.farm.pump.run_down - self.slack, self.steps

    def assert_doses(self, wanted=None, excused=(), doubt=()):
        """Within 2 % and the slack, plus the overlaps each took part in and its excused seconds."""
        wanted = wanted or dict.fromkeys(self._flows, self.farm.schedule.duration)
        overlaps = Counter(valve for *_, valves in self.handovers() for valve in valves)
        doses, excused = self.doses(), dict(excused)
        for valve, duration in wanted.items():
            extra = overlaps[valve] * self.farm.schedule.overlap + excused.get(valve, 0)
            least, most = 0.98 * duration - self.slack, 1.02 * duration + extra + self.slack
            either_way = dict(doubt).get(valve, 0)
            assert least - either_way <= doses[valve] <= most + either_way, (
                f"valve {valve} in {doses}"
            )
