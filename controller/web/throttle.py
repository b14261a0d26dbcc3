"""Slowing down whoever guesses at the password."""

from collections import deque

_FREE_TRIES = 5
_FIRST_WAIT = 5.0
_LONGEST_WAIT = 900.0
_FORGOTTEN_AFTER = 86400.0
# Addresses are cheap on a local network, so there is a limit for all of them together too.
_MOST_IN_SPAN = 50
_SPAN = 600.0


class Throttle:
    def __init__(self) -> None:
        self._wrong: dict[str, tuple[int, float]] = {}  # by address: the count, and the latest
        self._recent: deque[float] = deque(maxlen=_MOST_IN_SPAN)

    def wait(self, address: str, now: float) -> float:
        """Seconds until this address may try again."""
        count, latest = self._wrong.get(address, (0, now))
        until = now
        if count >= _FREE_TRIES:
            until = latest + min(_LONGEST_WAIT, _FIRST_WAIT * 2 ** min(20, count - _FREE_TRIES))
        if len(self._recent) == _MOST_IN_SPAN:
            until = max(until, self._recent[0] + _SPAN)
        return max(0.0, until - now)

    def note_wrong(self, address: str, now: float) -> None:
        self._wrong = {a: w for a, w in self._wrong.items() if now < w[1] + _FORGOTTEN_AFTER}
        self._wrong[address] = (self._wrong.get(address, (0, now))[0] + 1, now)
        self._recent.append(now)

    def note_right(self, address: str) -> None:
        self._wrong.pop(address, None)
