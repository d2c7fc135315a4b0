"""The public `simulate`: a simulation, with tuning before it and a check after it for a machine."""

from collections.abc import Iterable, Sequence
from typing import Any

from pypsn._util import alerts, control
from pypsn._util.types import Model, Noise, Seed
from pypsn.errors import AccuracyWarning, CalibrationRangeWarning, Interrupted
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.names import Clamp, Neuron
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.model.schedule import Stage
from pypsn.sampling.review import reviewed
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
        tune: first tune the network, under this run's own clamps, biases, tau and solver. It is then
            `run.network`.
        check: compare the samples with the machine, as `pypsn.verify` does, and give one `AccuracyWarning`
            if they are measurably off. A network from `translate` or `tune` knows its machine. Without
            the check, a machine beyond the calibrated range gets a `CalibrationRangeWarning`.
        progress: show a bar. By default it appears on a terminal, after two seconds.
    """
    machine = target.machine if isinstance(target, Network) else target
    if tune and machine is None:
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
                from pypsn.sampling.tuned import tuned_plan  # most runs need none of it

                plan = tuned_plan(plan, machine, engine, threads, progress)
            run = diagnosis.diagnosed(execute([plan], threads, progress)[0])
            if check and _judged(run, machine is target, tune):
                superseded = []
    finally:
        _give([*superseded, *found])
    return run


def _judged(run: Run, translated: bool, tuned: bool) -> bool:
    try:
        with control.sigterm_as_interrupt():
            return reviewed(run, translated=translated, tuned=tuned)
    except KeyboardInterrupt:
        raise Interrupted([run]) from None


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
