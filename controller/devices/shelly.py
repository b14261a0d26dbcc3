"""A Shelly switch, Gen2 or later, over RPC."""

from controller.devices.driver import COMES_BACK_ON, Driver, Message, Reader, json_message
from controller.devices.payloads import TRUE_FALSE, PayloadError, field_of, meaning_of, object_of
from controller.sequencer.signals import Abilities, Report, Signal
from controller.tables.rows import Connection

# A request's id tells its reply's method and channel.
_METHODS = ("Switch.Set", "Switch.GetStatus", "Switch.GetConfig")
_SET, _GET_STATUS, _GET_CONFIG = range(len(_METHODS))


class Shelly(Driver):
    def __init__(self, device: str, connection: Connection, confirm: float) -> None:
        super().__init__(device, connection)
        self._prefix = self.required("address", "its MQTT prefix, such as shellyplus1-a8032ab12345")
        self._channel = self.numbered_channel(0, 299)
        self._first_id = 1 + len(_METHODS) * self._channel
        # Replies stay under the device's own prefix, where a broker's ACL lets it write.
        self._source = f"{self._prefix}/dripturn"
        self._lease_unacknowledged = False
        self.abilities = Abilities(connection.confirm or confirm)
        self.output = f"{self._prefix}/rpc switch:{self._channel}"

    def open(self, lease: float, wall_time: float) -> list[Message]:
        self._lease_unacknowledged = True
        tenths = self.steps(lease, 0.1)
        seconds = tenths / 10 if tenths % 10 else tenths // 10
        return [self._call(_SET, on=True, toggle_after=seconds), *self.ask(wall_time)]

    def close(self, wall_time: float) -> list[Message]:
        self._lease_unacknowledged = False
        return [self._call(_SET, on=False), *self.ask(wall_time)]

    def ask(self, wall_time: float) -> list[Message]:
        return [self._call(_GET_STATUS)]

    def ask_settings(self) -> list[Message]:
        return [self._call(_GET_CONFIG)]

    def readers(self) -> dict[str, Reader]:
        return {
            f"{self._source}/rpc": self._read_reply,
            f"{self._prefix}/events/rpc": self._read_event,
            f"{self._prefix}/status/switch:{self._channel}": self._read_status,
            f"{self._prefix}/online": self.presence_reader(TRUE_FALSE),
        }

    def unsafe_settings(self, topic: str, payload: bytes) -> list[str]:
        result = object_of(payload).get("result") if topic == f"{self._source}/rpc" else None
        if not isinstance(result, dict) or result.get("id") != self._channel:
            return []
        found = []
        if result.get("initial_state", "off") != "off":
            found.append(f"{COMES_BACK_ON}; set power-on to Off")
        if result.get("auto_on"):
            found.append("turns itself on again after a close; disable its Auto ON timer")
        if result.get("auto_off"):
            found.append("its own timer can cut a lease short; disable its Auto OFF timer")
        if result.get("output") is True and "timer_duration" not in result:
            found.append("is on with no timer running; switch it off")
        return found

    def _call(self, method: int, **parameters: object) -> Message:
        request = {
            "id": self._first_id + method,
            "src": self._source,
            "method": _METHODS[method],
            "params": {"id": self._channel, **parameters},
        }
        return json_message(f"{self._prefix}/rpc", request)

    def _read_reply(self, payload: bytes, retained: bool) -> list[Signal]:
        reply = object_of(payload)
        if reply.get("id") not in (self._first_id + _SET, self._first_id + _GET_STATUS):
            return []
        if "error" in reply:
            raise PayloadError(f"the Shelly refused a request for channel {self._channel}")
        if reply["id"] == self._first_id + _SET:
            # Its `was_on` is the state before the call, so it reports nothing.
            self._lease_unacknowledged &= retained
            return []
        output = field_of(reply, "result.output")
        # If the open was lost, "on" is the old lease still running, and confirms no new one.
        return self._report(output, retained or (output is True and self._lease_unacknowledged))

    def _read_event(self, payload: bytes, retained: bool) -> list[Signal]:
        output = field_of(object_of(payload), f"params.switch:{self._channel}.output")
        return self._report(output, retained)

    def _read_status(self, payload: bytes, retained: bool) -> list[Signal]:
        return self._report(object_of(payload).get("output"), retained)

    def _report(self, output: object, stale: bool) -> list[Signal]:
        if output is None:
            return []
        return [Report(self.device, meaning_of(output, TRUE_FALSE), not stale)]
