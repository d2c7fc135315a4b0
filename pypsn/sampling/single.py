"""The public `simulate`: a simulation, with tuning before it and a check after it for a machine."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pypsn._util import alerts
from pypsn._util.types import Model, Noise, Seed
from pypsn.errors import AccuracyWarning, CalibrationRangeWarning, Interrupted
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.names import Clamp, Neuron
from pypsn.model.network import Network
from pypsn.model.run import Plan, Run
from pypsn.model.schedule import Stage
from pypsn.sampling.targets import as_network
from pypsn.simulation import diagnosis, planning
from pypsn.simulation.execution import execute


def simulate(
    target: BoltzmannMachine | Network,
    *,
    n_samples: int | None = None,
    duration: float | None = None,
    schedule: Iterable[Stage] | None = None,
    clamp: Clamp | None = None,
    seed: Seed = None,
    model: Model | None = None,
    noise: Noise | None = None,
    engine: str = "auto",
    solver: str | None = None,
    step: float = 1.0,
    replicas: int = 1,
    threads: int | None = None,
    burn_in: float | None = None,
    tau: float | None = None,
    calibration: Calibration | None = None,
    trace_interval: float | None = None,
    trace_neurons: Sequence[Neuron] | None = None,
    initial: Any = None,
    invert: bool | Sequence[Neuron] = False,
    tune: bool = False,
    check: bool = True,
    progress: bool | None = None,
) -> Run:
    """Simulate a network of lasers, or a Boltzmann machine translated into one.

    Ctrl-C raises `Interrupted`, which holds the partial run.

    Args:
        n_samples, duration, schedule: how long each replica runs, in samples, in seconds, or as a
            sequence of `Stage`s. Give one.
        clamp: neurons to hold at 0 or 1 throughout, like {0: 1, "wet": 0}.
        seed: fixes the result, whatever `threads` is. With None one is drawn, and kept in the run.
        model: "langevin" or "discrete". By default the calibration's, else "langevin".
        noise: for the Langevin model, "paper" (as printed), "jump" (the limit of the discrete
            model) or "none". By default the calibration's, else "paper".
        engine: "numba", "julia" or "auto", which takes the variable PYPSN_ENGINE, else Julia if it
            has been set up and the job is small (about ten seconds), else Numba.
        solver: for the discrete model, "leap" (Numba's default) or "exact". On the Julia engine, for
            the Langevin model, the name of another Itô solver of the installed packages.
        step: multiplies the solver's step sizes. Halving it doubles the time and cuts the error.
        replicas: independent copies of the network, which are cheaper together than one long run.
        threads: by default every core. Threads share replicas and uncoupled parts of a network.
        burn_in: seconds simulated with the first stage's inputs and discarded; about 20 tau by default.
        tau: the sampling period in seconds; by default the calibration's.
        calibration: the one to translate a machine with; by default the one shipped for the model.
        trace_interval: record S, n_e, n_a and the gain this often, in seconds. Steps then end on
            those times, which changes the random path but not its statistics.
        trace_neurons: the neurons to trace; by default all.
        initial: S, n_e and n_a to start from, once for all lasers or in a row for each, such as
            `laser.steady_state(0.97)`. There is then no burn-in unless one is asked for.
        invert: let some of a machine's lasers stand for 1 − z, as in `translate`.
        tune: train a machine's network with `pypsn.tune` first. It is then `run.network`.
        check: compare a machine's samples with the machine, as `pypsn.verify` does, and give one
            `AccuracyWarning` if they are measurably off. Without it, a machine beyond the calibrated
            range gets a `CalibrationRangeWarning`. Of a network it checks that tau and tau_u are
            its calibration's.
        progress: show a bar. By default it appears on a terminal, after two seconds.
    """
    machine = target if isinstance(target, BoltzmannMachine) else None
    if tune and isinstance(target, Network):
        raise ValueError("tune=True needs a machine to aim at; for a network use pypsn.tune(network, target)")
    with alerts.held_warnings() as planned:
        plan = planning.plan(
            as_network(
                target, {"calibration": calibration, "model": model, "noise": noise, "invert": invert}
            ),
            n_samples=n_samples,
            duration=duration,
            schedule=schedule,
            clamp=clamp,
            seed=seed,
            model=model,
            noise=noise,
            engine=engine,
            solver=solver,
            step=step,
            replicas=replicas,
            burn_in=burn_in,
            tau=tau,
            calibration=calibration,
            trace_interval=trace_interval,
            trace_neurons=trace_neurons,
            initial=initial,
        )
    superseded = [
        warning for warning in planned if warning[1] is CalibrationRangeWarning and machine and check
    ]
    _give(warning for warning in planned if warning not in superseded)
    try:
        with alerts.held_warnings() as found:
            if machine and tune:
                plan = _tuned(plan, machine, "numba" if engine == "auto" else engine, threads, progress)
            run = diagnosis.diagnosed(execute([plan], threads, progress)[0])
            if machine and check:
                superseded = [] if _judged(run, machine, tune) else superseded
            elif check:
                diagnosis.warn_of_changed_times(run)
    finally:
        _give([*superseded, *found])
    return run


def _judged(run: Run, machine: BoltzmannMachine, tuned: bool) -> bool:
    try:
        from pypsn.checks.verification import warn_if_wrong  # networks need none of it

        return warn_if_wrong(run, machine, tuned=tuned) is not None
    except KeyboardInterrupt:
        raise Interrupted([run]) from None


def _tuned(
    plan: Plan, machine: BoltzmannMachine, engine: str, threads: int | None, progress: bool | None
) -> Plan:
    from pypsn.mapping.tuning import tune

    network = tune(
        plan.network,
        machine,
        seed=np.random.SeedSequence([plan.seed, 1]),
        model=plan.model,
        noise=plan.noise,
        engine=engine,
        threads=threads,
        progress=progress,
    )
    return dataclasses.replace(plan, network=network)


def _give(warnings: Iterable[tuple[str, type[Warning]]]) -> None:
    """All that concern accuracy become one, which begins with the latest."""
    accuracy = []
    for message, category in dict.fromkeys(warnings):
        if category is AccuracyWarning:
            accuracy.append(message)
        else:
            alerts.warn(message, category)
    if accuracy:
        alerts.warn(". Also, ".join(reversed(accuracy)), AccuracyWarning)
