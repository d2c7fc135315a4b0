"""In-situ training: adjusting pumps and couplings from the spikes of the lasers themselves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pypsn._util import alerts, control, require
from pypsn._util.types import Model, Noise, Seed
from pypsn.analysis.chains import names_of
from pypsn.errors import AccuracyWarning, CalibrationError
from pypsn.mapping.tuning.bench import Bench
from pypsn.mapping.tuning.controls import with_trims
from pypsn.mapping.tuning.descent import Descent
from pypsn.mapping.tuning.devices import probe
from pypsn.mapping.tuning.effective import effective_machine
from pypsn.mapping.tuning.targets import target_of
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import check_noisy
from pypsn.model.names import Neuron, check_same_order
from pypsn.model.network import Network
from pypsn.model.tuning_record import Round, Tuning
from pypsn.simulation import planning

_MOST_ROUNDS = 60
#: Steps that turn back show that noise leads them. Quick rounds end after the first of these counts,
#: tuning after the second if the errors are small, and after the third in any case.
_TURNS = (3, 11, 18)
_MOST_SETTLING = 20  # rounds
_MOST_NOISE = 0.15  # in spins; above it, a round cannot show that the errors are small


def tune(
    network: Network,
    target: Any,
    *,
    visible: Sequence[Neuron] | None = None,
    rounds: int | None = None,
    n_samples: int | None = None,
    learning_rate: float = 0.6,
    tolerance: float = 0.02,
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
    and every coupling that is not zero. It gives an `AccuracyWarning` if it has not converged, or has
    switched a broken laser off. After Ctrl-C, the exception's `network` is the network so far.

    Args:
        target: a `BoltzmannMachine` of any size; a distribution vector; or a matrix of data rows,
            where a value between 0 and 1 is the probability of a 1.
        visible: the neurons that the target describes, by default the first ones. The rest are
            hidden. With a machine as large as the network, it picks the marginal to match.
        rounds: the number of updates, of which the first half are quick and the second half average.
            By default it goes on until it has converged or stalled, for at most 60.
        n_samples: the samples behind each averaging update; by default 20,000, and fewer beyond 500 lasers.
        learning_rate: the share of the Newton step to take. Lower it if a strongly coupled
            network overshoots.
        tolerance: the rms error in spins, of means and of pair products, that counts as converged.
        solver, step, tau: as in `simulate`. Tune with those that the network is to run with.
    """
    if not isinstance(network, Network):
        raise TypeError(f"can tune a Network, not a {type(network).__name__}; use pypsn.translate first")
    rounds = None if rounds is None else require.count("rounds", rounds)
    if n_samples is None:
        n_samples = int(np.clip(10**7 // network.size, 1000, 20_000))
    n_samples = require.count("n_samples", n_samples, 100)
    learning_rate, tolerance = map(
        require.positive, ("learning_rate", "tolerance"), (learning_rate, tolerance)
    )
    require.fits_in_memory("tuning", 50 * network.size * n_samples, "lower n_samples")
    physics = planning.physics_of(network.calibration, model, noise)
    check_noisy(physics[1])
    if (calibration := planning.calibration_of(network, *physics)) is None:
        raise CalibrationError(
            "tuning needs a calibration for its step sizes; build the network with "
            "calibration=pypsn.calibrate(laser), or put the lasers in with network.with_lasers"
        )
    rng = np.random.default_rng(require.seed_number(seed))
    chosen = None if visible is None else network._positions("visible", visible).tolist()
    names = target.names if isinstance(target, BoltzmannMachine) else names_of(target)
    if chosen is None or len(names or ()) == network.size:
        check_same_order("the network and the target", network.names, names)
    aim = target_of(target, chosen, network.size, n_samples, rng, network.inverted)
    tau = calibration.tau if tau is None else require.time_constant("tau", tau)
    bench = Bench(calibration, model, noise, engine, threads, rng, tau, step, solver)
    whole = isinstance(target, BoltzmannMachine) and target.size == network.size and visible is None
    given, network = network, network.replace(inverted=())
    meaning = dict(inverted=given.inverted, machine=target if whole else None)

    descent = None
    with (
        control.progress_bar(progress, rounds or _MOST_ROUNDS, "tuning") as bar,
        control.interrupt_with(
            network=lambda: descent.network.rounded().replace(**meaning) if descent else given
        ),
    ):
        devices = probe(network, bench, max(n_samples // 5, 400))
        if devices.broken[aim.visible].all():
            raise CalibrationError(
                "no visible laser acts as a neuron within half its nominal pump; if these are another kind "
                "of laser, translate with calibration=pypsn.calibrate(laser)"
            )
        descent = Descent(network, aim, devices, bench, n_samples)
        descent.allow_for_offsets(max(n_samples // 10, 100))
        history = _descend(descent, rounds, n_samples, learning_rate, tolerance, bar)
        bar.total = bar.n

    broken, last = tuple(np.flatnonzero(devices.broken).tolist()), history[-1]
    record = Tuning(history, last.within(tolerance) and last.noise < _MOST_NOISE, broken, aim.mixed, tau=tau)
    machine = (
        target._flipped(given.inverted)
        if whole and not broken
        else effective_machine(descent.recent_samples(), descent.trained)
    )
    tuned = with_trims(descent.network.rounded(), machine, descent.seen, devices, calibration)
    if broken or not record.converged:
        alerts.warn(f"{record}{_remedy(record, tolerance, rounds)}", AccuracyWarning)
    return tuned.replace(tuning=record, **meaning)


def _descend(
    descent: Descent, rounds: int | None, n_samples: int, learning_rate: float, tolerance: float, bar: Any
) -> tuple[Round, ...]:
    most = rounds or _MOST_ROUNDS
    history: list[Round] = []
    turns = 0
    for index in range(most + 1):
        if index >= most // 2:
            turns = max(turns, _TURNS[0])
        averaging = turns >= _TURNS[0] and (rounds is None or index >= most // 2)
        history.append(descent.measure(n_samples if averaging else descent.quick_samples))
        enough = turns >= _TURNS[1 if history[-1].within(tolerance) else 2]
        # Nothing holds the weights of modes that do not mix, so a needless step may only lose one.
        needless = rounds is None and not descent.roams and history[-1].error <= tolerance
        if index == most or (rounds is None and enough) or (needless and averaging):
            break
        if needless:
            turns = _TURNS[0]
            continue
        turns += descent.update(learning_rate / (1 + 0.4 * max(turns - _TURNS[0], 0)))
        turns = turns if averaging else min(turns, _TURNS[0])
        bar.update()
    if settling := descent.settle(n_samples, min(most, _MOST_SETTLING), tolerance):
        # What was slow to balance is slow to measure.
        history[-1] = descent.measure(max(1, settling // 4) * n_samples)
    if not history[-1].within(tolerance) and descent.return_to_best(history[-1]):
        history[-1] = descent.measure(n_samples)
    return tuple(history)


def _remedy(record: Tuning, tolerance: float, rounds: int | None) -> str:
    if record.converged:
        return ""
    if record.history[-1].within(tolerance):
        return "; the lasers change state too slowly for these samples to tell, so raise n_samples"
    if rounds is not None:
        return "; raise rounds, or leave it out"
    return "; tune the result again, or use a weaker machine: these couplings may not reach the target"
