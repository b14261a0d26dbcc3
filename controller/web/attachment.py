"""The page as the daemon sees it. The web stack is imported only once `web.listen` is set."""

import threading
from contextlib import suppress
from typing import TYPE_CHECKING

from controller.errors import UserError
from controller.farm.model import Farm
from controller.runtime.attachment import Attachment
from controller.runtime.daemon import Daemon

if TYPE_CHECKING:
    from controller.web.server import WebServer


class Page(Attachment):
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._server: WebServer | None = None
        self._moving = threading.Lock()
        self._serve(daemon.farm)

    @property
    def url(self) -> str | None:
        """With the real port, where `web.listen` gives 0."""
        return self._server.url if self._server else None

    def after_step(self, has_news: bool) -> None:
        if has_news and (server := self._server):
            server.announce()

    def prepare(self, farm: Farm) -> None:
        with self._moving:
            old = self._server.farm if self._server else None
            if farm.web.listen == (old.web.listen if old else None):
                return
            # The old address goes first, since the new one may have the same port.
            self.close()
            try:
                self._serve(farm)
            except UserError:
                if old is not None:
                    with suppress(UserError):
                        self._serve(old)
                raise

    def close(self) -> None:
        server, self._server = self._server, None
        if server is not None:
            server.close()

    def _serve(self, farm: Farm) -> None:
        if farm.web.listen is not None:
            from controller.web.server import WebServer

            self._server = WebServer(self._daemon, farm, farm.web.listen)
