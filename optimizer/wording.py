"""Pieces of the optimizer's messages."""

from collections.abc import Sequence

_MOST_NAMED = 8


def some(names: Sequence[str]) -> str:
    """The first few names, and a count of the rest."""
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest} more" if rest > 0 else "")
