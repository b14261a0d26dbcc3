"""A farm, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

from controller.farm.make_settings import MakeSettings
from controller.farm.settings import (
    GroupSettings,
    HomeAssistantSettings,
    LogSettings,
    MqttSettings,
    PumpSettings,
    SafetySettings,
    ScheduleSettings,
    SensorSettings,
    SupplySettings,
    WebSettings,
)
from controller.tables.rows import Connection
from optimizer.model import Pipe, Problem, Valve


@dataclass(frozen=True, kw_only=True)
class Farm:
    path: Path
    name: str
    timezone: ZoneInfo
    state: Path
    valves: tuple[Valve, ...]  # in numbering order
    connections: Mapping[str, Connection]
    supply: SupplySettings
    schedule: ScheduleSettings
    pipes: tuple[Pipe, ...] = ()
    valve_head: float = 0.0
    pump: PumpSettings | None = None
    groups: GroupSettings = field(default_factory=GroupSettings)
    safety: SafetySettings = field(default_factory=SafetySettings)
    mqtt: MqttSettings = field(default_factory=MqttSettings)
    sensors: SensorSettings = field(default_factory=SensorSettings)
    makes: Mapping[str, MakeSettings] = field(default_factory=dict)
    home_assistant: HomeAssistantSettings = field(default_factory=HomeAssistantSettings)
    web: WebSettings = field(default_factory=WebSettings)
    log: LogSettings = field(default_factory=LogSettings)
    notes: tuple[str, ...] = ()  # for standard error

    @property
    def min_flow(self) -> float:
        """The least flow that the pump may run at; 0 without a pump."""
        if self.pump is None:
            return 0.0
        return 0.3 * self.supply.flow if self.pump.min_flow is None else self.pump.min_flow

    def flow_from_power(self, kilowatts: float) -> float | None:
        """None when the farm gives no head to work it out from."""
        if self.supply.head is None:
            return None
        efficiency = (self.pump or PumpSettings()).efficiency
        return 3600 * kilowatts * efficiency / (9.81 * self.supply.head)

    def durations_on(self, day: date) -> dict[str, float]:
        """Each valve's watering time, in seconds, in a cycle that starts on this day."""
        return {v.id: v.duration or self.schedule.duration or 0.0 for v in self.valves}

    def interval_on(self, day: date) -> float | None:
        """Seconds from the start of a cycle on this day to the start of the next."""
        return self.schedule.interval

    def problem(self, day: date) -> Problem:
        """The whole farm at its design flow, with each valve's duration filled in."""
        from dataclasses import replace

        durations = self.durations_on(day)
        return Problem(
            [replace(v, duration=durations[v.id]) for v in self.valves],
            self.supply.flow,
            min_flow=self.min_flow,
            pipes=self.pipes,
            max_head=self.supply.head,
            valve_head=self.valve_head,
            radius=self.groups.radius,
            num_groups=self.groups.count,
            min_fill=self.groups.min_fill,
            flow_spread=self.groups.flow_spread,
            head_spread=self.groups.head_spread,
            balance=self.groups.balance,
        )
