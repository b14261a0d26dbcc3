"""One seed: a random farm, taken through two cycles of mischief."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from random import Random

from controller.phrases import Speaker
from controller.sequencer.journal import Entry
from controller.sequencer.memory import Memory
from controller.sequencer.signals import PUMP
from controller.simulator.faults.checker import Checker
from controller.simulator.faults.farms import RADIO, RADIO_DELAY, random_farm
from controller.simulator.faults.mischief import Crash, Mischief
from controller.simulator.faults.verdict import Breach
from controller.simulator.world import LATENCY, World
from controller.store.history import Record, record
from controller.store.store import Store

CYCLES_A_SEED = 2
_FIRST_DAY = 1_780_000_000.0
_TRAVEL = 20.0
_QUICK_SOLVE = 0.01


class _WatchedStore(Store):
    """The checker reads only what was committed, and the daemon may die on either side of that."""

    on_saved: Callable[[Record], None]
    maybe_crash: Callable[[], None]

    def save(self, changes: Memory, entries: Sequence[Entry], speaker: Speaker) -> None:
        self.maybe_crash()
        super().save(changes, entries, speaker)
        for e in entries:
            self.on_saved(record(speaker, e.wall, e.event, e.valve, e.cause, e.details))
        self.maybe_crash()


class BadDay:
    def __init__(
        self, seed: int, *, radio: bool | None = None, kinds: Sequence[str] | None = None
    ) -> None:
        """`kinds` limits what goes wrong; if it is empty, nothing does."""
        self._random, self._kinds = Random(seed), kinds
        self.counts: Counter[str] = Counter()
        self.tell: Callable[[str], None] = lambda text: None
        farm, store = random_farm(self._random, radio), _WatchedStore(None, 10_000)
        wall = _FIRST_DAY + self._random.uniform(0, 86400)
        self.world = World(farm, wall, store=store, effort=_QUICK_SOLVE)
        self.world.solve_time = self._random.choice([0.5, 5.0])
        self.checker = Checker(farm, self.world.field, self._slow_some_valves() + 4 * LATENCY)
        self._mischief = Mischief(self.world, self.checker, self._random, self._note)
        self.world.field.on_change = self._changed
        store.on_saved, store.maybe_crash = self._saved, self._mischief.maybe_crash

    def run(self) -> Counter[str]:
        """Raises `Breach`. Returns counts of what was done and judged."""
        self.world.start_daemon()
        for _ in range(CYCLES_A_SEED):
            self._run_cycle()
        doses = self.checker.doses
        self.counts.update(cycles=doses.cycles, doses=doses.doses)
        self.counts["doses logged as short or over"] = doses.doses_off
        return self.counts

    def _run_cycle(self) -> None:
        world, farm, mischief = self.world, self.world.farm, self._mischief
        volume = sum((v.duration or farm.schedule.duration or 0) * v.flow for v in farm.valves)
        length, ended = volume / farm.supply.flow, self.checker.doses.cycles
        self.checker.advance(world.now)
        world.ask({"command": "start"})
        faults = self._random.randint(1, 14) if self._kinds is None or self._kinds else 0
        moments = [world.now + self._random.uniform(0, 1.2 * length) for _ in range(faults)]
        strike = partial(mischief.strike, self._kinds or ())
        for moment in moments:
            # Trouble comes in clusters, which is when it is worst.
            near = self._random.choice(moments) + self._random.expovariate(1 / 40)
            world.at(near if self._random.random() < 0.4 else moment, strike)
        self._run_until(world.now + 1.2 * length + (600 if faults else 0))
        while world.now < mischief.over_at or world.engine is None:
            self._run_until(max(mischief.over_at, world.now + 1))
        if faults:
            mischief.relent()
        self._run_until(world.now + 6 * length + 86400, lambda: self.checker.doses.cycles > ended)
        if self.checker.doses.cycles == ended:
            raise Breach(0, world.now, f"the cycle never ends: {world.ask({'view': 'status'})}")
        self._run_until(world.now + 3 * farm.safety.lease)
        devices = [valve.id for valve in farm.valves] + ([PUMP] if farm.pump else [])
        if left_on := [device for device in devices if world.field.is_on(device)]:
            raise Breach(0, world.now, f"{left_on} are left on")

    def _run_until(self, end: float, stop: Callable[[], bool] | None = None) -> None:
        while True:
            try:
                self.world.run_until(end, stop)
            except Crash:
                self._mischief.crash(reboot=self._random.random() < 0.2)
            else:
                self.checker.advance(self.world.now)
                return

    def _note(self, kind: str | None, text: str) -> None:
        self.counts.update([kind] if kind else [])
        self.tell(f"** {kind or text}")

    def _changed(self, device: str, on: bool, now: float) -> None:
        self.tell(f"   ({device} is truly {'on' if on else 'off'})")
        self.checker.changed(device, on, now)

    def _saved(self, entry: Record) -> None:
        self.checker.advance(self.world.now)
        self.tell(entry["message"])
        self.checker.logged(entry)

    def _slow_some_valves(self) -> float:
        slowest, has_motors = 0.0, self._random.random() < 0.25
        for name, cells in self.world.farm.connections.items():
            if cells.device == RADIO:
                self.world.field.set_radio_delay(name, RADIO_DELAY)
                slowest = RADIO_DELAY
            elif has_motors and cells.device == "native" and self._random.random() < 0.7:
                self.world.field.set_travel(name, _TRAVEL)
                slowest = max(slowest, _TRAVEL)
        return slowest
