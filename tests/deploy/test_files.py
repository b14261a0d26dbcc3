"""The unit and the installer, as far as they can be checked without installing anything."""

import shutil
import subprocess
from pathlib import Path

import pytest

from controller.farm.locate import SERVICE_FARM, SERVICE_STATE

DEPLOY = Path(__file__).resolve().parents[2] / "deploy"
UNIT, INSTALLER = DEPLOY / "dripturn.service", DEPLOY / "install.sh"


def run(tool, *arguments):
    if not shutil.which(tool):
        pytest.skip(f"{tool} is not installed")
    return subprocess.run([tool, *arguments], capture_output=True, text=True)


def test_systemd_accepts_the_unit():
    done = run("systemd-analyze", "verify", UNIT)
    assert done.returncode == 0, done.stderr
    assert UNIT.name not in done.stderr, "an unknown key is only a warning"


def test_shellcheck_passes():
    done = run("shellcheck", INSTALLER, *Path(__file__).parent.glob("*.sh"))
    assert done.returncode == 0, done.stdout


def test_the_commands_look_where_the_service_keeps_its_files():
    unit, installer = UNIT.read_text().splitlines(), INSTALLER.read_text().splitlines()
    assert any(line.endswith(f" run --farm {SERVICE_FARM}") for line in unit)
    assert f"StateDirectory={SERVICE_STATE.relative_to('/var/lib')}" in unit
    assert {f"FARM={SERVICE_FARM}", f"STATE={SERVICE_STATE}"} <= set(installer)
