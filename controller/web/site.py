"""What the routes share."""

import secrets

from controller.farm.model import Farm
from controller.runtime.control import Message
from controller.runtime.daemon import Daemon
from controller.web.access import Access
from controller.web.archive import Archive
from controller.web.studio import Studio
from controller.web.watch import Watch

_LETTERS = {"open": "o", "due": "w", "done": "d", "held": "h", "faulty": "f"}


class Edition:
    """The farm from one reload to the next."""

    def __init__(self, farm: Farm) -> None:
        self.farm, self.name, self.archive = farm, secrets.token_hex(4), Archive(farm)
        self._letters: tuple[Message | None, str] = (None, "")

    def letters(self, valves: Message) -> str:
        """Each valve's state as one character, in the map's order; worked out once for all."""
        if self._letters[0] is not valves:
            states = (valves.get(valve.id, {}).get("state") for valve in self.farm.valves)
            self._letters = valves, "".join(_LETTERS.get(state, "i") for state in states)
        return self._letters[1]


class Site:
    def __init__(self, daemon: Daemon, watch: Watch, on_loopback: bool) -> None:
        self._daemon, self._edition = daemon, Edition(daemon.farm)
        self.watch, self.studio = watch, Studio()
        self.access = Access(daemon.farm.state, on_loopback)

    @property
    def edition(self) -> Edition:
        if self._edition.farm is not self._daemon.farm:
            self._edition = Edition(self._daemon.farm)
        return self._edition
