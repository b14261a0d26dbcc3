import shutil
import subprocess
from pathlib import Path

import pytest

from controller.devices.wiring import Wiring
from controller.sequencer.signals import Switch
from tests.support.makes import write_farm

FOLDER = Path(__file__).parents[3] / "deploy" / "esphome"


@pytest.mark.skipif(not shutil.which("esphome"), reason="ESPHome is not installed")
def test_it_is_valid_and_listens_where_the_driver_speaks(tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "board")
    shutil.copy(folder / "secrets.example.yaml", folder / "secrets.yaml")
    command = ["esphome", "config", folder / "relay-board.yaml"]
    config = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    wiring = Wiring(write_farm(tmp_path, [("a", "esphome-lease", "valves-1", "relay_4")]))
    for topic, _ in wiring.encode(Switch("a", True, 600), 0):
        assert f"topic: {topic}\n" in config
