"""Independent reads of one network, a batch at a time so that their spikes need not all be kept."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np

from pypsn._util import alerts, control
from pypsn._util.types import Bits
from pypsn.model.calibration_record import biased_pump
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.model.schedule import Stage
from pypsn.simulation import diagnosis, planning
from pypsn.simulation.execution import execute

_SWEEPS_PER_BATCH = 2e7  # summed over the lasers; their spikes take about 0.4 GB
_HOLDING_BIASES = np.array([-12.0, 7.0])  # a laser is then dark, or fires in every tau


def runs_of(
    network: Network,
    stages: Sequence[Stage],
    reads: int,
    starts: Bits | None,
    *,
    seed: int,
    engine: str,
    threads: int | None,
    progress: bool | None = None,
    burn_in: float | None = None,
) -> Iterator[Run]:
    """Runs whose replicas are the reads, in order.

    With `starts`, one row for each read, the pumps alone hold the lasers in that state through the
    burn-in and for one more sweep before the stages.
    """
    sweeps = sum(stage.n_samples or 0 for stage in stages)
    batch = max(1, int(_SWEEPS_PER_BATCH / (network.size * sweeps)))
    draft = functools.partial(planning.draft, network, seed=np.random.default_rng(seed), burn_in=burn_in)
    bright: list[tuple[str, type[Warning]]] = []
    with control.progress_bar(progress if reads > batch else False, reads, "annealing") as bar:
        for first in range(0, reads, batch):
            count = min(batch, reads - first)
            if starts is None:
                plans = [draft(schedule=stages, replicas=count)]
            else:
                plans = [draft(schedule=[_holding(network, z), *stages]) for z in starts[first:][:count]]
            runs = execute(
                planning.on_engine(plans, engine, None), threads, progress if reads <= batch else False
            )
            engine = runs[0].engine  # "auto" must not change its mind for a smaller last batch
            with alerts.held_warnings() as held:
                for run in runs:
                    # The other checks try lasers alone at their pumps, which here only balance inhibition.
                    diagnosis.warn_of_continuous_emission(run)
            bright += held
            yield from runs
            bar.update(count)
    if bright:
        alerts.warn(*bright[0])


def _holding(network: Network, z: Bits) -> Stage:
    assert network.calibration
    # An imperfect chip's pumps have been trimmed to its lasers' own midpoints.
    midpoints = network.pump if network.imperfections else network.calibration.midpoint
    pump = biased_pump(midpoints, network.calibration.slope, _HOLDING_BIASES[z])
    return Stage(n_samples=1, pump=pump, coupling_scale=0)
