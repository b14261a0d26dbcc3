"""Commands that come over MQTT, such as `pause 2h`, as requests to the daemon."""

from controller.durations import parse_duration
from controller.runtime.control import Message

_LONGEST_PAYLOAD = 100
_CYCLE_COMMANDS = ("start", "stop", "pause", "resume", "skip")
_VALVE_COMMANDS = ("open", "close", "release")
_TIMED_COMMANDS = ("pause", "open", "close")


def read_order(target: str, payload: bytes) -> Message:
    """`target` is the topic after `command/`. A ValueError says what is wrong, quoting nothing."""
    kind, _, valve = target.partition("/")
    request: Message = {}
    commands: tuple[str, ...]
    if target == "cycle":
        commands = _CYCLE_COMMANDS
    elif kind == "valve" and valve:
        commands, request["valves"] = _VALVE_COMMANDS, [valve]
    else:
        raise ValueError("commands go to command/cycle or command/valve/ID")
    text = payload.decode(errors="replace") if len(payload) <= _LONGEST_PAYLOAD else ""
    command, _, duration = text.strip().partition(" ")
    request["command"] = command = command.lower()
    if command not in commands:
        raise ValueError(f"the payload must be one of {', '.join(commands)}")
    if duration and command not in _TIMED_COMMANDS:
        raise ValueError(f"nothing may follow {command}")
    if duration:
        try:
            request["seconds"] = parse_duration(duration)
        except ValueError:
            raise ValueError(f"only a duration such as 30m or 2h may follow {command}") from None
    return request
