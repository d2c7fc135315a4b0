"""In-situ training: adjusting pumps and couplings from the spikes of the lasers themselves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pypsn._util import alerts, control, require
from pypsn._util.types import Model, Noise, Seed
from pypsn.analysis.chains import names_of
from pypsn.errors import AccuracyWarning, CalibrationError
from pypsn.mapping.tuning import evidence, outcome
from pypsn.mapping.tuning.bench import Bench
from pypsn.mapping.tuning.connections import Connections
from pypsn.mapping.tuning.controls import Penalty
from pypsn.mapping.tuning.course import MOST_ROUNDS, Course
from pypsn.mapping.tuning.devices import nominal
from pypsn.mapping.tuning.gauge import Gauge
from pypsn.mapping.tuning.instrument import Acquire, Instrument
from pypsn.mapping.tuning.limits import Limits
from pypsn.mapping.tuning.targets import MOST_LISTED, target_of
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import check_noisy
from pypsn.model.names import Neuron, check_same_order
from pypsn.model.network import Network
from pypsn.simulation import planning

TOLERANCE = 0.02


def tune(
    network: Network,
    target: Any,
    *,
    visible: Sequence[Neuron] | None = None,
    observed: Sequence[Neuron] | None = None,
    rounds: int | None = None,
    n_samples: int | None = None,
    learning_rate: float = 0.6,
    tolerance: float | None = None,
    max_weight: float | None = None,
    weight_decay: float = 0.0,
    bench: Acquire | None = None,
    max_current: Any = None,
    max_coupling: float | None = None,
    max_duration: float | None = None,
    seed: Seed = None,
    model: Model | None = None,
    noise: Noise | None = None,
    engine: str = "numba",
    solver: str | None = None,
    step: float = 1.0,
    tau: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Network:
    """A copy of `network` whose samples follow `target` more closely. Its `tuning` says how closely.

    It learns from spikes alone, so it also absorbs differences between devices. It trains every pump,
    and every coupling that is not zero. If it finds nothing better than `network`, it returns that.
    It gives an `AccuracyWarning` if it has not converged, or has switched a broken laser off. After
    Ctrl-C or an exception at the bench, the exception's `network` is the network so far.

    Args:
        target: a `BoltzmannMachine` of any size; a distribution vector; or a matrix of data rows,
            where a value between 0 and 1 is the probability of a 1.
        visible: the neurons that the target describes, by default the first ones. The rest are
            hidden. With a machine as large as the network, it picks the marginal to match.
        observed: tune for any clamps on these neurons, or none. The rounds are then 21 by default, and
            all patterns of evidence share a round's `n_samples`.
        rounds: the number of updates, of which the first half are quick and the second half average.
            By default it goes on while it makes progress, for at most 60.
        n_samples: the samples behind each averaging update: by default 20,000 for up to 12 visible
            neurons, else 10,000, and fewer beyond 256 lasers. The verdict may take eight times as many.
        learning_rate: the share of the Newton step to take.
        tolerance: the rms error in spins, of means and of pair products, that counts as converged: by
            default 0.02, or 0.05 with `observed`. No single one may be off by several times as much.
        max_weight, weight_decay: a bound on the weights, and a penalty of half this times their squares.
            Hidden neurons that learn data or a distribution are bounded by default: no weight grows
            beyond 5. `math.inf` lifts that bound.
        bench: a function `acquire(settings, duration)` that takes the simulator's place. It sets a chip
            to `pypsn.lab.BenchSettings`, records for `duration` seconds, and returns one array of spike times
            for each laser, in seconds from the start.
        max_current, max_coupling: limits that no setting exceeds: amperes, for all lasers or for each,
            and |kappa × n0|. A network beyond them is clipped.
        max_duration: the longest acquisition in seconds. Longer measurements take several.
        solver, step, tau: as in `simulate`. Tune with those that the network is to run with.
    """
    if not isinstance(network, Network):
        raise TypeError(f"can tune a Network, not a {type(network).__name__}; use pypsn.translate first")
    rounds = None if rounds is None else require.count("rounds", rounds)
    usual = int(np.clip(2_560_000 // network.size, 1000, 10_000))
    total = usual if n_samples is None else require.count("n_samples", n_samples, 100)
    if tolerance is None:
        tolerance = TOLERANCE if observed is None else evidence.TOLERANCE
    learning_rate, tolerance = map(
        require.positive, ("learning_rate", "tolerance"), (learning_rate, tolerance)
    )
    require.fits_in_memory("tuning", 50 * network.size * total, "lower n_samples")
    physics = planning.physics_of(network.calibration, model, noise)
    check_noisy(physics[1])
    if (calibration := planning.calibration_of(network, *physics)) is None:
        raise CalibrationError(
            "tuning needs a calibration for its step sizes; build the network with "
            "calibration=pypsn.calibrate(laser), or put the lasers in with network.with_lasers"
        )
    rng = np.random.default_rng(require.seed_number(seed))
    tau = calibration.tau if tau is None else require.time_constant("tau", tau)
    limits = Limits.of(network, max_current, max_coupling)
    lasers = Bench(calibration, model, noise, engine, threads, rng, tau, step, solver, limits)
    if bench is not None:
        lasers = Instrument(**vars(lasers), acquire=bench, max_duration=max_duration)
    elif max_duration is not None:
        raise ValueError("max_duration caps the acquisitions of a bench=, and none was given")

    chosen = None if visible is None else network._positions("visible", visible).tolist()
    is_machine = isinstance(target, BoltzmannMachine)
    names = target.names if is_machine else names_of(target)
    if chosen is None or len(names or ()) == network.size:
        check_same_order("the network and the target", network.names, names)
    if observed is not None:
        if weight_decay or any(each is not None for each in (bench, max_weight, max_current, max_coupling)):
            raise ValueError(
                "observed cannot go with a bench, a limit or a weight_decay; tune with those first"
            )
        options: dict[str, Any] = dict(
            model=model, noise=noise, engine=engine, solver=solver, step=step, tau=tau
        )
        trials = evidence.Rehearsal(options, threads, rng)
        wanted = evidence.aim_under_evidence(
            network, target, chosen, network._positions("observed", observed), rng
        )
        if evidence.needs_free_tuning(network) or (wanted.machine is not target and not network.tuning):
            with alerts.held_warnings():  # the verdict under evidence supersedes them
                network = tune(
                    network, target, visible=visible, seed=rng, threads=threads, progress=progress, **options
                )
        how: dict[str, Any] = dict(rounds=rounds, n_samples=n_samples and total, learning_rate=learning_rate)
        tuned = evidence.tuned_for(
            network, wanted, calibration, trials, tolerance=tolerance, progress=progress, **how
        )
        evidence.warn_of_faults(tuned.tuning)
        return tuned.replace(machine=target if wanted.machine is target and visible is None else None)
    aim = target_of(target, chosen, network.size, total, rng, network.inverted)
    if n_samples is None and aim.visible.size <= MOST_LISTED and usual == 10_000:
        total *= 2  # these are cheap, and judged by every state
    machine = target if is_machine and target.size == network.size and visible is None else None

    # From here on, z = 1 is a spike.
    own = limits.applied(network.replace(inverted=()))
    learns = not is_machine and aim.visible.size < network.size
    course = Course(
        own,
        machine and machine._flipped(network.inverted),
        Gauge(aim, nominal(own, calibration), lasers, Connections.of(own.coupling), total, tolerance),
        Penalty.of(max_weight, weight_decay, learns),
        learning_rate,
        rounds,
    )
    meaning: dict[str, Any] = dict(inverted=network.inverted, machine=machine)
    with (
        control.progress_bar(progress, rounds or MOST_ROUNDS, "tuning") as bar,
        outcome.kept_on_failure(course, meaning),
    ):
        reading = course.run(bar)
        bar.total = bar.n
        tuned, record = outcome.finished(course, reading), outcome.record_of(course, reading)
    if record.broken or not record.converged:
        alerts.warn("; ".join([str(record), *outcome.advice(course, reading, record)]), AccuracyWarning)
    return tuned.replace(tuning=record, **meaning)
