"""A real broker on loopback: Mosquitto where it is installed, else the embedded one."""

import os
import shutil
import socket
import subprocess
import time

import pytest

from controller.mqtt.embedded import EmbeddedBroker, free_port

MOSQUITTO = shutil.which(
    "mosquitto", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin"
)


needs_mosquitto = pytest.mark.skipif(not MOSQUITTO, reason="Mosquitto is not installed")


class Broker:
    """Keeps its port, and nothing else, across `stop` and `start`.

    `config` replaces Mosquitto's anonymous access with other lines of configuration.
    """

    def __init__(self, tmp_path, config="allow_anonymous true"):
        self.port = free_port()
        self.process = None
        self._folder = tmp_path
        self._config = config
        self._embedded = None

    def __enter__(self):
        for _ in range(3):
            try:
                return self.start()
            except RuntimeError:  # another test took the port first
                self.port = free_port()
        return self.start()

    def __exit__(self, *_):
        self.kill()

    def start(self):
        if not MOSQUITTO:
            self._embedded = EmbeddedBroker(self.port).__enter__()
            return self
        config = self._folder / f"mosquitto-{self.port}.conf"
        log = config.with_suffix(".log")
        # Started by root, Mosquitto would become a user who cannot read the test's files.
        user = "user root\n" if os.geteuid() == 0 else ""
        config.write_text(
            f"{user}set_tcp_nodelay true\nmax_queued_messages 100000\n"
            f"listener {self.port} 127.0.0.1\n{self._config}\n"
        )
        with log.open("w") as output:
            self.process = subprocess.Popen([MOSQUITTO, "-c", config], stdout=output, stderr=output)
        deadline = time.monotonic() + 30
        while self.process.poll() is None and time.monotonic() < deadline:
            if " running" in log.read_text() and self._listens():
                return self
            time.sleep(0.01)
        self.kill()
        raise RuntimeError(f"Mosquitto did not start:\n{log.read_text()}")

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait()
        self.kill()

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()
        if self._embedded:
            self._embedded.__exit__()
        self.process = self._embedded = None

    def _listens(self):
        with socket.socket() as sock:
            return sock.connect_ex(("127.0.0.1", self.port)) == 0
