"""Past turns, changes of supply and regroups, gathered from the log an entry at a time."""

from collections import deque
from datetime import datetime
from math import inf

from controller.farm.model import Farm
from controller.store.history import Record
from optimizer.ordering import natural_key

EVENTS = ("valve_open", "valve_closed", "pump_on", "pump_off", "supply", "regroup")
_MOST_TURNS = 300
_MOST_MARKS = 2000


class Timeline:
    def __init__(self, farm: Farm) -> None:
        self.last_id = 0
        self._flows = {valve.id: valve.flow for valve in farm.valves}
        overlap = farm.schedule.overlap
        # Switches closer together than this are one handover.
        self._quiet = overlap + min(farm.safety.confirm, overlap / 2 + 0.05)
        self._turns: deque[Record] = deque(maxlen=_MOST_TURNS)
        self._supply: deque[Record] = deque(maxlen=_MOST_MARKS)
        self._regroups: deque[Record] = deque(maxlen=_MOST_MARKS)
        self._open: set[str] = set()
        self._just_opened: set[str] = set()
        self._pump_is_off = False  # the log may begin in mid-run
        self._since, self._switched_at = "", -inf

    def add(self, entry: Record) -> None:
        event, time = entry["event"], entry["time"]
        if event == "supply":
            self._supply.append({"time": time, "flow": entry["flow"]})
        elif event == "regroup":
            self._regroups.append({"time": time, "cause": entry["cause"]})
        elif event in ("pump_on", "pump_off"):
            self._pump_is_off |= event == "pump_on"  # until this moment
            self._begin_turn(time)
            self._pump_is_off = event == "pump_off"
        elif event == "valve_open":
            self._note_switch(time)
            self._open.add(entry["valve"])
            self._just_opened.add(entry["valve"])
        elif entry["valve"] in self._open:
            self._note_switch(time, is_undoing=entry["valve"] in self._just_opened)
            self._open.remove(entry["valve"])

    def as_json(self) -> Record:
        """The turn that is running has no end."""
        return {
            "past": [*self._turns, *self._running_turn(None)],
            "supply": list(self._supply),
            "regroups": list(self._regroups),
        }

    def _note_switch(self, time: str, is_undoing: bool = False) -> None:
        wall = datetime.fromisoformat(time).timestamp()
        if is_undoing or not self._open or not 0 <= wall - self._switched_at <= self._quiet:
            self._begin_turn(time)
        self._switched_at = wall

    def _begin_turn(self, time: str) -> None:
        self._turns.extend(self._running_turn(time))
        self._since, self._just_opened = time, set()

    def _running_turn(self, end: str | None) -> list[Record]:
        if self._pump_is_off or not self._open:
            return []
        valves = sorted(self._open, key=natural_key)
        flow = round(sum(self._flows.get(valve, 0.0) for valve in valves), 3)
        return [{"valves": valves, "flow": flow, "start": self._since, "end": end}]
