"""The farm file's keys. Durations are held in seconds."""

from datetime import datetime, time
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class SupplySettings(Section):
    flow: float
    head: float | None = None
    settle: float = 120.0
    max_age: float | None = None
    fallback_flow: float = 0.0


class PumpSettings(Section):
    min_flow: float | None = None
    efficiency: float = 0.7
    run_down: float = 10.0
    max_starts: int = 8
    device: str = "native"
    address: str | None = None
    channel: str | None = None
    confirm: float | None = None


class GroupSettings(Section):
    radius: float | None = None
    count: int | None = None
    min_fill: float = 0.8
    flow_spread: float | None = None
    head_spread: float | None = None
    balance: float = 0.01


class ScheduleSettings(Section):
    duration: float | None = None
    start: datetime | time | None = None  # without an offset, in the farm's time zone
    interval: float | None = None
    windows: tuple[tuple[time, time], ...] = ()
    overlap: float = 60.0
    handover: Literal["group", "staggered"] = "group"


class SafetySettings(Section):
    confirm: float = 30.0
    lease: float = 600.0
    longest_lease: float = 12 * 3600.0


class MqttSettings(Section):
    host: str = "127.0.0.1"
    port: int = 1883
    prefix: str = "dripturn"
    username: str | None = None
    password_file: Path | None = None
    tls: bool = False
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    commands: bool = False


class Sensor(Section):
    topic: str
    field: str | None = None
    unit: str | None = None


class SensorSettings(Section):
    water: Sensor | None = None
    power: Sensor | None = None
    flow: Sensor | None = None
    pressure: Sensor | None = None
    settle: float = 120.0
    flow_tolerance: float = 0.2
    max_pressure: float | None = None  # m of head


class HomeAssistantSettings(Section):
    discovery: bool = False
    prefix: str = "homeassistant"


class WebSettings(Section):
    listen: str | None = None
    hosts: tuple[str, ...] = ()


class LogSettings(Section):
    max_entries: int = 200_000
