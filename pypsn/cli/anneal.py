"""`pypsn anneal`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pypsn
from pypsn._util import files
from pypsn.cli import options, reading, safeguards

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from matplotlib.figure import Figure

    from pypsn._util.types import Bits
    from pypsn.annealing import Annealing
    from pypsn.io.readers import Problem

FORMAT_VERSION = 1


@click.command()
@click.argument("file", type=options.EXISTING_FILE)
@click.option("--reads", type=click.IntRange(min=1), default=10, show_default=True, help="Independent tries.")
@click.option("--sweeps", type=click.IntRange(min=1), default=1000, show_default=True, help="In each read.")
@click.option(
    "--target", type=float, help="The cut or value that counts as a solution. By default the best found."
)
@reading.file_options
@options.calibration
@options.seed
@options.engine("auto")
@options.threads
@options.quiet
@click.option(
    "--out",
    type=options.OUTPUT,
    default="solution.json",
    show_default=True,
    help="A JSON file. The plot goes beside it.",
)
def anneal(file: Path, out: Path, target: float | None, quiet: bool, **settings: Any) -> None:
    """Look for the best state of the max-cut, Ising or QUBO problem in FILE, with lasers.

    FILE is in a benchmark format (Gset, DIMACS, qbsolv, OR-Library and others), or any file that
    `pypsn sample` reads. The state and its value are written in the file's own terms: for a graph, the
    side of each node and the cut. After Ctrl-C the best state so far is kept.
    """
    from pypsn import annealing

    if target is not None and not math.isfinite(target):
        raise ValueError(f"--target must be a finite number, not {target}")
    out = files.check_writable(out)
    if out.suffix.lower() not in ("", ".json"):
        raise ValueError(f"the solution is written as JSON, so --out must end in .json, not {out.suffix}")
    plot = out.with_suffix(".png")
    inputs = [file, settings["calibration"], *reading.inputs(settings)]
    safeguards.check_outputs({"the solution": out, "the plot": plot}, inputs)
    problem = reading.problem_in(file, settings)
    calibration = pypsn.Calibration.load(settings["calibration"]) if settings["calibration"] else None
    click.echo(problem.describe())

    passed = {name: settings[name] for name in ("reads", "sweeps", "seed", "engine", "threads")}
    try:
        found = annealing.anneal(problem.machine, calibration=calibration, progress=not quiet, **passed)
    except KeyboardInterrupt as interruption:
        if (state := getattr(interruption, "best_state", None)) is not None:
            kept = safeguards.unused_name(out, ".json")
            best = _solution(problem, state)
            click.echo(f"Best {best['quantity']} so far: {best['value']:.12g}", err=True)
            files.write_json(kept, "solution", FORMAT_VERSION, best)
            click.echo(f"Kept the best state so far in {kept}", err=True)
        raise
    record = _solution(problem, found.best_state) | _about_reads(problem, found, target)
    outputs: dict[Path | None, Callable[[Path], object]] = {
        out: lambda path: files.write_json(path, "solution", FORMAT_VERSION, record),
        plot: safeguards.png_of(lambda: _figure(problem, found)),
    }
    safeguards.deliver("\n".join(_report(record)), outputs)


def _solution(problem: Problem, z: Bits) -> dict[str, Any]:
    return {
        "kind": problem.kind,
        "sense": problem.sense,
        "quantity": problem.quantity,
        "value": float(problem.value(z)),
        "labels": [label if isinstance(label, int | str) else str(label) for label in problem.labels],
        "state": (2 * z - 1 if problem.variables == "ising" else z).tolist(),
    }


def _about_reads(problem: Problem, found: Annealing, target: float | None) -> dict[str, Any]:
    values = problem.value(found.states)
    best = float(problem.value(found.best_state))
    target = best if target is None else target
    margins = (values - target) * (1 if problem.sense == "maximise" else -1)
    reached = found.energies[margins >= -1e-12 * abs(target)]
    cost = found.to_solution(
        reached.max() if reached.size else found.best_energy - abs(found.history).max() - 1,
        pulse=None if found.network.laser == pypsn.Laser() else "laser",
    )
    needs = {"seconds": cost.time, "joules": cost.energy, "watts": cost.power}
    needs |= dict(zip(("seconds_at_least", "seconds_at_most"), cost.time_range, strict=True))
    return {
        "values": values.tolist(),
        "to_solution": {
            "target": target,
            "confidence": 0.99,
            "success_rate": cost.success_rate,
            **{name: amount if math.isfinite(amount) else None for name, amount in needs.items()},
        },
        "sweeps": found.history.shape[1],
        "seed": found.seed,
        "engine": found.engine,
    }


def _figure(problem: Problem, found: Annealing) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.5), layout="constrained")
    found.plot(figure.subplots(), value=problem.value_at, label=problem.quantity)
    return figure


def _report(record: dict[str, Any]) -> Iterator[str]:
    values, cost = record["values"], record["to_solution"]
    yield (
        f"{len(values)} reads of {record['sweeps']:,} sweeps, {record['engine']} engine, "
        f"seed {record['seed']}"
    )
    yield (f"Best {record['quantity']}: {record['value']:.12g} (mean {sum(values) / len(values):.6g})")
    hits = round(cost["success_rate"] * len(values))
    yield (f"{hits} of {len(values)} reads reached {cost['target']:.12g}")
    if cost["seconds"]:
        times = (cost[name] * 1e6 for name in ("seconds", "seconds_at_least", "seconds_at_most"))
        micro = [f"{float(f'{time:.3g}'):,.10g}" for time in times]
        joules = f"{cost['joules']:.3g} J" if cost["joules"] else "more energy than a float can hold"
        yield (
            f"To reach that with 99% confidence, the simulated chip needs {micro[0]} µs "
            f"({micro[1]} to {micro[2]}) and {joules}"
        )
