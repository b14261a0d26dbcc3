"""Running the optimizer for a command: a progress bar, and failures as messages."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from controller.errors import InputError
from optimizer import NoPlanError

_STEPS = 100


@contextmanager
def solving(source: Path) -> Iterator[Callable[[float], None] | None]:
    """Yields the solver's `progress` argument, which is None off a terminal."""
    try:
        if sys.stderr.isatty():
            with click.progressbar(length=_STEPS, label="Grouping", file=sys.stderr) as bar:
                yield lambda share: bar.update(max(0, round(share * _STEPS) - bar.pos))
                bar.update(_STEPS - bar.pos)
        else:
            yield None
    except NoPlanError as error:
        raise InputError(f"{source}: no safe plan: {error}") from None
    except ValueError as error:
        raise InputError(str(error)) from None
