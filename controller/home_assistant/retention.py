"""Finds out whether a command was published with the retain flag.

MQTT 3.1.1 hides that flag from those already subscribed. A new subscription shows it, so each
command waits for a short connection of its own before it is obeyed.
"""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import NamedTuple

from controller.errors import UserError
from controller.farm.settings import MqttSettings
from controller.mqtt.events import Down, Event, Received, Up
from controller.mqtt.link import Link

_MOST_WAITING = 5000
_PATIENCE = 10.0  # a command that has waited longer is no longer what its sender wants
_CLEARING_TIME = 1.0

# Whether the message is retained; None if the broker would not say.
Verdict = Callable[[bool | None], None]


class _Case(NamedTuple):
    settings: MqttSettings
    message: Received
    heard_at: float
    verdict: Verdict


class RetentionCheck:
    """Verdicts come from a thread of its own, in the order of asking."""

    def __init__(self, clear: Callable[[str], object]) -> None:
        """Unless cleared, a retained message makes every later one on its topic look retained."""
        self._clear = clear
        self._cases: queue.Queue[_Case] = queue.Queue(_MOST_WAITING)
        self._thread = threading.Thread(target=self._run, name="retention", daemon=True)

    def ask(self, settings: MqttSettings, message: Received, verdict: Verdict) -> None:
        if self._thread.ident is None:
            self._thread.start()
        try:
            self._cases.put_nowait(_Case(settings, message, time.monotonic(), verdict))
        except queue.Full:
            verdict(None)

    def _run(self) -> None:
        # Clearing a topic also wipes the evidence against whatever came on it meanwhile.
        suspect_until: dict[str, float] = {}
        while True:
            cases = [self._cases.get()]
            cases += [self._cases.get() for _ in range(self._cases.qsize())]
            retained = _retained(cases[-1].settings, {case.message.topic for case in cases})
            now = time.monotonic()
            suspect_until = {t: end for t, end in suspect_until.items() if end > now - _PATIENCE}
            for topic in retained or ():
                self._clear(topic)
                suspect_until[topic] = now + _CLEARING_TIME
            for _, message, heard_at, verdict in cases:
                if message.retained or heard_at < suspect_until.get(message.topic, -inf):
                    verdict(True)
                else:
                    verdict(None if retained is None or now > heard_at + _PATIENCE else False)


def _retained(settings: MqttSettings, topics: set[str]) -> set[str] | None:
    events: queue.SimpleQueue[Event] = queue.SimpleQueue()
    found: set[str] = set()
    try:
        link = Link(settings, sorted(topics), events.put, announce=False)
    except UserError:  # the password file or a certificate has gone
        return None
    link.start()
    try:
        with suppress(queue.Empty):
            while not isinstance(event := events.get(timeout=_PATIENCE), Down):
                if isinstance(event, Up):
                    return found
                if isinstance(event, Received) and event.retained:
                    found.add(event.topic)
        return None
    finally:
        link.close()
