"""The rounds of a tuning under evidence: quick ones that approach, longer ones that average, and a test."""

import math
from collections.abc import Sequence

import numpy as np

from pypsn._util import alerts, control
from pypsn._util.types import Floats
from pypsn.errors import AccuracyWarning, DivergenceError
from pypsn.mapping.tuning.evidence.aim import CASES_AT_ONCE, Aim
from pypsn.mapping.tuning.evidence.knobs import EvidenceKnobs
from pypsn.mapping.tuning.evidence.steps import Steps
from pypsn.mapping.tuning.evidence.trials import Rehearsal, Trial, rounds_of
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network
from pypsn.model.tuning_record import Round, Tuning

TOLERANCE = 0.05  # that of `verify`
_ROUNDS = 21
_SAMPLES_PER_CASE, _SAMPLES_PER_ROUND, _LASER_SAMPLES = 3000, (20_000, 100_000), 2e6  # in a long round
_MOST_WITHOUT_PHASES = 48  # lasers
_RETREATS = 6
_MARGIN = 2.5  # times its noise, by which a measured error may be off
_OUTLIER = 3  # tolerances, by which one mean or product may be off


def tuned_for(
    start: Network,
    aim: Aim,
    calibration: Calibration,
    trials: Rehearsal,
    *,
    rounds: int | None = None,
    n_samples: int | None = None,
    effort: float = 1.0,
    learning_rate: float = 0.6,
    tolerance: float = TOLERANCE,
    progress: bool | None = None,
) -> Network:
    """The tuned network with its `tuning`, or the `start` again if fresh samples show that to be better."""
    rounds = rounds or _ROUNDS
    n_cases = CASES_AT_ONCE if callable(aim.cases) else len(aim.cases)
    wanted = np.clip(_SAMPLES_PER_CASE * n_cases, *_SAMPLES_PER_ROUND)
    n_samples = n_samples or math.ceil(effort * min(wanted, max(8000, _LASER_SAMPLES / start.size)))
    quick, meter = 2 * rounds // 3, _Meter(aim, trials)
    network = start
    with (
        control.progress_bar(progress, rounds + 1, "tuning") as bar,
        control.interrupt_with(network=lambda: network),
    ):
        first = found = meter.measure(start, n_samples // 5)
        knobs = EvidenceKnobs(start, aim.observed, calibration, first)
        steps, setting = Steps(aim, knobs, trials.rng), np.zeros(knobs.kinds.size)
        for index in range(rounds):
            # From the first long round on, the setting is the mean of what each round asks for.
            safe, setting = (
                setting,
                steps.step(setting, found, 1 / (1 / learning_rate + max(0, index - quick))),
            )
            length = (
                n_samples // 5 if index + 1 < quick else n_samples if index + 1 < rounds else 2 * n_samples
            )
            for left in reversed(range(_RETREATS)):
                try:
                    found = meter.measure(knobs.network(setting), length)
                    break
                except DivergenceError:
                    if not left:
                        raise
                    setting = (safe + setting) / 2 if left > 1 else safe
            network = knobs.network(setting)
            bar.update()
        if _misfit(found) > _misfit(first) and _misfit(
            again := meter.measure(start, 2 * n_samples)
        ) < _misfit(found):
            network, found = start, again
        else:
            del meter.history[rounds + 1 :]
        bar.update()
    return network.replace(
        tuning=_record(
            start, aim, meter.history, found, tolerance, trials.options.get("tau") or calibration.tau
        )
    )


def needs_free_tuning(network: Network) -> bool:
    """Whether to tune without clamps first, which finds devices' midpoints and balances large networks."""
    nominal = network.imperfections is None and not network.allow_mismatch
    return network.tuning is None and not (nominal and network.size <= _MOST_WITHOUT_PHASES)


class _Meter:
    """Measures a network, giving more samples to the cases that were noisier, and keeps the worst errors."""

    def __init__(self, aim: Aim, trials: Rehearsal) -> None:
        self._aim, self._trials = aim, trials
        self._variances: Floats | None = None
        self.history: list[Round] = []

    def measure(self, network: Network, n_samples: int) -> list[Trial]:
        cases = self._aim.cases(self._trials.rng) if callable(self._aim.cases) else self._aim.cases
        needs = (
            np.ones(len(cases))
            if self._variances is None
            else self._variances + self._variances.mean() / 4 + 1e-9
        )
        needs = needs * [case.weight for case in cases]
        found = self._trials.run(network, self._aim, cases, n_samples, needs)
        if not callable(self._aim.cases):
            variances = np.array([trial.noise.max() ** 2 * len(trial.z) for trial in found])
            self._variances = variances if self._variances is None else (2 * self._variances + variances) / 3
        each = rounds_of(self._aim, found)
        worst = max(each, key=lambda own: own.error)
        self.history.append(
            worst._replace(
                n_samples=sum(own.n_samples for own in each), worst=max(own.worst or 0 for own in each)
            )
        )
        return found


def _misfit(found: Sequence[Trial]) -> float:
    """The mean squared error that is not noise."""
    return float(np.mean([trial.errors**2 - trial.noise**2 for trial in found]))


def _record(
    start: Network, aim: Aim, history: Sequence[Round], found: Sequence[Trial], tolerance: float, tau: float
) -> Tuning:
    last = history[-1]
    converged = max(last.error, last.noise, (last.worst or 0) / _OUTLIER) <= tolerance
    is_off = any(each.error - _MARGIN * each.noise > tolerance for each in rounds_of(aim, found)) or any(
        (abs(trial.errors) - 2 * _MARGIN * trial.noise).max() > _OUTLIER * tolerance for trial in found
    )
    broken, observed = start.tuning.broken if start.tuning else (), tuple(aim.observed.tolist())
    return Tuning(
        tuple(history), converged, broken, observed=observed, too_noisy=not (converged or is_off), tau=tau
    )


def warn_of_faults(record: Tuning | None) -> None:
    if record is None or (record.converged and not record.broken):
        return
    remedy = ""
    if record.too_noisy:
        remedy = "; the lasers change state slowly under some evidence, so raise n_samples"
    elif not record.converged and len(record.history) <= _ROUNDS:
        remedy = f"; it may have stopped too early, so raise rounds to the default of {_ROUNDS}"
    elif not record.converged:
        remedy = (
            "; one network cannot follow these weights under all of that evidence. Observe fewer neurons, or "
            "for the marginals of a machine use pypsn.infer, which finds weaker weights"
        )
    alerts.warn(f"{record}{remedy}", AccuracyWarning)
