"""Small random farms, varied in every way that the sequencer cares about."""

from datetime import time
from pathlib import Path
from random import Random
from zoneinfo import ZoneInfo

from controller.farm.model import Farm
from controller.farm.settings import (
    PumpSettings,
    SafetySettings,
    ScheduleSettings,
    SupplySettings,
)
from controller.tables.rows import Connection
from optimizer.model import Valve

RADIO = "milesight-uc51x"
RADIO_DELAY = 300.0
FIXED_LEASE_MAKES = frozenset({"mqtt-io", RADIO})

_WIRED_MAKES = {
    "native": None,
    "tasmota": "1",
    "shelly": "0",
    "zigbee2mqtt": None,
    "esphome-lease": "relay",
    "mqtt-io": "pin",
}


def random_farm(random: Random, radio: bool | None = None) -> Farm:
    """With `radio`, a third of the valves are on a link with five-minute delays."""
    radio = random.random() < 0.08 if radio is None else radio
    is_mixed = radio or random.random() < 0.3
    duration = random.choice([3, 4]) * 3600.0 if radio else random.choice([30, 45, 60]) * 60.0
    spread, durations_differ = random.choice([0.0, 0.2, 0.5]), random.random() < 0.25
    valves, connections = [], {}
    for number in range(1, random.randint(6, 12) + 1):
        name = f"1-{number}"
        flow = round(10 * random.uniform(1 - spread, 1 + spread), 1)
        own = duration * random.choice([0.5, 1.0, 1.5]) if durations_differ else None
        valves.append(Valve(name, 50.0 * (number % 4), 50.0 * (number // 4), flow, duration=own))
        make = random.choice(list(_WIRED_MAKES)) if is_mixed else "native"
        if radio and number % 3 == 0:
            connections[name] = Connection(name, RADIO, f"app/{number:016}", "1", 2.5 * RADIO_DELAY)
        else:
            address = None if make == "native" else f"box{name}"
            connections[name] = Connection(name, make, address, _WIRED_MAKES[make])
    design = random.choice([25.0, 33.0, 42.0])
    windows = ((time(22), time(1, 30)), (time(2), time(21))) if random.random() < 0.15 else ()
    return Farm(
        path=Path("farm.toml"),
        name="Simulated",
        timezone=ZoneInfo("Europe/Madrid"),
        state=Path(),
        valves=tuple(valves),
        connections=connections,
        supply=SupplySettings(flow=design, head=30.0, settle=random.choice([30.0, 120.0])),
        pump=None if random.random() < 0.12 else _random_pump(random, design, is_mixed),
        safety=SafetySettings(confirm=30.0, lease=random.choice([600.0, 900.0])),
        schedule=ScheduleSettings(
            duration=duration,
            overlap=random.choice([20.0, 60.0]),
            windows=windows,
            handover="staggered" if random.random() < 0.2 else "group",
        ),
    )


def _random_pump(random: Random, design: float, is_mixed: bool) -> PumpSettings:
    make = random.choice(["native", "tasmota", "shelly", "mqtt-io"]) if is_mixed else "native"
    return PumpSettings(
        min_flow=design * random.choice([0.15, 0.3, 0.45]),
        device=make,
        address=None if make == "native" else "pump",
        channel=_WIRED_MAKES[make],
    )
