"""`dripturn demo`."""

import signal
import sys

import click


@click.command("demo")
@click.option("--keep-running", is_flag=True, help="Go on with further cycles until Ctrl-C.")
def demo_command(keep_running: bool) -> None:
    """Water a simulated 70 ha farm in about a minute and a half.

    The real daemon runs over an embedded MQTT broker, through a fall in supply, a power cut and
    an override. It needs no farm file or hardware, and leaves nothing behind.
    """
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: signals.append(number))

    from controller.demo.show import run_demo

    if not run_demo(lambda: bool(signals), keep_running):
        sys.exit(1)
