"""`pypsn tolerance`."""

from pathlib import Path
from typing import Any

import click

import pypsn
from pypsn._util.files import check_writable
from pypsn.cli import options, reading, safeguards


def _parse_effects(
    _context: click.Context, _option: click.Parameter, given: tuple[str, ...]
) -> dict[str, list[float] | None] | None:
    effects: dict[str, list[float] | None] = {}
    for item in given:
        name, equals, listed = item.partition("=")
        name = name.strip().replace("-", "_")
        try:
            amounts = [float(amount) for amount in listed.split(",")] if equals else []
        except ValueError:
            raise click.BadParameter(f"{item!r} is not NAME or NAME=AMOUNTS, like delay=1e-9,2e-9") from None
        effects[name] = (effects.get(name) or []) + amounts or None
    return effects or None


@click.command()
@click.argument("model_file", metavar="[MODEL]", type=options.EXISTING_FILE, required=False)
@click.option(
    "--effect",
    "effects",
    metavar="NAME[=AMOUNTS]",
    multiple=True,
    callback=_parse_effects,
    help="Like spread, or delay=1e-9,2e-9; repeat it for more. By default all.",
)
@click.option("--limit", type=float, help="The error that can be borne; by default 0.01 (kl) or 0.05 (rms).")
@click.option("--metric", type=click.Choice(["kl", "rms"]), help="By default kl up to six neurons.")
@click.option("--chips", type=click.IntRange(min=2), default=3, show_default=True, help="For each amount.")
@click.option(
    "--samples",
    "n_samples",
    type=click.IntRange(min=100),
    default=20_000,
    show_default=True,
    help="Behind each error.",
)
@click.option("--tune/--no-tune", default=True, help="By default each chip is also tuned.")
@options.invert
@options.calibration
@reading.file_options
@reading.temperature
@options.seed
@options.engine("numba")
@options.threads
@options.quiet
@click.option("--checkpoint", type=options.OUTPUT, help="A folder from which the same command carries on.")
@click.option(
    "--out", type=options.OUTPUT, default="tolerance.csv", show_default=True, help="The plot goes beside it."
)
def tolerance(
    model_file: Path | None, calibration: Path | None, out: Path, quiet: bool, **settings: Any
) -> None:
    """Find how much of each imperfection of a chip the machine in MODEL can bear, untuned and tuned.

    MODEL is read as by `pypsn sample`; without one it takes five neurons at beta 2.4. The effects are
    weight_bits, clipping, weight_error, pump_error, crosstalk, imbalance, spread, dead, pump_noise, drift,
    delay (in seconds), saturation and current_step (in amperes). Other amounts are shares: 0.01 is 1%.
    """
    from pypsn.chip import study

    plot = check_writable(out).with_suffix(".png")
    safeguards.check_outputs(
        {"the table": out, "the plot": plot}, inputs=[model_file, calibration, *reading.inputs(settings)]
    )
    how = {name: settings.pop(name) for name in reading.NAMES}
    if not model_file and (given := [name for name, value in how.items() if value is not None]):
        raise click.UsageError(f"--{given[0].replace('_', '-')} says how to read MODEL, and there is none")
    machine = reading.problem_in(model_file, how).machine if model_file else study.usual_machine()
    if calibration:
        invert = settings.pop("invert")
        settings["network"] = pypsn.translate(machine, pypsn.Calibration.load(calibration), invert=invert)
    try:
        result = study.tolerance(machine, progress=not quiet, **settings)
    except KeyboardInterrupt as interruption:
        if (partial := getattr(interruption, "study", None)) is not None:
            partial.save(kept := safeguards.unused_name(out, ".csv"))
            click.echo(f"Kept the finished rows in {kept}", err=True)
        if settings["checkpoint"]:
            click.echo(f"Repeat the command to carry on from {settings['checkpoint']}", err=True)
        else:
            click.echo("With --checkpoint FOLDER, a study can carry on from where it stops", err=True)
        raise
    safeguards.deliver(result, {out: result.save, plot: safeguards.png_of(result.plot, dpi=110)})
