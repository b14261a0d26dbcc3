"""A Zigbee valve or relay behind Zigbee2MQTT.

The bridge repeats its cached state in every message, and echoes a close before the device has
spoken. So a state is fresh only when it answers a read, or is a change that is not such an echo.
"""

from controller.devices.driver import COMES_BACK_ON, Driver, Message, Reader, json_message
from controller.devices.payloads import ON_OFF, ONLINE_OFFLINE, meaning_of, object_of, text_of
from controller.sequencer.signals import Abilities, Presence, Report, Signal
from controller.tables.rows import Connection

_BASE = "zigbee2mqtt"
_LONGEST_LEASE = 6553.0  # tenths of a second in 16 bits


class Zigbee2Mqtt(Driver):
    def __init__(self, device: str, connection: Connection, confirm: float) -> None:
        super().__init__(device, connection)
        address = self.required("address", "its friendly name")
        has_base = address.startswith(_BASE) and "/" in address
        self._topic = address if has_base else f"{_BASE}/{address}"
        endpoint = self.required("channel", "its endpoint") if connection.channel else "1"
        # Endpoint 1 is the only one of a single valve, and has no name.
        self._target = self._topic if endpoint == "1" else f"{self._topic}/{endpoint}"
        self._key = "state" if endpoint == "1" else f"state_{endpoint}"
        self._state: bool | None = None
        self._last_seen: object = None
        self._seen_when_asked: object = None
        self._asked = self._echo_due = False
        self._reachable = True
        self.abilities = Abilities(connection.confirm or confirm, longest_lease=_LONGEST_LEASE)
        self.output = f"{self._target}/set"

    def open(self, lease: float, wall_time: float) -> list[Message]:
        self._echo_due = False
        command = {"state": "ON", "on_time": self.steps(lease, 1.0)}
        return [json_message(self.output, command), *self.ask(wall_time)]

    def close(self, wall_time: float) -> list[Message]:
        self._echo_due = True
        # Two reads: where the echo is turned off, the first answer is taken for it.
        return [json_message(self.output, {"state": "OFF"}), *2 * self.ask(wall_time)]

    def ask(self, wall_time: float) -> list[Message]:
        self._asked, self._seen_when_asked = True, self._last_seen
        return [json_message(f"{self._target}/get", {"state": ""})]

    def readers(self) -> dict[str, Reader]:
        return {
            self._topic: self._read_state,
            f"{self._topic}/availability": self._read_availability,
            f"{self._topic.partition('/')[0]}/bridge/state": self._read_bridge,
        }

    def unsafe_settings(self, topic: str, payload: bytes) -> list[str]:
        key = self._key.replace("state", "power_on_behavior", 1)
        if topic != self._topic or object_of(payload).get(key) in (None, "off"):
            return []
        return [f"{COMES_BACK_ON}; set `{key}` to off"]

    def _read_state(self, payload: bytes, retained: bool) -> list[Signal]:
        message = object_of(payload)
        if message.get(self._key) is None:
            return []
        on = meaning_of(message[self._key], ON_OFF)
        last_seen = message.get("last_seen")
        cached = retained or (last_seen is not None and last_seen == self._seen_when_asked)
        changed = self._state is not None and on != self._state
        self._state, self._last_seen = on, last_seen
        if self._echo_due and not on and not retained:
            self._echo_due = False
            return [Report(self.device, on, fresh=False)]
        fresh = not cached and (self._asked or changed)
        # An answer that was under way before a close leaves that close's reads still due.
        self._asked &= not fresh or self._echo_due
        return [Report(self.device, on, fresh)]

    def _read_availability(self, payload: bytes, retained: bool) -> list[Signal]:
        self._reachable = _is_online(payload)
        return [Presence(self.device, self._reachable, not retained)]

    def _read_bridge(self, payload: bytes, retained: bool) -> list[Signal]:
        online = _is_online(payload)
        if not retained:
            # A bridge that restarts forgets our reads, then publishes its cache.
            self._asked = self._echo_due = False
            self._state = None
        return [Presence(self.device, online and self._reachable, not retained)]


def _is_online(payload: bytes) -> bool:
    is_json = payload.startswith(b"{")  # plain words before Zigbee2MQTT 2
    state = object_of(payload).get("state") if is_json else text_of(payload)
    return meaning_of(state, ONLINE_OFFLINE)
