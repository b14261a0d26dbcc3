"""The daemon with everything that hangs on it, as `run` and `demo` start it."""

from collections.abc import Callable

from controller.farm.model import Farm
from controller.home_assistant.attachment import HomeAssistant
from controller.runtime.daemon import Daemon
from controller.store.history import Record
from controller.web.attachment import Page


def assemble(farm: Farm, on_entry: Callable[[Record], None]) -> Daemon:
    daemon = Daemon(farm, on_entry)
    daemon.attachments += [HomeAssistant(daemon), Page(daemon)]
    return daemon
