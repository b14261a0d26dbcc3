"""Commands, their answers and their retries, for every device.

The switchboard never chooses to switch anything: it carries out what the transition commands,
and works out from the answers what can be believed.
"""

from collections.abc import Callable, Iterator, Mapping
from math import inf

from controller.farm.model import Farm
from controller.phrases import Phrase, say
from controller.sequencer.device import ATTEMPTS, Device
from controller.sequencer.journal import Journal
from controller.sequencer.signals import PUMP, Abilities, Presence, Report, Switch

# Causes that a flapping device can repeat without end.
_FOLDED = frozenset({"external", "unasked", "dropped"})


class Switchboard:
    def __init__(self, farm: Farm, abilities: Mapping[str, Abilities], journal: Journal) -> None:
        self._journal = journal
        self.devices = {name: Device(name, a, _span(farm, a)) for name, a in abilities.items()}
        self.pump = self.devices.get(PUMP)
        # Only these valves are looked at in each step, so a step costs the same on any farm.
        self.watched: dict[str, Device] = {}
        self.unswept = {name: d for name, d in self.devices.items() if name != PUMP}
        self.linked = False
        self.doubts: list[tuple[str, float]] = []  # device, and how long it was believed unheard
        self.belied: set[str] = set()  # found off, after a time out of touch, inside their lease

    def active(self) -> Iterator[Device]:
        yield from self.watched.values()
        if self.pump:
            yield self.pump

    def watch(self, device: Device) -> None:
        if device.name != PUMP:
            self.unswept.pop(device.name, None)
            self.watched[device.name] = device

    def command(self, name: str, on: bool, cause: Phrase) -> None:
        device, now = self.devices[name], self._journal.now
        if device.want is on:
            return
        self.watch(device)
        answer_due = device.sent_at + device.abilities.confirm
        crossed = device.want is not None and device.in_flight > 0 and now < answer_due
        device.crossed_until = answer_due if crossed else -inf
        if on or device.may_be_on(now):
            self._log("command", device, say("told_on" if on else "told_off", cause=cause))
        if on or device.logged_on is not None:
            device.cause = cause
        device.want = on
        device.confirmed = device.contradicted = False
        device.fixed_end = None
        device.ask_again(now)

    def set_link(self, linked: bool) -> None:
        self.linked = linked
        now = self._journal.now
        if linked:
            for name, device in self.devices.items():
                if name != PUMP and name not in self.watched:
                    device.forget_command()
                    self.unswept[name] = device
        for device in self.active():
            if not device.passing:
                # Whatever was on its way is out of date by the time the link is back.
                device.forget_command()
            elif linked:
                device.confirmed = False
                device.ask_again(now)

    def report(self, report: Report) -> None:
        device, now = self.devices[report.device], self._journal.now
        if not report.fresh:
            self._hearsay(device, report.on)
            return
        device.in_flight = max(0, device.in_flight - 1)
        if device.on is report.on is device.want and device.confirmed and not device.attempts:
            device.heard_at = now
            return
        self.watch(device)
        if report.on is device.want:
            self._agree(device)
        else:
            self._disagree(device, report.on)
        device.on, device.heard_at = report.on, now

    def presence(self, presence: Presence) -> None:
        device, now = self.devices[presence.device], self._journal.now
        if not presence.online:
            self.watch(device)
            self._fall_silent(device)
            if device.want is not None:
                device.send_at = min(device.send_at, now + device.abilities.confirm)
        elif presence.fresh and device.want is not None and (device.fault or device.want):
            device.ask_again(now)

    def try_again(self, name: str) -> bool:
        """Cut short the wait of a faulty valve, once it is no longer meant to be open."""
        device, now = self.devices[name], self._journal.now
        if device.want is not False or not device.is_troubled(now):
            return False
        device.retry_at = min(device.retry_at, now + device.abilities.confirm)
        device.trial_until = now + device.abilities.confirm
        device.send_at = now if device.fault else device.send_at
        return True

    def expire_leases(self) -> None:
        for device in self.active():
            if device.on and self._journal.now >= device.sure_until:
                self._lapse(device)

    def check_answers(self) -> None:
        now = self._journal.now
        for device in list(self.active()):
            if device.attempts >= ATTEMPTS and now >= device.send_at and self.linked:
                self._give_up(device)
            if device.is_quiet(now):
                self.watched.pop(device.name, None)

    def send(self, grant: Callable[[Device], float | None]) -> list[Switch]:
        """`grant` gives a device's lease, or None if it must not have one now."""
        now, switches = self._journal.now, []
        for device in self.active():
            if now < device.send_at or device.want is None:
                continue
            lease = grant(device) if device.want else None
            if device.want and lease is None:
                continue
            self._record_try(device, lease)
            switches.append(Switch(device.name, device.want, lease))
        return switches

    def deadlines(self) -> Iterator[float]:
        for device in self.active():
            yield from (device.send_at, device.sure_until, device.maybe_until)
            if device.fault or device.refusal:
                yield from (device.retry_at, device.trial_until)

    def _record_try(self, device: Device, lease: float | None) -> None:
        now, abilities = self._journal.now, device.abilities
        if now >= device.sent_at + abilities.confirm:
            device.in_flight = 0
        if device.attempts == 0:
            device.asked_at = now
            device.contradicted = False
        elif device.attempts < ATTEMPTS and device.fault is None:
            self._log("retry", device, say("retry", attempt=device.attempts + 1), fold=True)
        if lease is not None:
            device.last_grant = inf if abilities.lease == "none" else now + lease
            if device.attempts == 0:
                device.first_grant = device.last_grant
            device.maybe_until = max(device.maybe_until, device.last_grant + abilities.confirm)
            if abilities.lease == "fixed" and abilities.timers_linger:
                if now >= device.timer_until:
                    device.timer_from = device.last_grant
                device.timer_until = max(device.timer_until, device.maybe_until)
        device.attempts += 1
        device.in_flight += 1
        device.sent_at = now
        slowing = min(10, 2 ** min(4, max(0, device.attempts - ATTEMPTS)))
        # Keep at a device that may be running, unless it is a valve that has said it will not shut.
        is_urgent = device.may_be_on(now) and (device.name == PUMP or device.fault != "stuck")
        device.send_at = now + device.patience * (1 if is_urgent else slowing)

    def _agree(self, device: Device) -> None:
        now = self._journal.now
        self._log_state(device, bool(device.want), device.cause)
        if now < device.crossed_until:
            device.send_at = device.crossed_until
            device.sure_until = max(device.first_grant, device.crossed_until)
            return
        if not device.attempts:
            return
        if not device.confirmed:
            if device.on is (not device.want) and device.attempts == 1:
                taken = now - device.asked_at
                device.latency = (device.latency + taken) / 2 if device.latency else taken
            device.confirmed, device.confirmed_at = True, now
        if device.fault == "silent":
            device.retry_at = min(device.retry_at, now)
        device.fault = None
        if device.want:
            self._start_lease(device)
        else:
            device.sure_until = device.maybe_until = -inf
            device.send_at = inf
        device.attempts = 0

    def _start_lease(self, device: Device) -> None:
        now = self._journal.now
        # An answer does not say which try it answers, so assume the earliest that fits.
        ends = device.first_grant if device.first_grant > now else device.last_grant
        device.sure_until = ends
        if device.attempts == 1 and device.in_flight == 0:
            device.maybe_until = ends + now - device.asked_at
            if device.timer_from == ends:
                device.timer_until = device.maybe_until
        if now >= device.retry_at:
            device.refusal = None
        if now - device.confirmed_at >= device.span / 2:
            device.failures = device.drops = 0
        if device.abilities.lease == "fixed":
            device.send_at = inf
        else:
            period = device.span / (4 if device.name == PUMP else 3)
            device.send_at = device.asked_at + min(period, (ends - device.asked_at) / 2)

    def _disagree(self, device: Device, on: bool) -> None:
        now = self._journal.now
        if now < device.crossed_until:
            # The opposite command has now been answered, so the next one will be the last word.
            device.crossed_until = -inf
            device.ask_again(now)
        elif not on and device.want and device.on:
            self._drop(device)
        elif on and device.want is False and not device.confirmed:
            device.contradicted = True
            if device.fault:
                self._stick(device)
        elif on and device.on is not True:
            if not device.may_be_on(now):
                self._log_state(device, True, say("external"))
                device.cause = say("unasked")
                device.maybe_until = inf  # whoever switched it gave it no lease of ours
            device.fault = None
            device.forget_command()
        elif not on and device.want is None:
            self._log_state(device, False, device.cause if device.on is None else say("dropped"))
            device.sure_until = device.maybe_until = -inf
        if on:
            device.sure_until = max(device.maybe_until, now + device.patience)
            self._log_state(device, True, say("late_answer"))
        else:
            self._log_state(device, False, say("late_answer"))

    def _drop(self, device: Device) -> None:
        now = self._journal.now
        if device.attempts:
            self.doubts.append((device.name, now - device.heard_at))
        self._log_state(device, False, say("dropped"))
        device.confirmed = False
        device.drops += 1
        if device.name == PUMP:
            device.refuse("dropped", now, 2 * device.abilities.confirm)
            device.forget_command()
        elif device.drops >= ATTEMPTS:
            device.refuse("dropped", now, 10 * device.abilities.confirm)
            device.forget_command()
        else:
            device.cause = say("dropped")
            device.ask_again(now)

    def _hearsay(self, device: Device, on: bool) -> None:
        """A retained or cached state confirms nothing, but is reason enough to look."""
        now = self._journal.now
        if on and device.want is None and device.logged_on is False:
            device.logged_on = None  # so that its closing is logged
        if on and not device.may_be_on(now):
            self.watch(device)
            device.maybe_until = now + device.span
            device.forget_command()
        elif not on and device.passing and not self.linked:
            self.belied.add(device.name)
            device.on = device.logged_on = None
            device.cause = say("found_off")
            device.forget_command()
        elif not on and device.carrying and not device.attempts:
            device.ask_again(now)

    def _lapse(self, device: Device) -> None:
        if self.linked:  # otherwise the credit is already marked as unseen
            self.doubts.append((device.name, max(0.0, device.sure_until - device.heard_at)))
        device.on = device.logged_on = None
        if device.want is not False:
            device.cause = say("lease_ran_out")
            self._log("notice", device, say("lease_lapsed"), fold=True)
            device.forget_command()

    def _give_up(self, device: Device) -> None:
        now = self._journal.now
        if device.want and not device.on and device.fault is None:
            if now >= device.retry_at:
                first_wait = (2 if device.name == PUMP else 10) * device.abilities.confirm
                device.refuse("no_start", now, first_wait)
            if device.heard_at < device.asked_at:
                device.fault = "silent"
        elif device.want is False and device.contradicted:
            self._stick(device)
        elif device.fault is None:
            self._fall_silent(device)

    def _stick(self, device: Device) -> None:
        # It answers and stays on, so no lease can be trusted to end that.
        device.fault = "stuck"
        device.sure_until = device.maybe_until = inf

    def _fall_silent(self, device: Device) -> None:
        if device.fault == "stuck":
            return
        device.fault = "silent"
        if device.on:
            self.doubts.append((device.name, self._journal.now - device.heard_at))
            device.on = None
            device.confirmed = False

    def _log_state(self, device: Device, on: bool, cause: Phrase) -> None:
        if device.logged_on is not on:
            device.logged_on = on
            events = (
                ("pump_off", "pump_on") if device.name == PUMP else ("valve_closed", "valve_open")
            )
            self._write(events[on], device, cause, cause["code"] in _FOLDED)

    def _log(self, event: str, device: Device, cause: Phrase, fold: bool = False) -> None:
        subject = say("the_pump") if device.name == PUMP else say("the_valve", valve=device.name)
        fold = fold or cause.get("cause", {}).get("code") in _FOLDED
        self._write(event, device, {**cause, "device": subject}, fold)

    def _write(self, event: str, device: Device, cause: Phrase, fold: bool) -> None:
        write = self._journal.write_folded if fold else self._journal.write
        write(event, cause, None if device.name == PUMP else device.name)


def _span(farm: Farm, abilities: Abilities) -> float:
    span = farm.safety.lease
    if abilities.confirm > farm.safety.confirm and abilities.lease != "fixed":
        span = max(span, 8 * abilities.confirm)  # a slow link needs time to carry its renewals
    return min(span, abilities.longest_lease or inf)
