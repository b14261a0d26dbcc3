"""The real `dripturn run` process, and its commands as processes of their own."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from datetime import UTC
from pathlib import Path

from controller.errors import UserError
from controller.farm.locate import state_folder
from controller.runtime.control import ask_daemon
from controller.store.history import History

PATIENCE = 60.0

_COMMAND = (sys.executable, "-m", "controller")
# Without cached bytecode, each start would compile the project afresh.
_NOT_INHERITED = ("STATE_DIRECTORY", "NOTIFY_SOCKET", "WATCHDOG_USEC", "PYTHONDONTWRITEBYTECODE")


def wait_until(condition, period=0.01):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {condition}"
        time.sleep(period)
    return value


class DaemonProcess:
    """Not running until `start`. Leaving its context kills it, and prints its output for pytest.

    `output` is what every run so far wrote; `environment` is given to the daemon and the commands.
    """

    def __init__(self, farm_path):
        self.farm_path = Path(farm_path)
        self.state = state_folder(self.farm_path)
        self.process = None
        self.output = ""
        self.environment = {k: v for k, v in os.environ.items() if k not in _NOT_INHERITED}
        self.environment["PYTHONPATH"] = str(Path(__file__).resolve().parents[2])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process:
            self.kill()
        print(self.output)

    def start(self):
        """Returns once it answers commands, which may be before it has reached the broker."""
        self.process = subprocess.Popen(
            [*_COMMAND, "run", "--farm", self.farm_path],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=self.environment,
            encoding="utf-8",
        )
        self._reader = threading.Thread(target=self._read, args=[self.process.stdout], daemon=True)
        self._reader.start()
        wait_until(self._answers, period=0.03)
        return self

    def kill(self):
        self.process.kill()
        self.wait()

    def terminate(self):
        self.process.terminate()
        return self.wait()

    def reload(self):
        self.process.send_signal(signal.SIGHUP)

    def wait(self):
        """The exit code."""
        code = self.process.wait(PATIENCE)
        self._reader.join(PATIENCE)
        return code

    def run(self, *arguments):
        """`dripturn ARGUMENTS --farm FILE`, as a CompletedProcess."""
        return subprocess.run(
            [*_COMMAND, *map(str, arguments), "--farm", self.farm_path],
            capture_output=True,
            env=self.environment,
            encoding="utf-8",
            timeout=PATIENCE,
        )

    def do(self, command, **arguments):
        """A command that must succeed, sent over the socket to save starting a process."""
        reply = ask_daemon(self.state, {"command": command, **arguments})
        assert reply["outcome"] == "done", reply
        return reply["message"]

    def status(self):
        return ask_daemon(self.state, {"view": "status"})

    def alarms(self):
        """Each standing alarm's message, by its code."""
        return {alarm["code"]: alarm["message"] for alarm in self.status()["alarms"]}

    def entries(self, *events):
        """The saved log; only these events, if any are named."""
        return [entry for _, entry in History(self.state, UTC).entries(events=events)]

    def json_lines(self, *arguments):
        done = self.run(*arguments, "--json")
        assert done.returncode == 0, done.stderr
        return [json.loads(line) for line in done.stdout.splitlines()]

    def wait_for_output(self, words, times=1):
        wait_until(lambda: self.output.count(words) >= times or self.process.poll() is not None)
        assert self.output.count(words) >= times, f"the daemon ended without saying {words!r}"

    def _answers(self):
        assert self.process.poll() is None, f"the daemon ended with code {self.wait()}"
        try:
            return self.status()
        except UserError:
            return None

    def _read(self, pipe):
        with pipe:
            for line in pipe:
                self.output += line
