"""The local socket for operator commands: one line of JSON each way. File permissions guard it."""

import json
import os
import socket
import socketserver
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from controller.errors import UserError

Message = dict[str, Any]

_SOCKET = "control.sock"
_LONGEST_REQUEST = 1 << 20
_LONGEST_ADDRESS = 100
PATIENCE = 30.0


@contextmanager
def _address(state: Path) -> Iterator[str]:
    """A socket's address has room for about a hundred bytes, and a state folder may need more."""
    if len(os.fsencode(state / _SOCKET)) <= _LONGEST_ADDRESS:
        yield str(state / _SOCKET)
        return
    folder = os.open(state, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{_SOCKET}"
    finally:
        os.close(folder)


def ask_daemon(state: Path, request: Message) -> Message:
    try:
        with socket.socket(socket.AF_UNIX) as connection, _address(state) as address:
            connection.settimeout(PATIENCE)
            connection.connect(address)
            connection.sendall(json.dumps(request).encode() + b"\n")
            with connection.makefile("rb") as replies:
                reply: Message = json.loads(replies.readline())
                return reply
    except (FileNotFoundError, ConnectionRefusedError, NotADirectoryError):
        raise UserError(
            f"No daemon is running for this farm (state in {state}). "
            "Start one with `dripturn run`, or the service with `sudo systemctl start dripturn`."
        ) from None
    except PermissionError:
        raise UserError(
            f"No permission to use {state / _SOCKET}. Join the group that owns it "
            "(`sudo adduser $USER dripturn` for the service), then log in again."
        ) from None
    except (OSError, ValueError):
        raise UserError(
            "The daemon did not answer, so the command may or may not have been carried out. "
            "Look at `dripturn status` and `dripturn logs`."
        ) from None


class ControlServer(socketserver.ThreadingUnixStreamServer):
    daemon_threads = True
    request_queue_size = 128

    def __init__(self, state: Path, ask: Callable[[Message], Message]) -> None:
        """Only for the holder of the state's lock, since it removes a socket left behind."""
        self.ask, self._path = ask, state / _SOCKET
        self._path.unlink(missing_ok=True)
        with _address(state) as address:
            super().__init__(address, _Handler, bind_and_activate=False)
            self.server_bind()
        self._path.chmod(0o660)
        self.server_activate()
        threading.Thread(target=self.serve_forever, args=(3600,), daemon=True).start()

    def close(self) -> None:
        self._path.unlink(missing_ok=True)


class _Handler(socketserver.StreamRequestHandler):
    server: ControlServer
    timeout = PATIENCE

    def handle(self) -> None:
        try:
            try:
                request = json.loads(self.rfile.readline(_LONGEST_REQUEST))
            except (ValueError, RecursionError):
                request = None
            reply = self.server.ask(request if isinstance(request, dict) else {})
            self.wfile.write(json.dumps(reply).encode() + b"\n")
        except OSError:
            pass  # the client has gone, or the daemon is stopping
