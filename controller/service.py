"""The daemon with everything that hangs on it, as `run` and `demo` start it."""

from collections.abc import Callable

from controller.farm.model import Farm
from controller.runtime.daemon import Daemon
from controller.store.history import Record


def assemble(farm: Farm, on_entry: Callable[[Record], None]) -> Daemon:
    return Daemon(farm, on_entry)
