"""What goes into the optimizer and what comes out. Flow is in m³/h, head and distance in m."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class Valve:
    id: str
    x: float | None
    y: float | None
    flow: float
    _: KW_ONLY
    duration: float | None = None
    submain: str | None = None
    node: str | None = None
    elevation: float = 0.0


@dataclass(frozen=True)
class Pipe:
    start: str
    end: str
    length: float
    diameter: float
    material: str


@dataclass(frozen=True)
class Problem:
    valves: Sequence[Valve]
    max_flow: float
    _: KW_ONLY
    min_flow: float = 0.0
    pipes: Sequence[Pipe] = ()
    max_head: float | None = None
    valve_head: float = 0.0
    radius: float | None = None
    num_groups: int | None = None
    min_fill: float = 0.8
    flow_spread: float | None = None
    head_spread: float | None = None
    balance: float = 0.01


@dataclass(frozen=True)
class Group:
    valves: tuple[str, ...]
    flow: float
    head: float | None


@dataclass(frozen=True)
class Plan:
    groups: tuple[Group, ...]
    sigma: float
    path: float
    connectivity: int
    unmet: tuple[str, ...]
    radius: float


class NoPlanError(ValueError):
    """No plan keeps the hard limits; the message says why."""
