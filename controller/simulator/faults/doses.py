"""The right dose: each valve's true watering time, against its duration and what the log admits."""

from collections import defaultdict
from collections.abc import Iterable
from math import inf

from controller.farm.model import Farm
from controller.sequencer.signals import PUMP
from controller.simulator.faults.farms import FIXED_LEASE_MAKES
from controller.simulator.faults.verdict import Breach
from controller.store.history import Record

_TOLERANCE = 0.02


class DoseAudit:
    def __init__(self, farm: Farm, slowness: float) -> None:
        self._durations = farm.durations_on(farm.today())
        self.longest = max(self._durations.values())
        self._handover = farm.schedule.overlap + 2 * slowness
        makes = {cells.device for cells in farm.connections.values()}
        self.has_fixed_leases = bool(makes & FIXED_LEASE_MAKES)
        self.cycles = self.doses = self.doses_off = 0
        self._handover_until = -inf
        self._begin()

    def accrue(self, now: float, seconds: float, wet: Iterable[str]) -> None:
        overlap = max(0.0, min(now, self._handover_until) - (now - seconds))
        for valve in wet:
            self._wet[valve] += seconds
            self._overlap[valve] += overlap

    def handover_began(self, now: float) -> None:
        self._handover_until = now + self._handover

    def obscure(self, device: str, seconds: float) -> None:
        """The daemon may never learn just when this device moved."""
        self._hidden[device] += seconds

    def logged(self, entry: Record, now: float) -> None:
        if entry["event"] == "cycle_start":
            self._begin()
        elif entry["event"] in ("shortfall", "excess", "dose_uncertain") and entry["cause"]:
            self._admitted[entry["valve"], entry["event"]] = entry["seconds"]
        elif entry["event"] == "cycle_end":
            self.cycles += 1
            for valve in self._durations:
                self._judge(valve, now)

    def _begin(self) -> None:
        self._wet: dict[str, float] = defaultdict(float)
        self._overlap: dict[str, float] = defaultdict(float)
        self._hidden: dict[str, float] = defaultdict(float)
        self._admitted: dict[tuple[str, str], float] = defaultdict(float)

    def _judge(self, valve: str, now: float) -> None:
        """An entry in the log excuses no more than the amount that it names."""
        duration, admitted = self._durations[valve], self._admitted
        over = self._wet[valve] - duration
        leeway = _TOLERANCE * duration + self._hidden[valve] + self._hidden[PUMP]
        leeway += admitted[valve, "dose_uncertain"]
        self.doses += 1
        self.doses_off += bool(admitted[valve, "shortfall"] or admitted[valve, "excess"])
        least = admitted[valve, "excess"] - admitted[valve, "shortfall"] - leeway
        most = admitted[valve, "excess"] - admitted[valve, "shortfall"] + leeway
        if not least <= over <= most + self._overlap[valve]:
            raise Breach(
                4, now, f"{valve} is {over:+.0f} s off; the log allows {least:+.0f} to {most:+.0f}"
            )
