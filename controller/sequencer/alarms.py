"""Alarms stand for as long as their cause does. Raising and clearing are both logged."""

from collections.abc import Iterator, Mapping
from typing import Any

from controller.phrases import Phrase, say
from controller.sequencer.device import Device
from controller.sequencer.journal import Journal
from controller.sequencer.signals import PUMP

Key = tuple[str, str | None]  # a code, and the valve if it is about one


class Alarms:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self.raised: dict[Key, tuple[Phrase, float]] = {}  # with the wall time of raising
        self.version = 0

    def update(self, standing: Mapping[Key, Phrase]) -> None:
        if standing.keys() == self.raised.keys():
            return
        for key in [key for key in self.raised if key not in standing]:
            self._journal.write_folded("alarm_cleared", self.raised.pop(key)[0], key[1])
        for key, phrase in standing.items():
            if key not in self.raised:
                self.raised[key] = (phrase, self._journal.wall)
                self._journal.write_folded("alarm", phrase, key[1])
        self.version += 1

    def snapshot(self) -> list[Any]:
        return [[*key, *alarm] for key, alarm in self.raised.items()]

    def restore(self, saved: list[Any]) -> None:
        self.raised = {(code, valve): (phrase, since) for code, valve, phrase, since in saved}


def device_alarms(device: Device) -> Iterator[tuple[Key, Phrase]]:
    kind, valve = ("pump", None) if device.name == PUMP else ("valve", device.name)
    for trouble in (device.refusal, device.fault):
        if trouble is not None:
            yield (f"{kind}_{trouble}", valve), say(f"alarm.{kind}_{trouble}", valve=valve)
