"""Options that several subcommands share."""

from pathlib import Path
from typing import Any

import click

EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
OUTPUT = click.Path(path_type=Path)

seed = click.option(
    "--seed", type=click.IntRange(min=0), help="Fixes the result. By default one is drawn and printed."
)
threads = click.option("--threads", type=click.IntRange(min=1), help="By default every core.")
model = click.option("--model", type=click.Choice(["langevin", "discrete"]), help="By default langevin.")
noise = click.option(
    "--noise", type=click.Choice(["paper", "jump"]), help="The Langevin noise; by default paper."
)
calibration = click.option(
    "--calibration", type=EXISTING_FILE, help="From `pypsn calibrate`. By default the shipped one."
)
invert = click.option(
    "--invert",
    is_flag=True,
    help="Let some lasers stand for 1 - z, so that errors which all links share cancel.",
)
quiet = click.option("--quiet", "-q", is_flag=True, help="Show no progress bar.")


def engine(default: str) -> Any:
    return click.option(
        "--engine", type=click.Choice(["auto", "numba", "julia"]), default=default, show_default=True
    )
