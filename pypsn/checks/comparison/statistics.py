"""From sums over replicas to statistics with standard errors, and from those to verdicts."""

import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from pypsn._util.types import Floats
from pypsn.analysis.uncertainty import jackknife
from pypsn.checks.comparison.tallies import INTERVAL_LIMITS, REPLICAS, Setup, Tally

Verdict: TypeAlias = Literal["agree", "differ", "inconclusive"]

#: With this probability, every true difference lies within its margin of the measured one.
CONFIDENCE = 0.99

_SCALE_OF_A_SHARE = 0.5  # the middle of its range; also for correlations
_COMPARED_LAGS = (1, 2, 4)
_FEWEST_EVENTS = 30  # below this, the spread between replicas is no guide to the error


class Statistic(NamedTuple):
    """One row of a comparison. Errors are standard errors, and NaN marks what could not be measured.

    `allowed` is the largest difference that counts as agreement, and `margin` the uncertainty of
    the measured one.
    """

    name: str
    unit: str
    first: float
    first_error: float
    second: float
    second_error: float
    allowed: float
    margin: float

    @property
    def difference(self) -> float:
        return self.second - self.first

    @property
    def verdict(self) -> Verdict:
        if abs(self.difference) - self.margin > self.allowed:
            return "differ"
        return "agree" if abs(self.difference) + self.margin <= self.allowed else "inconclusive"


class _Value(NamedTuple):
    name: str
    unit: str
    value: float
    scale: float | None = None  # what the tolerance is relative to, if not the value
    least_error: float = 0.0  # where replicas can all give zero, the effect of one spike

    @property
    def size(self) -> float:
        return abs(self.value) if self.scale is None else self.scale


def gain_moments(total: Tally) -> tuple[Floats, Floats, Floats]:
    """Between spikes: the mean, the variance, and the autocorrelation from a lag of one point on."""
    mean = total["gain"] / total["points"]
    variance = total["gain_squared"] / total["points"] - mean**2
    return mean, variance, 1 - total["lagged_changes"] / (2 * total["lagged_pairs"] * variance)


def activation_name(pump: float) -> str:
    return f"activation at pump {pump:.6g}"


def _values(setup: Setup, total: Tally) -> list[_Value]:
    def enough(count: Floats) -> Floats:
        return np.where(count < _FEWEST_EVENTS, np.nan, count)

    time, points, pulses = total["time"], enough(total["points"]), enough(total["pulses"])
    intervals, lengths, squares = total["interval_powers"]
    intervals = enough(intervals)
    mean, variance, correlation = gain_moments(total | {"points": points})
    shares = [
        *(
            (f"intervals under {limit} tau", count / intervals, 1 / intervals)
            for limit, count in zip(INTERVAL_LIMITS, total["short_intervals"], strict=True)
        ),
        *(
            (activation_name(pump), active / time, setup.tau / time)
            for pump, active in zip(setup.pumps, total["active"], strict=True)
        ),
    ]
    return [
        _Value("spike rate", "1/s", float(total["spikes"] / time), least_error=float(1 / time)),
        _Value("interval CV", "", float(np.sqrt(intervals * squares / lengths**2 - 1))),
        *(_Value(name, "", float(value), _SCALE_OF_A_SHARE, float(least)) for name, value, least in shares),
        _Value("gain mean", "1/s", float(mean), max(abs(float(mean)), float(np.sqrt(variance)))),
        _Value("gain variance", "1/s²", float(variance)),
        *(
            _Value(
                f"gain autocorrelation at {lag * setup.gain_interval * 1e9:.2g} ns",
                "",
                correlation[lag - 1],
                _SCALE_OF_A_SHARE,
            )
            for lag in _COMPARED_LAGS
        ),
        _Value("glow mean", "photons", float(total["photons"] / points)),
        _Value("glow g2(0)", "", float(total["photon_pairs"] * points / total["photons"] ** 2)),
        _Value("pulse peak", "photons", float(total["peaks"] / pulses)),
        _Value("pulse output", "photons", float(total["emitted"] / pulses)),
    ]


def total_of(tally: Tally) -> Tally:
    return {name: sums.sum(axis=0) for name, sums in tally.items()}


def _estimate(setup: Setup, tally: Tally) -> list[tuple[_Value, float]]:
    """Each value, with its standard error from leaving out one replica at a time (the jackknife)."""
    total = total_of(tally)
    with np.errstate(divide="ignore", invalid="ignore"):
        values = _values(setup, total)
        without = [
            [each.value for each in _values(setup, {name: total[name] - tally[name][k] for name in total})]
            for k in range(REPLICAS)
        ]
        errors = jackknife(np.array([each.value for each in values]), np.array(without))
    return list(zip(values, np.maximum(errors, [each.least_error for each in values]).tolist(), strict=True))


def margin_in_errors(n_statistics: int) -> float:
    """Student's t for intervals that all hold at once (Bonferroni's bound)."""
    return float(special.stdtrit(REPLICAS - 1, 1 - (1 - CONFIDENCE) / (2 * n_statistics)))


def statistics_of(setup: Setup, first: Tally, second: Tally, tolerance: float) -> tuple[Statistic, ...]:
    pairs = list(zip(_estimate(setup, first), _estimate(setup, second), strict=True))
    return tuple(
        Statistic(
            a.name,
            a.unit,
            *(float(a.value), a_error, float(b.value), b_error),
            allowed=tolerance * (a.size + b.size) / 2,
            margin=margin_in_errors(len(pairs)) * math.hypot(a_error, b_error),
        )
        for (a, a_error), (b, b_error) in pairs
    )
