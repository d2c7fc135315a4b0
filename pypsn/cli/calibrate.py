"""`pypsn calibrate`."""

from pathlib import Path
from typing import Any

import click

import pypsn
from pypsn.cli import lasers, options, safeguards


@click.command()
@lasers.option
@options.model
@options.noise
@click.option("--tau", type=float, help="The sampling period in seconds. By default it is fitted.")
@click.option("--tau-u", type=float, help="The photodiode time constant in seconds. By default 0.37 tau.")
@click.option(
    "--amplifier",
    type=(float, float),
    metavar="PHOTONS SECONDS",
    help="A saturating amplifier in each link: its saturation and its recovery time.",
)
@click.option("--delay", type=float, help="The seconds that light travels between lasers. By default none.")
@click.option("--effort", type=float, default=1.0, show_default=True, help="Scales the simulated time.")
@options.seed
@options.engine("numba")
@options.threads
@options.quiet
@click.option("--out", type=options.OUTPUT, default="calibration.json", show_default=True)
def calibrate(laser_file: Path | None, out: Path, quiet: bool, **settings: Any) -> None:
    """Measure how a laser's pump and couplings map to biases and weights.

    For a laser on which the choice of noise matters much, the default is jump.
    """
    from pypsn.device.fitness import blaming  # slow to import, and `pypsn --help` loads this module

    safeguards.check_outputs({"the calibration": out}, inputs=[laser_file])
    laser = pypsn.load_laser(laser_file) if laser_file else pypsn.Laser()
    given = {name: value for name, value in settings.items() if value is not None}
    if "amplifier" in given:
        given["amplifier"] = pypsn.Amplifier(*given["amplifier"])
    with blaming(laser, given["engine"]):
        result = pypsn.calibrate(laser, progress=not quiet, **given)
    summary = (
        f"tau {result.tau * 1e9:.2f} ns, "
        f"midpoint {result.midpoint:.6f} and slope {result.slope:.6f} of threshold "
        f"(rms residual {result.residual:.3f}), kappa n0 / W {result.weight_factor:.4f}, "
        f"{result.noise} noise, seed {result.provenance['seed']}"
    )
    safeguards.deliver(summary, {out: result.save}, "; use it with `pypsn sample --calibration`")
