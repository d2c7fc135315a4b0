"""`tolerance`: trying each amount of each effect on several chips."""

import dataclasses
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from pypsn import engines, states
from pypsn._util import alerts, control, files, require
from pypsn._util.types import Seed
from pypsn.chip.effects import NONE, amounts_of
from pypsn.chip.result import Tolerances
from pypsn.chip.trial import Outcome, Trials
from pypsn.mapping.translation import as_released, translate
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.network import Network
from pypsn.simulation import planning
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

    Args:
        machine: by default five neurons of the paper's kind, at beta 2.4.
        effects: names, or a mapping from names to amounts, like {"delay": [1e-9, 2e-9]}. By default all:
            the amounts of `Imperfections`; "delay"; "clipping", the share that is cut off the strongest
            coupling; and "saturation", a pulse's photons over an amplifier's `saturation_photons`.
        limit: the error that can be borne; by default 0.01 for "kl" and 0.05 for "rms".
        metric: "kl", the divergence from the exact distribution, or "rms", the larger rms error of the
            means and of the pair products in spins. By default "kl" up to six neurons. Both include the
            noise of sampling, and leave out dead lasers.
        network: the one that each effect is added to; by default `translate(machine)`.
        chips: how many chips each amount is tried on. Their scatter gives the error bars.
        n_samples: behind each error.
        tune: False to leave tuning out, or options for `pypsn.tune`; by default n_samples=4000.
        executor, checkpoint, threads: as in `simulate_many`. A part is one amount on one chip.
    """
    job: Job[Outcome] = Job(PartFile.of_arrays("trial", FORMAT_VERSION, Outcome), seed, executor, checkpoint)
    trials = _trials(machine, network, metric, n_samples, tune, engine)
    if job.store:
        trials = dataclasses.replace(trials, network=as_released(trials.network, job.store.release))
    limit = LIMITS[trials.metric] if limit is None else require.positive("limit", limit)
    chips, amounts = require.count("chips", chips, 2), amounts_of(effects, trials.network)
    settings = [(NONE, 0.0), *((name, amount) for name, listed in amounts.items() for amount in listed)]
    # Every amount meets the same chips, so that a curve shows the effect and not the luck of the draw.
    chip_seeds = np.random.default_rng(job.seed).integers(2**63, size=chips).tolist()
    cases = [(*setting, chip) for setting in settings for chip in chip_seeds]
    described = {"machine": (trials.machine.sparse_weights, trials.machine.biases)}
    job.claim(len(cases), vars(trials) | described | {"effects": settings, "chips": chips})
    threads = control.thread_count(threads)
    outcomes = job.map(trials.outcome, cases, threads=threads, progress=progress, label="trying chips")
    errors = np.reshape([outcome.errors for outcome in outcomes], (len(settings), chips, 2))
    return Tolerances(tuple(settings), errors, trials.metric, limit, trials.n_samples, job.seed)


def usual_machine() -> BoltzmannMachine:
    return BoltzmannMachine.random(5, beta=2.4, seed=0)


def _trials(machine: Any, network: Any, metric: str | None, n_samples: int, tune: Any, engine: str) -> Trials:
    if machine is None:
        machine = usual_machine()
    if not isinstance(machine, BoltzmannMachine):
        raise TypeError(
            f"machine must be a BoltzmannMachine, not a {type(machine).__name__}; a Network goes in network="
        )
    if network is None:
        with alerts.held_warnings():  # the study's first row measures what they would warn of
            network = translate(machine)
    if not isinstance(network, Network):
        raise TypeError(f"network must be a Network, not a {type(network).__name__}")
    if network.size != machine.size:
        raise ValueError(f"the network has {network.size} lasers, but the machine has {machine.size} neurons")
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
