"""`tolerance`: trying each amount of each effect on several chips."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from pypsn import engines, states
from pypsn._util import alerts, control, files, require
from pypsn._util.types import Seed
from pypsn.chip.effects import LATER_EFFECTS, NONE, amounts_of, as_tried
from pypsn.chip.result import Tolerances
from pypsn.chip.trial import Outcome, Trials
from pypsn.mapping.translation import as_released, translate
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.names import Neuron, check_same_order
from pypsn.model.network import Network
from pypsn.simulation import planning
from pypsn.simulation.idle_faults import warn_of_rounding
from pypsn.simulation.jobs.job import Job, PartFile

FORMAT_VERSION = 1
LIMITS = {"kl": 0.01, "rms": 0.05}
_MOST_NEURONS_FOR_KL = 6  # by default; with more, the noise of 20,000 samples comes near the limit
_QUICK_TUNING = {"n_samples": 4000}


def tolerance(
    machine: BoltzmannMachine | None = None,
    *,
    effects: Iterable[str] | Mapping[str, Iterable[float] | None] | None = None,
    limit: float | None = None,
    metric: str | None = None,
    network: Network | None = None,
    invert: bool | Sequence[Neuron] = False,
    chips: int = 3,
    n_samples: int = 20_000,
    tune: bool | Mapping[str, Any] = True,
    seed: Seed = None,
    engine: str = "numba",
    threads: int | None = None,
    executor: Executor | None = None,
    checkpoint: files.PathLike | None = None,
    progress: bool | None = None,
) -> Tolerances:
    """The error of a machine's samples against the amount of each effect, untuned and tuned.

    A chip that cannot be simulated or tuned is a failed row. After Ctrl-C or SIGTERM, the exception's
    `study` has the rows that were finished, or is None.

    Args:
        machine: by default the network's, or else five neurons of the paper's kind, at beta 2.4.
        effects: names, or a mapping from names to amounts, like {"delay": [1e-9, 2e-9]}. By default all:
            the amounts of `Imperfections`; "delay"; "clipping", the share that is cut off the strongest
            coupling; and "saturation", a pulse's photons over an amplifier's `saturation_photons`.
        limit: the error that can be borne; by default 0.01 for "kl" and 0.05 for "rms".
        metric: "kl", the divergence from the exact distribution, or "rms", the larger rms error of the
            means and of the pair products in spins. By default "kl" up to six neurons. Both include the
            noise of sampling, and leave out dead lasers.
        network: the one that each effect is added to; by default `translate(machine)`.
        invert: let some of that default network's lasers stand for 1 − z, as in `translate`.
        chips: how many chips each amount is tried on. Their scatter gives the error bars.
        n_samples: behind each error.
        tune: False to leave tuning out, or options for `pypsn.tune`; by default n_samples=4000.
        executor, checkpoint, threads: as in `simulate_many`. A part is one amount on one chip.
    """
    job: Job[Outcome] = Job(PartFile.of_arrays("trial", FORMAT_VERSION, Outcome), seed, executor, checkpoint)
    trials = _trials(*_subject(machine, network, invert), metric, n_samples, tune, engine)
    if job.store:
        trials = dataclasses.replace(trials, network=as_released(trials.network, job.store.release))
    limit = LIMITS[trials.metric] if limit is None else require.positive("limit", limit)
    chips, amounts = require.count("chips", chips, 2), amounts_of(effects, trials.network)
    settings = [(NONE, 0.0), *((name, amount) for name, listed in amounts.items() for amount in listed)]
    earlier = [setting for setting in settings if setting[0] not in LATER_EFFECTS]
    if effects is None and job.store and job.store.holds("effects", earlier):
        settings = earlier
    # Every amount meets the same chips, so that a curve shows the effect and not the luck of the draw.
    chip_seeds = np.random.default_rng(job.seed).integers(2**63, size=chips).tolist()
    cases = [(*setting, chip) for setting in settings for chip in chip_seeds]
    described = {"machine": (trials.machine.sparse_weights, trials.machine.biases)}
    job.claim(len(cases), vars(trials) | described | {"effects": settings, "chips": chips})
    threads = control.thread_count(threads)

    def study() -> Tolerances:
        rows: dict[tuple[str, float], list[Outcome]] = {}
        for row, setting in enumerate(settings[: _finished(job.done) // chips]):
            rows[as_tried(*setting, trials.network.size)] = [job.done[row * chips + k] for k in range(chips)]
        errors = np.array([[outcome.errors for outcome in outcomes] for outcomes in rows.values()])
        failures = tuple(
            (row, column, str(cause))
            for row, outcomes in enumerate(rows.values())
            for outcome in outcomes
            for column, cause in enumerate(outcome.causes)
            if cause
        )
        return Tolerances(tuple(rows), errors, trials.metric, limit, trials.n_samples, job.seed, failures)

    with control.interrupt_with(study=lambda: study() if _finished(job.done) >= 2 * chips else None):
        job.map(trials.outcome, cases, threads=threads, progress=progress, label="trying chips")
    return study()


def _finished(done: Mapping[int, Outcome]) -> int:
    """How many trials there are before the first that is missing."""
    return min(set(range(len(done) + 1)) - done.keys())


def usual_machine() -> BoltzmannMachine:
    return BoltzmannMachine.random(5, beta=2.4, seed=0)


def _subject(machine: Any, network: Any, invert: Any) -> tuple[BoltzmannMachine, Network]:
    if machine is None:
        machine = getattr(network, "machine", None) or usual_machine()
    if not isinstance(machine, BoltzmannMachine):
        raise TypeError(
            f"machine must be a BoltzmannMachine, not a {type(machine).__name__}; a Network goes in network="
        )
    if network is None:
        with alerts.held_warnings():  # the study's first row measures what they would warn of
            network = translate(machine, invert=invert)
    elif invert is not False:
        raise ValueError("a network's lasers are already chosen; pass invert= to pypsn.translate")
    if not isinstance(network, Network):
        raise TypeError(f"network must be a Network, not a {type(network).__name__}")
    if network.size != machine.size:
        raise ValueError(f"the network has {network.size} lasers, but the machine has {machine.size} neurons")
    check_same_order("the network and the machine", network.names, machine.names)
    warn_of_rounding(network)
    return machine, network


def _trials(
    machine: BoltzmannMachine, network: Network, metric: str | None, n_samples: int, tune: Any, engine: str
) -> Trials:
    if metric is None:
        metric = "kl" if machine.size <= _MOST_NEURONS_FOR_KL else "rms"
    if require.choice("metric", metric, LIMITS) == "kl":
        states.check_enumerable(machine.size)
    model, _ = planning.physics_of(network.calibration, None, None)
    return Trials(
        machine=machine,
        network=network,
        metric=metric,
        n_samples=require.count("n_samples", n_samples, 100),
        tuning=_QUICK_TUNING | dict(tune) if isinstance(tune, Mapping) else _QUICK_TUNING if tune else None,
        engine=engines.choose(engine, model, None)[0],
    )
