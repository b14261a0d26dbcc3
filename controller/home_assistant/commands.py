"""Takes commands from MQTT to the daemon, and publishes each reply."""

import json
from collections import deque
from functools import partial

from controller.home_assistant.orders import read_order
from controller.home_assistant.retention import RetentionCheck
from controller.home_assistant.topics import Topics
from controller.mqtt.events import Received
from controller.runtime.control import Message
from controller.runtime.daemon import Daemon
from controller.sequencer.signals import Unreadable

_LONGEST_TOPIC_SHOWN = 200
_MOST_UNLOGGED = 1000


class Commands:
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._retention = RetentionCheck(lambda topic: daemon.publish(topic, "", retain=True))
        self._unlogged: deque[Unreadable] = deque(maxlen=_MOST_UNLOGGED)

    def take(self, message: Received, target: str) -> None:
        if not message.payload:  # how a retained message is cleared
            return
        try:
            request = read_order(target, message.payload)
        except ValueError as error:
            self._refuse(message.topic, "invalid", str(error))
        else:
            verdict = partial(self._judge, message.topic, request)
            self._retention.ask(self._daemon.farm.mqtt, message, verdict)

    def log_refusals(self) -> None:
        """Only the control loop may write the log."""
        while self._unlogged:
            self._daemon.engine.sequencer.hear(self._unlogged.popleft())

    def _judge(self, topic: str, request: Message, is_retained: bool | None) -> None:
        if is_retained:
            self._refuse(topic, "refused", "it was retained; send it without the retain flag")
        elif is_retained is None:
            self._refuse(topic, "refused", "the broker did not say in time if it was retained")
        else:
            answer = self._daemon.submit(request)
            answer.add_done_callback(lambda done: self._reply(topic, done.result()))

    def _refuse(self, topic: str, outcome: str, problem: str) -> None:
        self._unlogged.append(Unreadable(topic[:_LONGEST_TOPIC_SHOWN], problem))
        self._reply(topic, {"outcome": outcome, "message": f"Command ignored: {problem}."})

    def _reply(self, topic: str, reply: Message) -> None:
        payload = json.dumps({"topic": topic[:_LONGEST_TOPIC_SHOWN], **reply})
        self._daemon.publish(Topics.of(self._daemon.farm).state("reply"), payload)
