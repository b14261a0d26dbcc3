"""Judges the invariants from the field's true state. It never looks inside the sequencer.

It also knows what was done to the farm, since a fault can make a breach unavoidable for a time.
That time is counted on the *clear clock*, which stands still while the daemon or the broker is
down or the network is losing messages.
"""

from collections.abc import Callable
from math import inf

from controller.farm.model import Farm
from controller.sequencer.signals import PUMP
from controller.simulator.faults.doses import DoseAudit
from controller.simulator.faults.farms import FIXED_LEASE_MAKES, RADIO
from controller.simulator.faults.verdict import Breach
from controller.simulator.makes import SimulatedField
from controller.store.history import Record

_SWITCH_EVENTS = {"valve_open": True, "valve_closed": False, "pump_on": True, "pump_off": False}


class Checker:
    def __init__(self, farm: Farm, field: SimulatedField, slowness: float) -> None:
        """`slowness` is the longest that a sound device takes to act and be heard."""
        self._farm, self._field = farm, field
        self._flows = {valve.id: valve.flow for valve in farm.valves}
        self._overlap, self._slowness = farm.schedule.overlap, slowness
        confirms = [cells.confirm or farm.safety.confirm for cells in farm.connections.values()]
        self._tries = 3 * max(confirms)
        self.doses = DoseAudit(farm, slowness)
        self.now = self._clear = self._asked_early = 0.0
        self.impairments: set[str] = set()
        self.broken: set[str] = set()  # stuck, or without power
        self._freed: dict[str, float] = {}  # still suspect until the daemon's next probe
        self.unheard: set[str] = set()  # switched on by hand while messages were being lost
        self.is_meddling = False  # the change now happening is a fault, not a command
        self.available = farm.supply.flow
        self._on_by_hand: set[str] = set()
        self._open: set[str] = set()
        self._pump_on = False
        self._switched_at: dict[str, float] = {}
        self._unlogged: dict[str, tuple[bool, float]] = {}
        self._disturbed_at = self._pump_stopped_at = -inf
        self._last_open = -inf
        # On the clear clock: until when each state is excused.
        self._dead_head_until = self._overdraw_until = self._recovery_until = -inf
        self._held: dict[str, tuple[float, float]] = {}  # from (clear clock), until (true time)

    def advance(self, now: float) -> None:
        """The state has been the same since the last call."""
        seconds, self.now = now - self.now, now
        if seconds <= 0:
            return
        self._clear += 0.0 if self.impairments else seconds
        flowing = self._pump_on or self._farm.pump is None
        self.doses.accrue(now, seconds, self._open if flowing else ())
        for device in self._on_by_hand if self.impairments else self.unheard:
            self.doses.obscure(device, seconds)
        self._check_dead_head()
        if flowing:
            self._check_supply()
            self._check_holds()
        for device, (_, due) in self._unlogged.items():
            if now > due and self._is_calm(due - 2 * self._slowness):
                raise Breach(7, now, f"a switch of {device} was not logged")

    def changed(self, device: str, on: bool, now: float) -> None:
        self.advance(now)
        if device == PUMP:
            self._pump_changed(on)
        else:
            self._valve_changed(device, on)
        self._switched_at[device] = now
        if not on:
            self.unheard.discard(device)
            self._on_by_hand.discard(device)
        elif self.is_meddling:
            self._on_by_hand.add(device)
        if not self.is_meddling:
            self._unlogged[device] = (on, now + self._slowness)
        if "storm" in self.impairments:
            # A late answer makes a valve look slow, so that it is asked early the next time.
            self._asked_early = self._farm.safety.confirm
            self.doses.obscure(device, self._tries)

    def logged(self, entry: Record) -> None:
        if entry["event"] in _SWITCH_EVENTS:
            device = entry["valve"] or PUMP
            is_on = _SWITCH_EVENTS[entry["event"]]
            if entry["cause"] and self._unlogged.get(device, (None,))[0] is is_on:
                del self._unlogged[device]
        if entry["event"] == "cycle_end":
            self._pump_stopped_at = -inf
        self.doses.logged(entry, self.now)

    def status_read(self, status: Record) -> None:
        if status["state"] != "watering" and not status["reason"]:
            raise Breach(7, self.now, f"status is {status['state']} and gives no reason")
        kept = {override["valve"] for override in status["overrides"]}
        for name, (_, until) in self._held.items():
            is_kept = status["state"] == "paused" if name == PUMP else name in kept
            if self.now < until - 1 and not is_kept:
                raise Breach(6, self.now, f"the hold on {name} is gone from the status")

    def disturb(self, until: float | None = None) -> None:
        """Something from outside happened, or goes on until then, that may stop the pump."""
        self._disturbed_at = max(self._disturbed_at, self.now if until is None else until)
        self._unlogged.clear()

    def supply_is(self, flow: float) -> None:
        self.disturb(self.now + 10 * self._farm.supply.settle)
        if flow < self.available:
            self._overdraw_until = max(self._overdraw_until, self._clear + self._slowness)
        self.available = flow

    def fault(self, device: str) -> None:
        """A device has broken, been mended, or been switched by hand."""
        self.disturb()
        unnoticed = self._time_to_notice(device)
        self.doses.obscure(device, unnoticed)
        self._excuse_dead_head(unnoticed)
        self._recover_within(unnoticed + self._tries)

    def mended(self, device: str) -> None:
        self.broken.discard(device)
        if self._field.is_on(device):
            self._freed[device] = self._clear + 4 * self._tries

    def command_repeated(self, device: str) -> None:
        self.doses.obscure(device, self._tries)
        self._excuse_dead_head(self._farm.safety.confirm)

    def impair(self, kind: str, on: bool) -> None:
        (self.impairments.add if on else self.impairments.discard)(kind)
        self.disturb()
        self._recover_within(self._tries)
        if PUMP in self._suspect:
            self._excuse_dead_head()

    def hold(self, name: str, seconds: float | None) -> None:
        """An acknowledged hold of a valve, or of PUMP for a pause. None ends it."""
        self._held.pop(name, None)
        if seconds is not None:
            self._held[name] = (self._clear, self.now + seconds)

    @property
    def _suspect(self) -> set[str]:
        freed = {name for name, until in self._freed.items() if self._clear < until}
        return self.broken | self.unheard | freed

    def _time_to_notice(self, device: str) -> float:
        """Word of a fault may be lost, and some makes send none when they lose power."""
        pump, cells = self._farm.pump, self._farm.connections.get(device)
        make = cells.device if cells else pump.device if pump else ""
        if not self.impairments and not (device in self.broken and make in ("zigbee2mqtt", RADIO)):
            return 0.0
        # Then the next renewal brings it to light; or, where there is none, the end of the turn.
        wait = self.doses.longest if make in FIXED_LEASE_MAKES else self._farm.safety.lease / 3
        return wait + self._tries

    def _excuse_dead_head(self, extra: float = 0.0) -> None:
        reaction = 2 * self._farm.safety.confirm + 2 * self._slowness + extra
        self._dead_head_until = max(self._dead_head_until, self._clear + reaction)

    def _recover_within(self, seconds: float) -> None:
        until = self._clear + seconds + self._overlap + 3 * self._slowness
        self._recovery_until = max(self._recovery_until, until)

    def _is_calm(self, since: float) -> bool:
        """Nothing is wrong now, or was for a lease before `since`."""
        if self._suspect or self.impairments or self._clear <= self._recovery_until:
            return False
        return self._disturbed_at < since - self._farm.safety.lease - self._tries

    def _flow(self, keep: Callable[[str], bool] = bool) -> float:
        return sum(self._flows[valve] for valve in self._open if keep(valve))

    def _check_dead_head(self) -> None:
        if not self._pump_on or self._clear <= self._dead_head_until or PUMP in self.unheard:
            return
        least = self._farm.min_flow - 1e-6
        if PUMP in self._suspect and (self._suspect != {PUMP} or self.impairments):
            return  # it runs whatever is sent, and its relief valves fail too
        if self._flow() < least:
            raise Breach(1, self.now, f"the pump runs on {sorted(self._open)}")
        pump_end = self._field.lease_end(PUMP)
        if pump_end is None or PUMP in self._suspect:
            return
        if self._flow(lambda valve: (self._field.lease_end(valve) or inf) > pump_end) < least:
            raise Breach(5, self.now, "the pump's lease outlasts those of its valves")

    def _check_supply(self) -> None:
        if PUMP in self._suspect or self._open <= self._suspect:
            return
        excused = max(self._overdraw_until, self._recovery_until)
        # Each broken valve can hold up a handover for its three tries.
        excused += len(self._suspect) * (self._tries + self._overlap)
        drawn = self._flow(lambda valve: valve not in self.unheard)
        if drawn > self.available + 1e-6 and self._clear > excused:
            raise Breach(3, self.now, f"{sorted(self._open)} draw more than {self.available}")

    def _check_holds(self) -> None:
        for name, (since, until) in self._held.items():
            is_on = bool(self._open - self._suspect) if name == PUMP else name in self._open
            if not is_on or self.now > until or {name, PUMP} & self._suspect:
                continue
            handover = (self._overlap + 2 * self._slowness) * len(self._flows)
            excused = max(since + handover, self._recovery_until) + len(self._suspect) * self._tries
            if self._clear > excused:
                raise Breach(6, self.now, f"the hold on {name} was forgotten")

    def _pump_changed(self, on: bool) -> None:
        self._pump_on = on
        if self.is_meddling:
            return
        if not on:
            self._pump_stopped_at = self.now
            return
        self._require_lease(PUMP)
        renews = self._farm.pump is not None and self._farm.pump.device != "mqtt-io"
        has_reason = self._farm.schedule.windows or not renews or self.doses.has_fixed_leases
        if not has_reason and self._is_calm(self._pump_stopped_at):
            raise Breach(2, self.now, "the pump stopped in mid-cycle for no reason")

    def _valve_changed(self, valve: str, on: bool) -> None:
        (self._open.add if on else self._open.discard)(valve)
        if self.is_meddling:
            return
        is_wet = self._pump_on or (self._farm.pump is None and bool(self._open - {valve}))
        if on:
            self._require_lease(valve)
            until = self._clear + self._overlap + 3 * self._slowness + self._asked_early
            self._overdraw_until = max(self._overdraw_until, until)
            self.doses.handover_began(self.now)
        if not is_wet or not self._is_calm(self.now):
            return
        if on:
            self._last_open = self.now
            just_closed = self.now - self._switched_at.get(valve, -inf) < self._overlap / 2
            if just_closed and not self.doses.has_fixed_leases:
                raise Breach(2, self.now, f"{valve} was closed and opened again")
        elif self._cuts_overlap_short(valve):
            raise Breach(2, self.now, f"{valve} closed before the overlap had passed")

    def _cuts_overlap_short(self, valve: str) -> bool:
        if self._farm.pump is None and self._farm.schedule.windows:
            return False  # with no pump to stop, a window ends by closing them all at once
        was_open_before = self._switched_at[valve] < self._last_open
        return was_open_before and self.now - self._last_open < self._overlap - 1e-3

    def _require_lease(self, device: str) -> None:
        end = self._field.lease_end(device)
        if end is None or end - self.now > 2 * self._farm.safety.longest_lease + 86400:
            raise Breach(5, self.now, f"{device} came on with no lease")
