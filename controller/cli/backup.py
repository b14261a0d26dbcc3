"""`dripturn backup`."""

from datetime import UTC
from pathlib import Path

import click

from controller.cli.options import farm_option
from controller.errors import InputError, UserError
from controller.farm.locate import find_farm, state_folder
from controller.store.history import History


@click.command("backup")
@click.argument("target", metavar="FILE", type=click.Path(path_type=Path))
@farm_option
def backup_command(farm_path: Path | None, target: Path) -> None:
    """Copy the ledger, overrides and log to a new file.

    The copy is consistent even while the daemon runs.
    """
    state = state_folder(find_farm(farm_path))
    try:
        target.touch(mode=0o640, exist_ok=False)
    except OSError as error:
        raise InputError(
            f"{target}: {error.strerror}; name a new file in a folder you can write"
        ) from None
    try:
        if not History(state, UTC).copy_to(target):
            raise UserError(f"There is nothing to back up yet in {state}.")
    except UserError:
        target.unlink()
        raise
    click.echo(f"Wrote {target}")
