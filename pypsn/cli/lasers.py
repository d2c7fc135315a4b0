"""How subcommands take a laser."""

from pathlib import Path

import click

from pypsn.model.literature import PRESETS

FILE_OR_PRESET = click.Path(path_type=Path)

option = click.option(
    "--laser",
    "laser_file",
    type=FILE_OR_PRESET,
    help=f"A TOML or JSON file, or a preset ({', '.join(PRESETS)}). By default the default laser.",
)
