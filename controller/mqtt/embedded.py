"""A broker for the demo, reachable from this machine alone."""

import socket
from typing import Any, Self

from controller.errors import UserError

_HOST = "127.0.0.1"
_MAX_PAYLOAD = 1024 * 1024
_ATTEMPTS = 3


def free_port() -> int:
    with socket.socket() as sock:
        sock.bind((_HOST, 0))
        port: int = sock.getsockname()[1]
        return port


class EmbeddedBroker:
    """Listens on `port`, or on a free one, while its context lasts."""

    def __init__(self, port: int | None = None) -> None:
        self._wanted_port = port
        self.port = port or 0
        self._broker: Any = None

    def __enter__(self) -> Self:
        try:
            import iotcore
        except ImportError:
            raise UserError(
                "the embedded broker is not installed, and has no build for 32-bit ARM; "
                "run `pip install iotcore`, or use `dripturn simulate`, which needs no broker"
            ) from None
        for _ in range(_ATTEMPTS):  # another process may take the port first
            self.port = self._wanted_port or free_port()
            try:
                broker = iotcore.Broker(port=self.port, listen=_HOST, max_payload_size=_MAX_PAYLOAD)
                self._broker = broker.start(timeout=30)
            except (OSError, RuntimeError) as error:
                failure = error
            else:
                return self
        raise UserError(f"the embedded broker did not start: {failure}")

    def __exit__(self, *_: object) -> None:
        self._broker.stop()
