"""`pypsn sample`."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import pypsn
from pypsn._util.files import check_writable
from pypsn.cli import clamps, options, reading, safeguards

if TYPE_CHECKING:
    from pypsn import BoltzmannMachine, Run

_ALLOWED_ON_RESUME = ("resume", "n_samples", "threads", "quiet", "out", "keep_run", "tune")


@click.command()
@click.argument("model_file", metavar="[MODEL]", type=options.EXISTING_FILE, required=False)
@click.option(
    "--samples",
    "n_samples",
    type=click.IntRange(min=1),
    default=100_000,
    show_default=True,
    help="In each replica.",
)
@click.option("--replicas", type=click.IntRange(min=1), default=1, help="Independent copies; by default one.")
@clamps.by_place
@clamps.by_label
@reading.file_options
@reading.temperature
@options.calibration
@click.option(
    "--tune", is_flag=True, help="First train the lasers on this machine; with --resume, go on with that."
)
@options.invert
@options.model
@options.noise
@options.seed
@options.engine("auto")
@options.threads
@options.quiet
@click.option(
    "--out",
    type=options.OUTPUT,
    default="samples.npz",
    show_default=True,
    help="NPZ, or CSV or TSV by its suffix. The plot goes beside it.",
)
@click.option("--keep-run", type=options.OUTPUT, help="Also write the whole run, for --resume or pypsn.load.")
@click.option(
    "--resume",
    type=options.EXISTING_FILE,
    help="Finish a kept or interrupted run; with --samples, extend it to that many in all.",
)
def sample(out: Path, keep_run: Path | None, resume: Path | None, quiet: bool, **settings: Any) -> None:
    """Sample the Boltzmann machine in MODEL with lasers; without one, a random five-neuron machine.

    MODEL is an NPZ, JSON or MATLAB file with `weights` M and `biases` v; or a CSV or TSV file with M
    and one more column or row for v, or with lines of `i j value`; or a file in one of the other formats
    that the manual lists. By default p(x) is proportional to exp(-E), where

    \b
        E = -sum_(i<j) M_ij x_i x_j - sum_i v_i x_i

    Samples are written as 0 and 1, and checked against the machine. After Ctrl-C or SIGTERM the partial run
    is kept, for --resume.
    """
    from pypsn._util.alerts import held_warnings
    from pypsn.cli.sample_report import report
    from pypsn.io.archive import save_run
    from pypsn.io.samples import save_samples

    out = check_writable(out)
    plot = out.with_suffix(".png")
    safeguards.check_outputs(
        {"the samples": out, "the plot": plot, "the run": keep_run},
        inputs=[settings["model_file"], settings["calibration"], resume, *reading.inputs(settings)],
    )
    machine, work = _continuation(resume, settings) if resume else _fresh_start(settings)
    try:
        with held_warnings() as held:
            run = work(threads=settings["threads"], progress=not quiet)
    except pypsn.Interrupted as interruption:
        kept = keep_run or safeguards.unused_name(out)
        save_run(interruption.run, kept, machine)
        in_tuning = settings["tune"] and interruption.run.network.tuning is None
        what = "the tuning so far" if in_tuning else f"the first {interruption.run.n_samples:,} samples"
        words = ["pypsn", "sample", "--resume", kept, *["--tune"] * in_tuning, "--out", out]
        click.echo(f"Kept {what}. To continue:\n  {safeguards.command_line(words)}", err=True)
        raise
    # The samples are saved first, since checking them takes time and memory.
    outputs: dict[Path | None, Callable[[Path], object]] = {
        out: lambda path: save_samples(run, path),
        keep_run: lambda path: save_run(run, path, machine),
        plot: lambda path: report(run, machine, path, held),
    }
    safeguards.deliver(None, outputs)


def _fresh_start(settings: dict[str, Any]) -> tuple[BoltzmannMachine, Callable[..., Run]]:
    from pypsn._util.require import seed_number

    seed = seed_number(settings["seed"])
    if settings["model_file"]:
        problem = reading.problem_in(settings["model_file"], settings)
        machine, labels = problem.machine, problem.labels
        click.echo(problem.describe())
    else:
        _refuse(reading.NAMES, "describes a MODEL file, and none was given")
        machine, labels = pypsn.BoltzmannMachine.random(5, seed=seed), range(5)
    calibration = pypsn.Calibration.load(settings["calibration"]) if settings["calibration"] else None
    passed = {
        name: settings[name]
        for name in ("n_samples", "replicas", "model", "noise", "engine", "tune", "invert")
    }
    passed["clamp"] = clamps.combined(settings["clamp"], settings["clamp_label"], labels)
    return machine, functools.partial(
        pypsn.simulate, machine, calibration=calibration, seed=seed, check=False, **passed
    )


def _continuation(path: Path, settings: dict[str, Any]) -> tuple[BoltzmannMachine | None, Callable[..., Run]]:
    from pypsn.io.archive import machine_kept_with

    _refuse(
        set(settings) - set(_ALLOWED_ON_RESUME), "cannot be given with --resume: a run keeps its settings"
    )
    run = pypsn.load(path)
    if not isinstance(run, pypsn.Run):
        raise ValueError(f"{path} holds a {type(run).__name__}, not a run; --keep-run writes one")
    planned = run._whole_samples(run.stage_ends[-1])
    more = settings["n_samples"] - planned if _was_given("n_samples") else 0
    if more < 0:
        raise ValueError(
            f"{path} is a run of {planned:,} samples; --samples is the new total, and cannot be fewer"
        )
    machine = machine_kept_with(path) or run.network.machine
    if not settings["tune"]:
        return machine, functools.partial(pypsn.resume, run, n_samples=more or None)
    if run.duration or machine is None or len(run.schedule) > 1:
        raise click.UsageError("with --resume, '--tune' is for a run that was stopped in its tuning")
    stage = run.schedule[0].replace(n_samples=planned + more, duration=None)
    kept = {
        name: getattr(run, name) for name in ("seed", "replicas", "model", "noise", "tau", "step", "burn_in")
    }
    return machine, functools.partial(
        pypsn.simulate,
        run.network.replace(machine=machine),
        schedule=[stage],
        engine=run.engine,
        solver=run.solver,
        tune=True,
        check=False,
        **kept,
    )


def _was_given(name: str) -> bool:
    return click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT


def _refuse(names: Collection[str], reason: str) -> None:
    context = click.get_current_context()
    for parameter in context.command.params:
        if parameter.name in names and _was_given(parameter.name):
            raise click.UsageError(f"{parameter.get_error_hint(context)} {reason}")
