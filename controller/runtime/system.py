"""What the daemon needs of the operating system."""

import contextlib
import fcntl
import os
import queue
import socket
import sys
import threading
import time
from pathlib import Path
from typing import BinaryIO

from controller.errors import InputError, UserError

_MOST_LINES_WAITING = 10_000


def lock_state(state: Path) -> BinaryIO:
    """Held for as long as the returned file is open, and so released by any kind of death."""
    try:
        state.mkdir(mode=0o750, parents=True, exist_ok=True)
        lock = (state / "lock").open("ab")
    except OSError as error:
        raise InputError(
            f"{state}: cannot use the state folder ({error.strerror}); "
            "set `state` in the farm file to a folder that this user can write"
        ) from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise UserError(
            f"Another daemon is already running on the state in {state}. Stop it first."
        ) from None
    return lock


def boot_id() -> str:
    """The same for as long as the monotonic clock runs on."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return str(round((time.time() - time.monotonic()) / 60))


class Systemd:
    """Readiness and watchdog messages. Outside systemd they go nowhere."""

    def __init__(self) -> None:
        self._address = os.environ.pop("NOTIFY_SOCKET", "").replace("@", "\0", 1)
        self.watchdog_period = int(os.environ.get("WATCHDOG_USEC") or 0) / 1e6

    def notify(self, message: str) -> None:
        if self._address:
            with (
                contextlib.suppress(OSError),
                socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as out,
            ):
                out.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)


class Console:
    """Standard error, written from a thread: a reader that stalls must not stall the valves."""

    def __init__(self) -> None:
        self._lines: queue.Queue[str | None] = queue.Queue(_MOST_LINES_WAITING)
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def print(self, line: str | None) -> None:
        with contextlib.suppress(queue.Full):
            self._lines.put_nowait(line)

    def close(self) -> None:
        self.print(None)
        self._thread.join(1.0)

    def _write(self) -> None:
        while (line := self._lines.get()) is not None:
            with contextlib.suppress(OSError):
                os.write(sys.stderr.fileno(), f"{line}\n".encode(errors="backslashreplace"))
