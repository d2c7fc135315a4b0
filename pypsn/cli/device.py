"""`pypsn device`."""

from pathlib import Path
from typing import Any

import click

import pypsn
from pypsn.cli import lasers, options, safeguards


@click.command()
@click.argument("source", metavar="[FILE or PRESET]", type=lasers.FILE_OR_PRESET, required=False)
@click.option("--wavelength", type=float, help="In metres. By default a preset's own, else 1550e-9.")
@options.seed
@options.engine("numba")
@options.threads
@options.quiet
@click.option("--out", type=options.OUTPUT, default="device.html", show_default=True)
def device(source: Path | None, out: Path, quiet: bool, **settings: Any) -> None:
    """Write a laser's data sheet, which opens with whether it can sample.

    The laser is a TOML or JSON file, a preset (vcsel, yamada, micropillar), or by default the default one.
    """
    from pypsn.device.sheet import data_sheet  # slow to import, and `pypsn --help` loads this module

    safeguards.check_outputs({"the data sheet": out}, inputs=[source])
    laser = pypsn.load_laser(source) if source else pypsn.Laser()
    sheet = data_sheet(laser, name=source.name if source else None, progress=not quiet, **settings)
    safeguards.deliver(sheet, {out: sheet.save}, f" (seed {sheet.seed})")
