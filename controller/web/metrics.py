"""The status in Prometheus' text format."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime

from controller.runtime.control import Message

MEDIA_TYPE = "text/plain; version=0.0.4"
VALVE_STATES = ("open", "due", "done", "held", "faulty", "idle")
_STATES = ("idle", "watering", "paused", "waiting")
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})


def metrics_text(status: Message, valves: Message) -> str:
    cycle, opened = status["cycle"] or {}, set(status["open"])
    states = Counter(valve["state"] for valve in valves.values())
    alarms = Counter(alarm["code"] for alarm in status["alarms"])
    start = status["next_start"] and datetime.fromisoformat(status["next_start"]).timestamp()
    gauges = (
        _labelled(
            "state", "1 for the present state.", "state", {s: s == status["state"] for s in _STATES}
        ),
        _gauge(
            "available_flow_cubic_meters_per_hour",
            "Flow that may be drawn.",
            status["available_flow"],
        ),
        _gauge(
            "drawn_flow_cubic_meters_per_hour",
            "Rated flow of the valves that are watering.",
            status["drawn_flow"],
        ),
        _gauge("pump_on", "1 while the pump runs.", {"on": 1, "off": 0}.get(status["pump"])),
        _gauge("cycle_progress_ratio", "The running cycle's progress.", cycle.get("progress")),
        _gauge("next_start_timestamp_seconds", "When the next cycle is due.", start),
        _gauge("alarms", "Alarms that are raised.", len(status["alarms"])),
        _labelled("alarm", "Raised alarms of each kind.", "code", alarms),
        _labelled("valves", "Valves in each state.", "state", {s: states[s] for s in VALVE_STATES}),
        _labelled(
            "valve_open", "1 while confirmed open.", "valve", {v: v in opened for v in valves}
        ),
        _labelled(
            "valve_owed_seconds",
            "Watering time still owed in this cycle.",
            "valve",
            {name: valve["owed"] for name, valve in valves.items()},
        ),
    )
    return "".join(line for gauge in gauges for line in gauge)


def _gauge(name: str, meaning: str, value: float | None) -> Iterator[str]:
    """What is not known has no sample."""
    yield f"# HELP dripturn_{name} {meaning}\n# TYPE dripturn_{name} gauge\n"
    if value is not None:
        yield f"dripturn_{name} {value:.13g}\n"


def _labelled(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Iterator[str]:
    yield from _gauge(name, meaning, None)
    for text, value in values.items():
        yield f'dripturn_{name}{{{label}="{text.translate(_ESCAPES)}"}} {value:.13g}\n'
