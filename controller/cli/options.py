"""Options that several commands share."""

from pathlib import Path

import click

farm_option = click.option(
    "--farm",
    "farm_path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The farm file [default: $DRIPTURN_FARM, ./farm.toml, then /etc/dripturn/farm.toml].",
)
