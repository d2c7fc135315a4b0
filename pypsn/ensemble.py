"""Simulating many networks at once: sweeps and ensembles."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from pypsn import _checks
from pypsn._types import Seed
from pypsn.boltzmann import BoltzmannMachine
from pypsn.network import Network
from pypsn.run import Run
from pypsn.simulation import planning
from pypsn.simulation.execution import execute, timeline_of


def simulate_many(
    targets: Iterable[BoltzmannMachine | Network],
    *,
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> list[Run]:
    """One run for each target, with the options of `simulate`.

    Small networks share vector lanes and threads, which is several times faster than a loop. Each
    run has a seed of its own, and on the Numba engine `simulate` with that seed repeats it exactly.
    """
    rng = np.random.default_rng(_checks.seed_number(seed))
    plans = [planning.plan(target, seed=rng, **options) for target in targets]
    groups: dict[Hashable, list[int]] = defaultdict(list)
    for index, plan in enumerate(plans):
        groups[timeline_of(plan)].append(index)
    runs: dict[int, Run] = {}
    for members in groups.values():
        runs.update(
            zip(members, execute([plans[index] for index in members], threads, progress), strict=True)
        )
    return [runs[index] for index in range(len(plans))]
