"""Running a network of lasers, and resuming a run: everything that the engines share."""

import collections
import importlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from pypsn import engines
from pypsn._util import alerts, require
from pypsn._util.types import Seed
from pypsn.errors import CalibrationError, EngineUnavailableError
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.model.schedule import Stage
from pypsn.simulation import diagnosis, planning
from pypsn.simulation.execution import execute, timeline_of


def run_network(
    network: Network, *, threads: int | None = None, progress: bool | None = None, **options: Any
) -> Run:
    """What `pypsn.simulate` does for a network, without its `tune` and `check`."""
    return diagnosis.diagnosed(execute([planning.plan(network, **options)], threads, progress)[0])


def run_networks(
    networks: Iterable[Network],
    *,
    seed: Seed = None,
    engine: str = "auto",
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> list[Run]:
    """The runs of `pypsn.simulate_many`, without its checks, executors and checkpoints."""
    rng = np.random.default_rng(require.seed_number(seed))
    plans = planning.on_engine([planning.draft(each, seed=rng, **options) for each in networks], engine, None)
    groups = collections.defaultdict(list)
    runs: dict[int, Run] = {}
    for index, plan in enumerate(plans):
        groups[timeline_of(plan)].append(index)
    for group in groups.values():
        runs.update(zip(group, execute([plans[index] for index in group], threads, progress), strict=True))
    return [diagnosis.diagnosed(runs[index]) for index in range(len(plans))]


def __getattr__(name: str) -> Any:
    if name != "simulate":  # it was released under this path too
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module("pypsn").simulate


def resume(
    run: Run,
    *,
    n_samples: int | None = None,
    duration: float | None = None,
    schedule: Iterable[Stage] | None = None,
    engine: str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Run:
    """Continue a run, and return the whole of it from time zero.

    With no length it finishes an interrupted schedule. `n_samples` or `duration` also makes the last
    stage that much longer, and `schedule` adds stages after it. The result equals a run that never
    stopped, unless pypsn has changed since, or `engine` names another engine than the run's. That one then
    goes on with its default solver, and the result names it.
    """
    if not isinstance(run, Run):
        raise TypeError(f"can resume a Run, not a {type(run).__name__}; read a file with pypsn.load")
    if run.measured:
        raise ValueError("these spikes were measured, so there is no simulation to resume; record for longer")
    stages = list(run.schedule)
    if any(length is not None for length in (n_samples, duration, schedule)):
        added = planning.stages_of(n_samples, duration, schedule)
        stages = (
            stages + added if schedule is not None else [*stages[:-1], _longer(stages[-1], added[0], run.tau)]
        )
    elif run.finished:
        return run
    plan = planning.with_schedule(run, stages)
    if (
        engine not in (None, run.engine)
        and (moved := planning.on_engine([plan], engine, None)[0]).engine != run.engine
    ):
        plan = moved
    elif changed := _changed_versions(run):
        alerts.warn(f"this run was begun with {run.versions}, and is continued with {changed}", UserWarning)
    return diagnosis.diagnosed(execute([plan], threads, progress, earlier=run)[0])


def _changed_versions(run: Run) -> dict[str, str] | None:
    try:
        installed = engines.versions(run.engine)
    except EngineUnavailableError as error:
        raise EngineUnavailableError(f'{error}; or go on with pypsn.resume(run, engine="numba")') from None
    return None if run.versions.items() <= installed.items() else installed


def _longer(stage: Stage, by: Stage, tau: float | None) -> Stage:
    if stage.n_samples and by.n_samples:
        return stage.replace(n_samples=stage.n_samples + by.n_samples)
    if by.n_samples and tau is None:
        raise CalibrationError("this run has no sampling period tau, so continue it by a duration")
    seconds = sum(part.duration or (part.n_samples or 0) * (tau or 0.0) for part in (stage, by))
    return stage.replace(n_samples=None, duration=seconds)
