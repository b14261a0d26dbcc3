"""A Tasmota relay, opened with `TimedPower`."""

import re

from controller.devices.driver import COMES_BACK_ON, AddressError, Driver, Message, Reader
from controller.devices.payloads import (
    ON_OFF,
    ONLINE_OFFLINE,
    PayloadError,
    field_of,
    meaning_of,
    object_of,
    text_of,
)
from controller.sequencer.signals import Abilities, Report, Signal
from controller.tables.rows import Connection

_STEP_MS = 50
_LONGEST_LEASE = (2**31 - 1) // 1000
_FIRST_WITH_LEASE = (13, 3, 0, 4)
_UPGRADE = "TimedPower needs Tasmota 13.3.0.4 or later"


class Tasmota(Driver):
    def __init__(self, device: str, connection: Connection, confirm: float) -> None:
        super().__init__(device, connection)
        self._topic = self.required("address", "its MQTT topic, such as tasmota_A1B2C3")
        if self._topic == "tasmotas":
            raise AddressError("address 'tasmotas' reaches every Tasmota device; use its own topic")
        self._relay = self.numbered_channel(1, 32)
        self._power = f"POWER{self._relay}"
        # A board with one relay leaves the number out.
        self._keys = (self._power, "POWER") if self._relay == 1 else (self._power,)
        self.abilities = Abilities(connection.confirm or confirm, longest_lease=_LONGEST_LEASE)
        self.output = f"cmnd/{self._topic}/{self._power} OFF"

    def open(self, lease: float, wall_time: float) -> list[Message]:
        milliseconds = self.steps(lease, _STEP_MS / 1000) * _STEP_MS
        return [self._command(f"TimedPower{self._relay}", b"%d" % milliseconds)]

    def close(self, wall_time: float) -> list[Message]:
        return [self._command(self._power, b"OFF")]

    def ask(self, wall_time: float) -> list[Message]:
        return [self._command(self._power)]

    def ask_settings(self) -> list[Message]:
        # Never an empty TimedPower: it cancels the lease and leaves the relay on.
        names = ("PowerOnState", "Interlock", f"PulseTime{self._relay}")
        return [*map(self._command, names), self._command("Status", b"2")]

    def readers(self) -> dict[str, Reader]:
        return {f"stat/{self._topic}/{key}": self._read_power for key in self._keys} | {
            f"stat/{self._topic}/RESULT": self._read_json,
            f"stat/{self._topic}/STATUS2": self._read_json,
            f"tele/{self._topic}/STATE": self._read_json,
            f"tele/{self._topic}/LWT": self.presence_reader(ONLINE_OFFLINE),
        }

    def unsafe_settings(self, topic: str, payload: bytes) -> list[str]:
        if not payload.startswith(b"{"):
            return []
        answer = object_of(payload)
        found = []
        version = re.match(r"\d{1,4}(\.\d{1,4})+", str(field_of(answer, "StatusFWR.Version")))
        if version and tuple(map(int, version[0].split("."))) < _FIRST_WITH_LEASE:
            found.append(f"cannot be opened with firmware {version[0]}; {_UPGRADE}")
        if answer.get("PowerOnState", 0) != 0:
            found.append(f"{COMES_BACK_ON}; send `PowerOnState 0`")
        if answer.get("Interlock") == "ON":
            found.append("its relays cannot overlap at a handover; send `Interlock OFF`")
        if field_of(answer, f"PulseTime{self._relay}.Set"):
            found.append(f"a pulse time can cut a lease short; send `PulseTime{self._relay} 0`")
        return found

    def _command(self, name: str, payload: bytes = b"") -> Message:
        return Message(f"cmnd/{self._topic}/{name}", payload)

    def _read_power(self, payload: bytes, retained: bool) -> list[Signal]:
        if payload.startswith(b"{"):  # SetOption4
            return self._read_json(payload, retained)
        return [Report(self.device, meaning_of(text_of(payload), ON_OFF), not retained)]

    def _read_json(self, payload: bytes, retained: bool) -> list[Signal]:
        answer = object_of(payload)
        if answer.get("Command") == "Unknown":
            raise PayloadError(f"the firmware does not know a command; {_UPGRADE}")
        return [
            Report(self.device, meaning_of(answer[key], ON_OFF), not retained)
            for key in self._keys
            if key in answer
        ]
