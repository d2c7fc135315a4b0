"""`pypsn sample`."""

from pathlib import Path
from typing import Any

import click

import pypsn
from pypsn.cli import options
from pypsn.storage.files import atomic_write, check_writable, header

SAMPLES_FORMAT_VERSION = 1


@click.command()
@click.argument("model_file", metavar="[MODEL]", type=options.EXISTING_FILE, required=False)
@click.option("--samples", "n_samples", type=click.IntRange(min=1), default=100_000, show_default=True)
@click.option(
    "--calibration", type=options.EXISTING_FILE, help="From `pypsn calibrate`. By default the shipped one."
)
@options.model
@options.noise
@options.seed
@options.engine("auto")
@options.threads
@options.quiet
@click.option(
    "--out", type=options.OUTPUT, default="samples.npz", show_default=True, help="The plot goes beside it."
)
def sample(
    model_file: Path | None,
    calibration: Path | None,
    seed: int | None,
    out: Path,
    quiet: bool,
    **settings: Any,
) -> None:
    """Sample the Boltzmann machine in MODEL with lasers; without one, a random five-neuron machine."""
    import numpy as np

    from pypsn._checks import seed_number
    from pypsn.plots.summary import summary_figure

    plot = check_writable(check_writable(out).with_suffix(".png"))
    seed = seed_number(seed)
    machine = pypsn.load_model(model_file) if model_file else pypsn.BoltzmannMachine.random(5, seed=seed)
    known = pypsn.Calibration.load(calibration) if calibration else None
    run = pypsn.simulate(machine, calibration=known, seed=seed, progress=not quiet, **settings)
    click.echo(repr(run).strip("<>"))
    with atomic_write(out) as file:
        np.savez_compressed(file, samples=run.samples(), **header("samples", SAMPLES_FORMAT_VERSION))

    exact = machine.distribution() if machine.size <= pypsn.states.MOST_ENUMERABLE else None
    if exact is not None:
        divergence = pypsn.analysis.kl_divergence(run.distribution(), exact)
        click.echo(f"KL divergence from the exact distribution: {divergence:.2e}")
    with atomic_write(plot) as file:
        summary_figure(run, exact).savefig(file, format="png", dpi=130)
    click.echo(f"Wrote {out} and {plot}")
