"""What the daemon tells systemd, heard on a socket of the test's own."""

import socket

from tests.support.daemon import PATIENCE


def test_ready_without_a_broker_then_watchdog_then_stopping(rig):
    daemon = rig.prepare()
    rig.broker.kill()
    name = f"dripturn-test-{rig.broker.port}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        systemd.settimeout(PATIENCE)
        daemon.environment |= {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "400000"}
        daemon.start()
        assert [systemd.recv(256) for _ in range(4)] == [b"READY=1", *[b"WATCHDOG=1"] * 3]
        daemon.process.terminate()
        while (message := systemd.recv(256)) == b"WATCHDOG=1":
            pass
        assert message == b"STOPPING=1"
        assert daemon.wait() == 0
