"""The driver against real mqtt-io processes, judged by what they write to their pins."""

import contextlib
import json
import os
import re
import subprocess
import sys
import time

import pytest

from controller.devices.wiring import Wiring
from controller.mqtt.link import Received
from controller.sequencer.signals import PUMP, Presence, Report, Switch
from tests.support.broker import Broker
from tests.support.links import links
from tests.support.makes import farm_of

pytest.importorskip("mqtt_io")


@contextlib.contextmanager
def mqtt_io(folder, port, prefix, outputs):
    """Yields the process, and a function that returns its (pin, value) writes since start-up."""
    name = prefix.replace("/", "-")
    config, log = folder / f"{name}.yml", folder / f"{name}.log"
    mqtt = {"host": "127.0.0.1", "port": port, "topic_prefix": prefix, "clean_session": True}
    pins = [
        {"name": output, "module": "g", "pin": pin, "initial": "low"}
        for pin, output in enumerate(outputs, 1)
    ]
    settings = {
        "mqtt": mqtt | {"client_id": name},
        "gpio_modules": [{"name": "g", "module": "stdio"}],
        "digital_outputs": pins,
        "options": {"install_requirements": False},
    }
    config.write_text(json.dumps(settings))

    def writes():
        found = re.findall(r"set_pin\(pin=(\d+), value=(\w+)", log.read_text())
        return [(int(pin), value == "True") for pin, value in found]

    command = [sys.executable, "-u", "-m", "mqtt_io", config]
    environment = {k: v for k, v in os.environ.items() if not k.startswith("MQTT_IO_")}
    with (
        log.open("w") as output,
        subprocess.Popen(command, stdout=output, stderr=output, env=environment) as process,
    ):
        try:
            yield process, writes
        finally:
            process.kill()


def test_switches_leases_and_wills(tmp_path):
    with contextlib.ExitStack() as stack:
        port = stack.enter_context(Broker(tmp_path)).port
        wiring = Wiring(farm_of(tmp_path, "mqtt-io", port=port))
        client = stack.enter_context(links())(port, *wiring.subscriptions()).up()
        valves, valve_pins = stack.enter_context(mqtt_io(tmp_path, port, "farm/io", ["v1", "v2"]))
        _, pump_pins = stack.enter_context(mqtt_io(tmp_path, port, "farm/io2", ["pump"]))

        def expect(*signals):
            awaited = set(signals)
            while awaited:
                event = client.until(Received)[-1]
                awaited -= set(wiring.decode(event.topic, event.payload, event.retained))

        def switch(device, on, lease=None):
            for message in wiring.encode(Switch(device, on, lease), time.time()):
                client.publish(*message)
            expect(Report(device, on))

        # The second `running` follows its subscriptions.
        expect(*(Presence(each, True, fresh) for each in ("a", PUMP) for fresh in (True, False)))
        before = len(valve_pins()), len(pump_pins())
        switch("a", False)
        switch("a", True, 600)
        switch(PUMP, True, 0.2)
        expect(Report(PUMP, False))
        # The first timer outlives a close and shuts the next open, as the driver declares.
        assert wiring.abilities("b").timers_linger
        switch("b", True, 2)
        switch("b", False)
        switch("b", True, 600)
        expect(Report("b", False))

        assert pump_pins()[before[1] :] == [(1, True), (1, False)]
        assert valve_pins()[before[0] :] == [(1, False), (1, True), *[(2, True), (2, False)] * 2]
        valves.kill()
        expect(Presence("a", False), Presence("b", False))
