"""Limits on what arrives, well above what a farm's devices send."""

from controller.mqtt.events import Event, Flood, Received

MAX_PAYLOAD = 64 * 1024
MAX_RATE = 200  # messages a second on one topic


class RateLimit:
    """Past the limit, passes only a topic's latest message each second, so its last word holds."""

    def __init__(self) -> None:
        self._second_ends = 0.0
        self._counts: dict[str, int] = {}
        self._held: dict[str, Received] = {}
        self._flooded: set[str] = set()

    def admit(self, message: Received) -> list[Event]:
        topic = message.topic
        count = self._counts[topic] = self._counts.get(topic, 0) + 1
        if count <= MAX_RATE:
            return [message]
        self._held[topic] = message
        if topic in self._flooded:
            return []
        self._flooded.add(topic)
        return [Flood(topic, MAX_RATE)]

    def tick(self, now: float) -> list[Event]:
        """Call before `admit`, and often."""
        if now < self._second_ends:
            return []
        self._second_ends = now + 1.0
        held, self._held = self._held, {}
        self._counts = {}
        self._flooded = set(held)
        return list(held.values())
