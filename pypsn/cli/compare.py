"""`pypsn compare`."""

from pathlib import Path
from typing import Any

import click

import pypsn
from pypsn._util.files import check_writable
from pypsn.cli import lasers, options, safeguards

EXIT_CODES = {"agree": 0, "differ": 1, "inconclusive": 3}  # 2 is an error


@click.command()
@click.argument("first", default="langevin,jump")
@click.argument("second", default="discrete")
@lasers.option
@click.option(
    "--pump",
    "pumps",
    type=float,
    multiple=True,
    help="A fraction of threshold; repeat it for more. By default five across the activation curve.",
)
@click.option("--tau", type=float, help="The sampling period in seconds.")
@click.option(
    "--samples",
    "n_samples",
    type=int,
    help="How many tau to run at each pump. By default 96000, or 32000 for Julia and the exact solver.",
)
@click.option(
    "--tolerance", type=float, default=0.1, show_default=True, help="The relative difference that is allowed."
)
@options.seed
@options.threads
@options.quiet
@click.option(
    "--out",
    type=options.OUTPUT,
    default="comparison.json",
    show_default=True,
    help="The plot goes beside it.",
)
def compare(
    laser_file: Path | None, pumps: tuple[float, ...], out: Path, quiet: bool, **settings: Any
) -> None:
    """Test whether two ways of simulating a laser give the same statistics.

    FIRST and SECOND are by default langevin,jump and discrete. Each is words joined by commas: an
    engine (numba, julia), a model (langevin, discrete), a noise (paper, jump), a solver (split,
    sksrock, leap, exact) or a step (step=0.5).

    The exit code is 0 if they agree, 1 if they differ, 2 after an error, and 3 if the runs were too
    short to tell.
    """
    plot = check_writable(out).with_suffix(".png")
    safeguards.check_outputs({"the result": out, "the plot": plot}, inputs=[laser_file])
    laser = pypsn.load_laser(laser_file) if laser_file else None
    result = pypsn.compare(laser=laser, pumps=pumps or None, progress=False if quiet else None, **settings)
    safeguards.deliver(result, {out: result.save, plot: safeguards.png_of(result.plot)})
    raise click.exceptions.Exit(EXIT_CODES[result.verdict])
