"""Simulating many networks at once: sweeps and ensembles."""

import dataclasses
import functools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from pypsn import engines
from pypsn._util import control
from pypsn._util.files import PathLike
from pypsn._util.types import Seed
from pypsn.errors import CalibrationRangeWarning, Interrupted
from pypsn.io import archive
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.network import Network
from pypsn.model.run import Plan, Run
from pypsn.sampling import blame, earlier_releases
from pypsn.sampling.review import reviewed
from pypsn.sampling.targets import as_network
from pypsn.simulation import diagnosis, planning
from pypsn.simulation.execution import timeline_of
from pypsn.simulation.jobs.checkpoint import Checkpoint
from pypsn.simulation.jobs.job import Job, PartFile
from pypsn.simulation.recording import unstarted

_JOB = "targets or options"
_TUNE = "Sweep the networks that pypsn.tune returns"
_LASERS_PER_PART = 32  # enough to fill the vector lanes


def simulate_many(
    targets: Iterable[BoltzmannMachine | Network],
    *,
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    engine: str = "auto",
    solver: str | None = None,
    check: bool = True,
    **options: Any,
) -> list[Run]:
    """One run for each target, with the options of `simulate` but `tune`.

    Small networks share vector lanes and threads, which is several times faster than a loop. Each
    run has a seed of its own, and on the Numba engine `simulate` with that seed repeats it exactly.
    Ctrl-C or SIGTERM raises `Interrupted` with one run for each target, finished or ready for `resume`.
    A warning comes once, and names its targets. If some targets fail, the others are finished before the
    error is raised: its `targets` numbers the former, and its `runs` holds the latter, with None between.

    Args:
        executor: where to simulate, such as a process pool or a Dask client's `get_executor()`.
            Each task then uses `threads` threads, by default one. Workers do not affect the result.
        checkpoint: a folder that keeps each run as it finishes. Repeating the call carries on from it.
    """
    if options.pop("tune", False):
        raise ValueError("a sweep does not tune; pass it the networks that pypsn.tune returns")
    targets, invert = list(targets), {"invert": options.pop("invert", False)}
    job: Job[Run] = Job(PartFile(archive.save, archive.load), seed, executor, checkpoint)
    threads = control.thread_count(1 if executor and threads is None else threads)
    store, rng = job.store, np.random.default_rng(job.seed)
    notes, plans = blame.Notes(), []
    for index, target in enumerate(targets):
        with notes.about(index):
            plans.append(planning.draft(as_network(target, options | invert), seed=rng, **options))
    plans = planning.on_engine(plans, engine, solver, on_executor=executor is not None)
    errors: dict[int, Exception] = {}
    if store:
        plans = [earlier_releases.replanned(plan, options, store.release) for plan in plans]
        if engine == "auto":
            plans = _on_first_engine(plans, solver, store)
    job.claim(len(plans), {_JOB: plans})
    runs = job.done

    most_lasers = _LASERS_PER_PART * (1 if executor else threads) if executor or store else np.inf
    waiting = {index: plan for index, plan in enumerate(plans) if index not in runs}
    groups = _groups(waiting, most_lasers, fewest=1 if executor else threads)
    own_bar = executor is None and len(groups) == 1
    work = functools.partial(blame.execute_apart, threads=threads, progress=progress if own_bar else False)
    parts = {
        number: functools.partial(work, [plans[i] for i in group]) for number, group in enumerate(groups)
    }

    def keep(indices: Iterable[int], results: Sequence[Run | Exception]) -> None:
        for index, result in zip(indices, results, strict=True):
            if isinstance(result, Exception):
                errors[index] = result
            elif result.finished:
                job.keep(index, result)
            else:
                runs[index] = result

    try:
        job.run(
            parts,
            lambda number, results: keep(groups[number], results),
            threads=1,
            progress=False if own_bar else progress,
            label=f"simulating on {' and '.join(sorted({plan.engine for plan in plans}))}",
        )
        with control.sigterm_as_interrupt():
            for index, run in runs.items():
                _review(run, targets[index] if check else None, index, notes)
    except KeyboardInterrupt as interrupt:
        if not plans:
            raise
        if isinstance(interrupt, Interrupted):
            index_of = {plan.seed: index for index, plan in enumerate(plans)}
            keep([index_of[run.seed] for run in interrupt.runs], interrupt.runs)
        raise Interrupted([runs.get(i) or unstarted(plan) for i, plan in enumerate(plans)]) from None
    notes.warn()
    if errors:
        raise blame.failure(errors, [runs.get(index) for index in range(len(plans))])
    return [runs[index] for index in range(len(plans))]


def _review(run: Run, target: object, index: int, notes: blame.Notes) -> None:
    for check in diagnosis.CHECKS:
        with notes.about(index, check):
            check(run)
    if isinstance(target, Network):
        with notes.about(index, diagnosis.warn_of_changed_times) as changed:
            diagnosis.warn_of_changed_times(run)
        if changed:
            return
    elif not isinstance(target, BoltzmannMachine):
        return
    machine = target.machine if isinstance(target, Network) else target
    if run.network.machine is not machine:  # it came from a file, or from another process
        run = dataclasses.replace(run, network=run.network.replace(machine=machine))
    with notes.about(index, reviewed):
        if reviewed(run, translated=machine is target, tune=_TUNE):
            notes.forget(index, CalibrationRangeWarning)


def _on_first_engine(plans: list[Plan], solver: str | None, store: Checkpoint) -> list[Plan]:
    """On the engine that the folder's job began with: what "auto" takes depends on release and set-up."""
    for engine, solvers in engines.SOLVERS.items():
        moved = [dataclasses.replace(p, engine=engine, solver=solver or solvers[p.model][0]) for p in plans]
        if store.holds(_JOB, moved):
            return moved
    return plans


def _groups(plans: Mapping[int, Plan], most_lasers: float, fewest: int) -> list[list[int]]:
    """Plans that run side by side. A group that has `fewest` of them grows only up to `most_lasers`."""
    groups: dict[Hashable, list[list[int]]] = defaultdict(lambda: [[]])
    lasers: dict[Hashable, int] = defaultdict(int)
    for index, plan in plans.items():
        timeline, size = timeline_of(plan), plan.network.size * plan.replicas
        if len(groups[timeline][-1]) >= fewest and lasers[timeline] + size > most_lasers:
            groups[timeline].append([])
            lasers[timeline] = 0
        groups[timeline][-1].append(index)
        lasers[timeline] += size
    return [group for alike in groups.values() for group in alike]
