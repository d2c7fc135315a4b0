"""What `pypsn sample` says and plots about a finished run."""

import functools
from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np

from pypsn import analysis, states
from pypsn._util import alerts
from pypsn._util.files import atomic_write
from pypsn._util.types import Floats
from pypsn.checks.verification import figure, procedure, warning
from pypsn.errors import CalibrationRangeWarning
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.run import Run
from pypsn.plots.summary import summary_figure
from pypsn.sampling.review import remedy_for

_MOST_PLOTTED = 16  # beyond this, a run visits too few of the states for their bars to mean much


def report(
    run: Run, machine: BoltzmannMachine | None, plot: Path, held: Sequence[tuple[str, type[Warning]]]
) -> None:
    """Print, and write the plot, whichever fails. `held` are the warnings that the simulation gave."""
    lines = [repr(run).strip("<>")]
    tuning = run.network.tuning
    if tuning is not None:
        lines += ["", str(tuning), ""]

    clamp = run.schedule[0].clamp
    free = [neuron for neuron in range(run.network.size) if neuron not in clamp]
    exact = check = None
    if len(free) > states.MOST_ENUMERABLE:
        lines.append(f"No KL divergence: it needs at most {states.MOST_ENUMERABLE} free neurons")
    elif machine and free:
        exact, count = machine.conditional(clamp), run.n_samples * run.replicas
        divergence = analysis.kl_divergence(run.distribution(free), exact)
        lines.append(f"KL divergence from the exact distribution: {divergence:.2e}")
        lines.append(f"As many independent draws from it give about {_noise_floor(exact, count):.0e}")

    obstacles = (procedure.obstacle(run, index) for index in range(len(run.schedule)))
    if machine is None:
        lines.append("Not verified: the run was kept without its machine")
    elif all(obstacles):
        lines.append(f"Not verified: the run {procedure.obstacle(run, 0)}")
    else:
        check = procedure.verify(run, machine)
        lines += ["", str(check), ""]

    try:
        click.echo("\n".join(lines))
        tuned = tuning is not None
        measured = warning.warn_about(check, run, tuned=tuned, remedy=remedy_for(run, True, tuned))
        for message, category in held:
            if not (measured and category is CalibrationRangeWarning):
                alerts.warn(message, category)
    finally:
        panels = None if check is None else functools.partial(figure.draw_verification, check)
        drawn = summary_figure(run, exact if len(free) <= _MOST_PLOTTED else None, free, panels)
        with atomic_write(plot) as file:
            drawn.savefig(file, format="png", dpi=130)


def _noise_floor(exact: Floats, count: int) -> float:
    """The mean divergence of `count` ideal samples. With many states, one trial is enough."""
    trials = np.random.default_rng(0).multinomial(count, exact, size=max(1, 512 // exact.size))
    return float(np.mean([analysis.kl_divergence(counts / count, exact) for counts in trials]))
