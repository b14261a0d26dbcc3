"""sqlite-utils' `Database`, without its weight."""

import sys

__all__ = ["Database"]

# sqlite-utils imports these wherever they are installed, only to learn their column types. That
# would double the daemon's memory and start-up time, so they are hidden for the one import.
_hidden = [name for name in ("numpy", "pandas") if name not in sys.modules]
sys.modules.update(dict.fromkeys(_hidden))  # type: ignore[arg-type]
try:
    from sqlite_utils import Database
finally:
    for _name in _hidden:
        del sys.modules[_name]
