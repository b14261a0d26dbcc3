"""A Milesight UC51x LoRaWAN valve controller, through ChirpStack 4."""

import base64
import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime

from controller.devices.driver import AddressError, Driver, Message, Reader, json_message
from controller.devices.payloads import PayloadError, object_of
from controller.sequencer.signals import Abilities, Report, Signal
from controller.tables.rows import Connection

# A battery device listens only after its own uplinks; this suits one every 20 minutes.
_CONFIRM = 25 * 60.0
_LONGEST_LEASE = 2**24 - 1
_PORT = 85
_ADDRESS = re.compile(r"(?:application/)?([^/]+)/(?:device/)?([0-9a-f]{16})", re.IGNORECASE)
_ADDRESS_FORM = "ChirpStack's application id, a slash, and the DevEUI's 16 hex digits"

_VALVE_COMMAND = b"\xff\x1d"
_REPORT_NOW = b"\xff\x28\xff"
_TIMED, _OPEN, _VALVE_BITS = 0x80, 0x20, 0x07
_ECHO = b"\xfe\x1d"
_VALVE_STATES = (b"\x03\x01", b"\x05\x01")
_FAILED = 0xFF
_ITEM_SIZES = {
    **dict.fromkeys((*_VALVE_STATES, b"\x01\x75", b"\x07\x01", b"\x08\x01"), 1),
    b"\x09\x7b": 2,
    b"\x04\xc8": 4,
    b"\x06\xc8": 4,
    b"\x21\xce": 6,
    b"\x20\xce": 9,
    _ECHO: 9,
}


class Milesight(Driver):
    def __init__(self, device: str, connection: Connection, *, short_frames: bool = False) -> None:
        super().__init__(device, connection)
        match = _ADDRESS.fullmatch(self.required("address", _ADDRESS_FORM))
        if not match:
            raise AddressError(f"address {connection.address!r} is not {_ADDRESS_FORM}")
        self._eui = match[2].lower()
        self._base = f"application/{match[1]}/device/{self._eui}"
        self._valve = self.numbered_channel(1, 2) - 1
        self._short_frames = short_frames
        self._wanted = False
        # When the unanswered close, and the unanswered open, leave the network server's queue.
        self._queued_until = {False: -math.inf, True: -math.inf}
        self._behind_opposite = False
        self.abilities = Abilities(connection.confirm or _CONFIRM, "fixed", _LONGEST_LEASE)
        self.output = f"lorawan/{self._eui} valve {self._valve + 1}"

    def open(self, lease: float, wall_time: float) -> list[Message]:
        duration = self.steps(lease, 1.0).to_bytes(3, "little")
        return self._switch(True, bytes([_TIMED | _OPEN | self._valve, 0]) + duration, wall_time)

    def close(self, wall_time: float) -> list[Message]:
        return self._switch(False, bytes([self._valve, 0]), wall_time)

    def ask(self, wall_time: float) -> list[Message]:
        return [self._downlink(_REPORT_NOW, wall_time)]

    def readers(self) -> dict[str, Reader]:
        return {f"{self._base}/event/up": self._read_uplink}

    def _switch(self, on: bool, fields: bytes, wall_time: float) -> list[Message]:
        self._wanted = on
        self._behind_opposite = wall_time < self._queued_until[not on]
        self._queued_until[on] = wall_time + self.abilities.confirm
        fields = fields if self._short_frames else fields.ljust(_ITEM_SIZES[_ECHO], b"\0")
        return [self._downlink(_VALVE_COMMAND + fields, wall_time)]

    def _downlink(self, frame: bytes, wall_time: float) -> Message:
        expiry = datetime.fromtimestamp(wall_time + self.abilities.confirm, UTC)
        request = {
            "devEui": self._eui,
            "confirmed": True,
            "fPort": _PORT,
            "data": base64.b64encode(frame).decode(),
            "expiresAt": expiry.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        }
        return json_message(f"{self._base}/command/down", request)

    def _read_uplink(self, payload: bytes, retained: bool) -> list[Signal]:
        uplink = object_of(payload)
        if uplink.get("fPort", _PORT) != _PORT:
            return []
        try:
            frame = base64.b64decode(uplink.get("data", ""), validate=True)
        except (ValueError, TypeError):
            raise PayloadError("its data is not base64") from None
        signals: list[Signal] = []
        for kind, value in list(self._items(frame)):
            if kind == _ECHO and value[0] & _VALVE_BITS == self._valve and not retained:
                self._behind_opposite &= bool(value[0] & _OPEN) != self._wanted
            elif kind == _VALVE_STATES[self._valve]:
                signals.append(self._report(value[0], retained))
        return signals

    def _report(self, state: int, retained: bool) -> Report:
        if state == _FAILED:
            raise PayloadError(f"the command for valve {self._valve + 1} failed on the device")
        if state > 1:
            raise PayloadError(f"valve {self._valve + 1} is neither open nor closed")
        on = bool(state)
        # The queue cannot be cancelled: a state that a queued command will undo confirms nothing.
        if retained or (self._behind_opposite and on == self._wanted):
            return Report(self.device, on, fresh=False)
        self._behind_opposite = False
        self._queued_until[on] = -math.inf
        if on == self._wanted:
            self._queued_until[not on] = -math.inf
        return Report(self.device, on)

    def _items(self, frame: bytes) -> Iterator[tuple[bytes, bytes]]:
        """Items carry no length, so reading stops at the first unknown one."""
        while size := _ITEM_SIZES.get(frame[:2]):
            if frame[:2] == _ECHO and self._short_frames and len(frame) > 2:
                size = 5 if frame[2] & _TIMED else 2
            if len(frame) < 2 + size:
                raise PayloadError("its data is cut short")
            yield frame[:2], frame[2 : 2 + size]
            frame = frame[2 + size :]
