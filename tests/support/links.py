"""Links to a real broker whose events a test can wait for."""

import contextlib
import queue

from controller.farm.settings import MqttSettings
from controller.mqtt.link import Link, Received, Up


class Client:
    def __init__(self, port, subscriptions, settings, options):
        self.events = queue.SimpleQueue()
        self.link = Link(
            MqttSettings(port=port, **settings), subscriptions, self.events.put, **options
        )
        self.link.start()
        self.publish = self.link.publish

    def until(self, wanted):
        """The events up to the first that is of this class, or equals this value."""
        seen = [self.events.get(timeout=30)]
        while type(seen[-1]) is not wanted and seen[-1] != wanted:
            seen.append(self.events.get(timeout=30))
        return seen

    def up(self):
        self.until(Up)
        return self

    def payloads_until(self, topic, payload):
        seen = self.until(Received(topic, payload, False))
        return [event.payload for event in seen if isinstance(event, Received)]


@contextlib.contextmanager
def links():
    """Yields a function that starts a Client; all are closed at the end."""
    with contextlib.ExitStack() as stack:

        def connect(port, *subscriptions, settings=None, **options):
            options = {"announce": False, "max_delay": 30, "timeout": 30} | options
            client = Client(port, subscriptions, settings or {}, options)
            stack.callback(client.link.close)
            return client

        yield connect
