"""Everything that can be done to a farm on a bad day."""

import re
from collections.abc import Callable, Sequence
from math import inf
from random import Random
from typing import Any

from controller.sequencer.signals import PUMP
from controller.simulator.faults.checker import Checker
from controller.simulator.faults.farms import RADIO
from controller.simulator.makes import Publication
from controller.simulator.world import LATENCY, World

_DEVICE_IN_TOPIC = re.compile(r"1-\d+|pump|\d{16}")


class Crash(BaseException):
    """The daemon dies in the middle of a step."""


class Mischief:
    def __init__(
        self,
        world: World,
        checker: Checker,
        random: Random,
        note: Callable[[str | None, str], None],
    ) -> None:
        """`note` is told the kind of each strike, or else a detail of the story."""
        self._world, self._checker, self._random, self._note = world, checker, random, note
        self._valves = [valve.id for valve in world.farm.valves]
        self._has_radio = any(cells.device == RADIO for cells in world.farm.connections.values())
        self._loss = 0.0
        self._fates: dict[tuple[float, bool, str], Sequence[float]] = {}
        self._chances_to_crash = inf
        self._readings = {"supply": inf, "power": inf}
        self._published: dict[str, str] = {}
        self.over_at = 0.0  # when the last fault has healed
        world.delays = self._delays
        self._kinds: dict[str, tuple[int, Callable[[], None]]] = {
            "network storm": (3, self._storm),
            "stuck device": (3, self._stick),
            "device loses power": (3, self._unplug),
            "switched by hand, or pump trip": (3, self._force),
            "broker outage": (2, self._stop_broker),
            "crash": (3, self._arm_crash),
            "power cut": (1, self._cut_power),
            "clock jump": (1, self._jump_clock),
            "operator command": (6, self._operate),
            "supply change": (6, self._change_supply),
        }

    def strike(self, kinds: Sequence[str] = ()) -> None:
        kinds = kinds or list(self._kinds)
        (kind,) = self._random.choices(kinds, [self._kinds[kind][0] for kind in kinds])
        self._checker.advance(self._world.now)
        self._note(kind, "")
        self._kinds[kind][1]()

    def relent(self) -> None:
        """Give the farm back what it needs to finish."""
        self._chances_to_crash = inf
        self._checker.advance(self._world.now)
        self._send({"command": "release", "valves": self._valves})
        self._send({"command": "resume"})
        for name in self._readings:
            self._set_reading(name, 1000.0, typed=False)

    def maybe_crash(self) -> None:
        """Called before each message that the daemon sends, and on both sides of each commit."""
        self._chances_to_crash -= 1
        if self._chances_to_crash <= 0:
            raise Crash

    def crash(self, *, reboot: bool = False) -> None:
        self._chances_to_crash = inf
        self._checker.advance(self._world.now)
        self._world.kill_daemon(reboot=reboot)
        self._impair("daemon", self._restart_daemon)

    def _later(self, seconds: float, action: Callable[[], None]) -> None:
        def act() -> None:
            self._checker.advance(self._world.now)
            action()

        self.over_at = max(self.over_at, self._world.now + seconds)
        self._world.at(self._world.now + seconds, act)

    def _length(self) -> float:
        """From a few seconds to past the end of every lease."""
        return float(3 * 600 ** self._random.random())

    def _impair(self, kind: str, end: Callable[[], None], seconds: float | None = None) -> None:
        def heal() -> None:
            self._note(None, f"{kind} trouble ends")
            end()
            self._checker.impair(kind, False)

        self._note(None, f"{kind} trouble begins")
        self._checker.impair(kind, True)
        self._later(seconds or self._length(), heal)

    def _meddle(self, device: str, act: Callable[[], Sequence[Publication] | None]) -> None:
        self._note(None, f"{device}; broken now: {sorted(self._checker.broken)}")
        self._checker.fault(device)
        self._checker.is_meddling = True
        self._world.from_field(act() or ())
        self._checker.is_meddling = False

    def _sound_device(self) -> str | None:
        """Mostly one that is in use, since that is where a fault tells."""
        devices = [*self._valves, *([PUMP] if self._world.farm.pump else [])]
        devices = [device for device in devices if device not in self._checker.broken]
        in_use = [device for device in devices if self._world.field.is_on(device)]
        choices = in_use if in_use and self._random.random() < 0.6 else devices
        return self._random.choice(choices) if choices else None

    def _break(self, act: Callable[[str, bool], Sequence[Publication] | None]) -> None:
        if (device := self._sound_device()) is None:
            return

        def mend() -> None:
            self._checker.mended(device)
            self._meddle(device, lambda: act(device, False))

        self._checker.broken.add(device)
        self._meddle(device, lambda: act(device, True))
        self._later(2 * self._length(), mend)

    def _stick(self) -> None:
        self._break(self._world.field.set_stuck)

    def _unplug(self) -> None:
        self._break(lambda name, out: self._world.field.set_powered(name, not out, self._world.now))

    def _force(self) -> None:
        world, checker = self._world, self._checker
        if (device := self._sound_device()) is None:
            return

        def turn(on: bool) -> None:
            self._meddle(device, lambda: world.field.force(device, on, world.now))

        def turn_back() -> None:
            if device in checker.unheard:
                turn(False)

        if not world.field.is_on(device) and "storm" in checker.impairments:
            # If its one report is lost, nothing can tell the daemon, so the hand must undo it.
            checker.unheard.add(device)
            self._later(self._length(), turn_back)
        turn(not world.field.is_on(device))

    def _storm(self) -> None:
        if "storm" not in self._checker.impairments:
            self._loss = self._random.choice([0.0, 0.1, 0.3, 1.0])
            self._impair("storm", self._fates.clear)

    def _delays(self, topic: str, to_field: bool) -> Sequence[float]:
        if to_field:
            self.maybe_crash()
        device = "storm" in self._checker.impairments and _DEVICE_IN_TOPIC.search(topic)
        if not device:
            return (LATENCY,)
        # What goes to one device at one moment shares a TCP stream, and so its fate.
        key = (self._world.now, to_field, device[0])
        if key not in self._fates:
            random, longest = self._random, self._world.farm.safety.confirm / 2
            copies = 0 if random.random() < self._loss else 2 if random.random() < 0.1 else 1
            self._fates[key] = [LATENCY + longest * random.random() ** 3 for _ in range(copies)]
            if copies == 2 and to_field:
                name = (
                    device[0]
                    if "-" in device[0]
                    else f"1-{int(device[0])}"
                    if device[0] != "pump"
                    else PUMP
                )
                self._checker.command_repeated(name)
        return self._fates[key]

    def _stop_broker(self) -> None:
        def restart() -> None:
            self._world.set_broker(True)
            for name, payload in self._published.items():
                self._world.publish(f"dripturn/{name}", payload, retain=True)

        if self._world.broker_is_up:
            self._world.set_broker(False, keeps_retained=self._random.random() < 0.5)
            self._impair("broker", restart)

    def _arm_crash(self) -> None:
        self._chances_to_crash = self._random.choice([1, 2, 3, 5, 8, 20, 60, 150])

    def _cut_power(self) -> None:
        world, checker = self._world, self._checker
        if checker.broken or world.engine is None:
            return
        devices = [*self._valves, *([PUMP] if world.farm.pump else [])]

        def power(on: bool) -> None:
            (checker.broken.difference_update if on else checker.broken.update)(devices)
            checker.disturb()
            checker.is_meddling = True
            for device in devices:
                world.from_field(world.field.set_powered(device, on, world.now))
            checker.is_meddling = False

        def restore() -> None:
            power(True)
            self._restart_daemon()

        self._chances_to_crash = inf
        world.kill_daemon(reboot=True)
        power(False)
        self._impair("daemon", restore)

    def _jump_clock(self) -> None:
        if self._has_radio:
            return  # the simulated ChirpStack would not share the jump, as it does on one gateway
        self._checker.disturb()
        self._world.clock_error += self._random.choice([-3600.0, -90.0, 90.0, 7 * 3600.0])
        # A hold that spans a reboot is timed by the wall clock, so a jump may shorten it.
        if self._world.engine is None:
            for name in (*self._valves, PUMP):
                self._checker.hold(name, None)

    def _operate(self) -> None:
        random = self._random
        names = ["pause", "resume", "skip", "open", "close", "release", "stop"]
        (name,) = random.choices(names, [3, 2, 2, 4, 4, 1, 0.3])
        request: dict[str, Any] = {"command": name}
        if name in ("open", "close", "release"):
            request["valves"] = random.sample(self._valves, random.randint(1, 3))
        if name == "open" or (name in ("pause", "close") and random.random() < 0.7):
            request["seconds"] = self._length()
            self.over_at = max(self.over_at, self._world.now + request["seconds"])
        self._send(request)

    def _send(self, request: dict[str, Any]) -> None:
        checker, name, seconds = self._checker, request["command"], request.get("seconds")
        checker.disturb(self._world.now + (seconds or 0.0))
        # Forget first: a command may take effect though a crash swallows its acknowledgement.
        for held in (*request.get("valves", ()), *([PUMP] if name != "close" else [])):
            checker.hold(held, None)
        if self._world.ask(request).get("outcome") == "done" and name in ("pause", "close"):
            for held in request.get("valves", [PUMP]):
                checker.hold(held, seconds or inf)
        self._read_status()

    def _read_status(self) -> None:
        if status := self._world.ask({"view": "status"}):
            self._checker.status_read(status)

    def _restart_daemon(self) -> None:
        self._world.start_daemon()
        self._later(1.0, self._read_status)

    def _change_supply(self) -> None:
        random, design = self._random, self._world.farm.supply.flow
        flow = design * random.choice([0.0, random.uniform(0.2, 1.0), random.uniform(0.5, 1.2)])
        self._set_reading(random.choice(list(self._readings)), flow, typed=random.random() < 0.3)

    def _set_reading(self, name: str, flow: float, *, typed: bool) -> None:
        world = self._world
        per_unit = (world.farm.flow_from_power(1.0) or 1.0) if name == "power" else 1.0
        value = flow / per_unit + self._random.random() * 1e-9
        if typed and (name in self._published or self._chances_to_crash < inf):
            typed = False  # which of a typed and a repeated reading is the latest is anyone's guess
        if typed and not world.ask({"command": name, "value": value}):
            return
        if not typed:
            self._published[name] = repr(value)
            world.publish(f"dripturn/{name}", repr(value), retain=True)
        self._note(None, f"{name} allows {flow:.1f}")
        self._readings[name] = flow
        self._checker.supply_is(min(world.farm.supply.flow, *self._readings.values()))
