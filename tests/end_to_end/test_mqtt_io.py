"""Whole cycles against real mqtt-io processes, judged by what they write to their pins."""

import json
import os
import re
import subprocess
import sys
import threading
import time

import pytest

from controller.sequencer.signals import PUMP
from tests.end_to_end.timeline import Timeline
from tests.support.broker import needs_mosquitto
from tests.support.daemon import wait_until

pytest.importorskip("mqtt_io")
pytestmark = needs_mosquitto

PINS = (PUMP, "a", "b", "c", "d")
TABLE = "id,x,y,flow,device,address,channel\n" + "".join(
    f"{valve},{10 * n},0,10,mqtt-io,{board},{valve}\n"
    for n, (valve, board) in enumerate(zip("abcd", ["farm/east", "farm/west"] * 2, strict=True))
)


def start_boards(rig, boards):
    """Returns the growing list of pin writes. The boards share one pipe, which keeps the order."""
    watcher, writes = rig.watch("farm/+/status"), []
    read_end, write_end = os.pipe()
    for prefix, devices in boards.items():
        name = prefix.replace("/", "-")
        mqtt = {"host": "127.0.0.1", "port": rig.broker.port, "clean_session": True}
        output = {"module": "g", "initial": "low", "publish_initial": True, "retain": True}
        settings = {
            "mqtt": mqtt | {"topic_prefix": prefix, "client_id": name},
            "gpio_modules": [{"name": "g", "module": "stdio"}],
            "digital_outputs": [
                output | {"name": "pump" if device == PUMP else device, "pin": PINS.index(device)}
                for device in devices
            ],
            "options": {"install_requirements": False},
        }
        config = rig.folder / f"{name}.yml"
        config.write_text(json.dumps(settings))
        process = subprocess.Popen(
            [sys.executable, "-u", "-m", "mqtt_io", config],
            stdout=write_end,
            env={key: value for key, value in os.environ.items() if "MQTT_IO_" not in key},
        )
        rig.stack.enter_context(process)
        rig.stack.callback(process.kill)
    os.close(write_end)
    threading.Thread(target=note_writes, args=(read_end, writes), daemon=True).start()
    # Each says `running` a second time once it has subscribed.
    wait_until(lambda: len(watcher.messages) >= 2 * len(boards))
    return writes


def note_writes(pipe, writes):
    with os.fdopen(pipe) as lines:
        for line in lines:
            for pin, value in re.findall(r"set_pin\(pin=(\d+), value=(\w+)", line):
                writes.append((time.monotonic(), PINS[int(pin)], value == "True"))


@pytest.mark.parametrize("pumped", [False, True], ids=["gravity", "pumped"])
def test_a_cycle(rig, pumped):
    pump = {"device": "mqtt-io", "address": "farm/west", "channel": "pump"} if pumped else None
    daemon = rig.prepare(TABLE, pump=pump, schedule={"duration": "1s", "overlap": "0.3s"})
    writes = start_boards(rig, {"farm/east": "ac", "farm/west": ["b", "d", *[PUMP] * pumped]})
    daemon.start().do("start")
    rig.wait_for_cycle_end()
    wait_until(lambda: not Timeline(rig.farm, writes, 0).on)

    timeline = Timeline(rig.farm, writes, rig.stalls.slack)
    timeline.assert_pump_was_safe()
    timeline.assert_doses()
    [(opened_at, closed_at, valves)] = timeline.handovers()
    assert valves == set("abcd")
    assert closed_at - opened_at >= rig.farm.schedule.overlap - timeline.slack
    assert [len(timeline.times(device, True)) for device in PINS] == [pumped, 1, 1, 1, 1]
    assert not daemon.entries("alarm")
