"""The measured traces, reduced to statistics, and what a simulation must do to match them."""

import collections
import dataclasses
import re
from typing import Any

import numpy as np
from scipy import linalg

from pypsn._util import alerts, require
from pypsn._util.types import Floats, Ints
from pypsn.lab.detection import checked_interval, examine_trace
from pypsn.lab.fitting import statistics
from pypsn.lab.fitting.space import Sweep
from pypsn.lab.fitting.statistics import AREA, PULSES, RATE, SHORT, SPECTRUM, TIMING, VARIATION
from pypsn.lab.results import Detection

FEWEST_SPIKES, FEWEST_CURRENTS = 40, 3
_TRACED = 3  # currents whose pulses are compared, as tracing is slow
_TERMS = {RATE: 5, VARIATION: 3, SHORT: 4, AREA: _TRACED, SPECTRUM: 2}
_ENGINE_ERRORS = {AREA: 0.01, SPECTRUM: 0.02}


@dataclasses.dataclass(frozen=True)
class Survey:
    currents: Floats
    durations: Floats
    counts: Ints
    values: Floats  # the table of statistics, with NaN for those that are not compared
    covariance: (
        Floats  # of the flat table, beyond a laser's own noise: the detector's, and the engine's errors
    )
    traced: Ints
    reach: float  # the seconds on either side of a peak that belong to the pulse
    tones: tuple[tuple[float, float], ...]
    bandwidth: float
    width: float
    pulse: Floats  # times, and the mean pulse at the last traced current
    doubts: tuple[str, ...]

    @property
    def refractory(self) -> float:
        return float(np.exp(np.nanmin(self.values[SHORT])))

    @property
    def sweep(self) -> Sweep:
        lively = self.currents[self.counts >= FEWEST_SPIKES]
        return Sweep(lively[0], lively[-1], self.width)

    def straight(self, log_rates: Any) -> Any:
        """A measure of rates that grows in line with the current, both below and above the onset."""
        return log_rates + 10 * self.refractory * np.exp(log_rates)

    def straightened(self, tables: Floats) -> Floats:
        """Flat tables with such rates, and zero for what is not compared."""
        tables = np.where(np.isnan(self.values), 0.0, tables)
        tables[..., RATE, :] = self.straight(tables[..., RATE, :])
        return tables.reshape(*tables.shape[:-2], -1)

    def trend(self) -> Floats:
        """The slope of straight rates against the current's logarithm, and their value, in mid-sweep."""
        place = np.log(self.currents / self.sweep.middle)
        return np.polyfit(place, self.straight(self.values[RATE]), 2, w=self._weights()[RATE])[1:]

    def lead(self, log_rates: Floats) -> tuple[float, float]:
        """How far the measured rates are ahead of simulated ones, in ln(current), and the error of that."""
        gaps = self.straight(self.values[RATE]) - self.straight(np.log(np.exp(log_rates).mean(axis=0)))
        weights, slope = self._weights()[RATE] ** 2, self.trend()[0]
        return np.average(gaps, weights=weights) / slope, weights.sum() ** -0.5 / slope

    def summary(self) -> Floats:
        """A matrix that keeps the smooth trends of a flat table, so that few lasers can show their noise."""
        place = (self.currents - self.currents.mean()) / np.ptp(self.currents)
        blocks = []
        for row, weight in enumerate(self._weights()):
            powers = np.vander(place, min(_TERMS[row], np.unique(place[weight > 0]).size), increasing=True)
            blocks.append(np.linalg.qr(weight[:, None] * powers)[0].T * weight)
        return linalg.block_diag(*blocks)

    def _weights(self) -> Floats:
        """About one over the noise of each entry of a straightened table."""
        precision = np.sqrt(self.counts) / np.exp(np.nan_to_num(self.values[VARIATION]))
        weights = np.isfinite(self.values) * (self.counts >= FEWEST_SPIKES / 4) * precision
        weights[RATE] /= 1 + 10 * self.refractory * np.exp(self.values[RATE])
        weights[PULSES] = np.isfinite(self.values[PULSES])
        return weights


def survey_of(currents: Any, traces: Any, interval: Any, bandwidth: Any) -> Survey:
    currents, bandwidth = checked_currents(currents), require.positive("bandwidth", bandwidth)
    traces = [require.real_array(f"traces[{k}]", trace, 1) for k, trace in enumerate(traces)]
    if len(traces) != currents.size:
        raise ValueError(f"there are {currents.size} currents and {len(traces)} traces; give one for each")
    if np.ndim(interval) and len(interval) != currents.size:
        raise ValueError(f"give one interval, or one for each of the {currents.size} traces")
    order = np.argsort(currents)
    intervals = np.array([checked_interval(each) for each in np.broadcast_to(interval, currents.shape)])[
        order
    ]
    currents, traces = currents[order], [traces[k] for k in order]
    with alerts.held_warnings():
        found = list(map(examine_trace, traces, intervals))
    counts = np.array([each.times.size for each in found])
    lively = np.flatnonzero(counts >= FEWEST_SPIKES)
    if np.unique(currents[lively]).size < FEWEST_CURRENTS:
        raise ValueError(
            f"a fit needs at least {FEWEST_SPIKES} spikes at each of {FEWEST_CURRENTS} currents, and these "
            f"traces have {', '.join(map(str, counts))}; record for longer, or at higher currents"
        )
    values = np.full((len(statistics.NAMES), currents.size), np.nan)
    values[TIMING] = np.transpose([statistics.timing(each.times, each.duration) for each in found])
    values[VARIATION:, counts < FEWEST_SPIKES] = np.nan
    if np.polyfit(currents[lively], values[RATE, lively], 1)[0] <= 0:
        raise ValueError("these traces spike less as the current rises; check that each has its own current")

    traced = _traced(lively, values[RATE], found)
    width = float(np.median([found[k].width for k in traced]))
    if bandwidth * width < 0.03:
        raise ValueError(
            f"pulses {width:.2g} s wide cannot have passed a detector of {bandwidth:g} Hz; bandwidth is in "
            "hertz, like 8e9, and interval in seconds"
        )
    reach = max(4 * width, 1.2 / bandwidth, 2 * intervals[traced].max())
    frequency = min(bandwidth, 0.25 / intervals[traced].max(), 0.7 / width)
    errors = np.zeros_like(values)
    for k in traced:
        peaks = np.rint(found[k].times / intervals[k]).astype(np.int64)
        rows = found[k].sign * statistics.windows(traces[k], peaks, round(reach / intervals[k]))
        sums = statistics.pulse_sums(rows, intervals[k], [(frequency, 1.0)])
        values[PULSES, k], errors[PULSES, k] = statistics.pulses(sums), statistics.pulse_errors(sums)
    if not np.isfinite(values[PULSES, traced]).all():
        raise ValueError(f"these pulses hold no light at {frequency:.3g} Hz or at 0 Hz; check the bandwidth")
    tones, doubt = _detector(frequency, bandwidth, intervals[traced].max(), values[SPECTRUM, traced].mean())
    shared = _ENGINE_ERRORS | {SPECTRUM: np.hypot(_ENGINE_ERRORS[SPECTRUM], doubt)}
    common = np.diag([shared.get(row, 0.0) ** 2 for row in range(len(values))])
    middle = rows.mean(axis=0)[rows.shape[1] // 4 : -(rows.shape[1] // 4)]
    return Survey(
        currents=currents,
        durations=np.array([each.duration for each in found]),
        counts=counts,
        values=values,
        covariance=np.diag(errors.ravel() ** 2) + np.kron(common, np.ones((currents.size, currents.size))),
        traced=traced,
        reach=reach,
        tones=tones,
        bandwidth=bandwidth,
        width=width,
        pulse=np.array([(np.arange(middle.size) - middle.size // 2) * intervals[traced[-1]], middle]),
        doubts=_doubts(currents, found),
    )


def checked_currents(currents: Any) -> Floats:
    values = require.real_array("currents", np.atleast_1d(currents), 1)
    if not values.size or not 0 < values.min() <= values.max() < 1:
        raise ValueError(f"currents are in amperes and lie between 0 and 1, like 212e-6, not {currents!r}")
    return values


def _doubts(currents: Floats, found: list[Detection]) -> tuple[str, ...]:
    """One for each kind of doubt. A dark laser is a measurement too."""
    kinds = collections.defaultdict(list)
    for current, each in zip(currents, found, strict=True):
        for doubt in each.doubts if each.times.size > 2 else ():
            kinds[re.sub(r"^[\d,]+|[:,].*", "", doubt)].append(f"at {current * 1e6:.5g} µA, {doubt}")
    return tuple(first + f" (likewise at {len(more)} more)" * bool(more) for first, *more in kinds.values())


def _traced(lively: Ints, log_rates: Floats, found: list[Detection]) -> Ints:
    """Currents far apart, at which pulses are frequent and, if possible, neither clipped nor faint."""
    sound = np.array([k for k in lively if not found[k].doubts] or lively)
    frequent = sound[log_rates[sound] > log_rates[sound].max() - np.log(5)]
    return frequent[np.unique(np.linspace(0, frequent.size - 1, _TRACED).round().astype(int))]


def _detector(
    frequency: float, bandwidth: float, interval: float, measured: float
) -> tuple[tuple[tuple[float, float], ...], float]:
    """What the detector passes of the frequency and of its alias, and the error of that in the logarithm.

    Only at its bandwidth is a detector known. Elsewhere it lies between a first-order and a steep filter.
    """
    alias = 1 / interval - frequency
    gentle, steep, aliased = (
        1 / (1 + (f / bandwidth) ** power) for f, power in ((frequency, 2), (frequency, 8), (alias, 2))
    )
    passed = np.sqrt(gentle * steep)
    # A pulse's spectrum falls about exponentially.
    alias_share = aliased / 2 / passed * min(np.exp(measured) / passed, 1) ** (alias / frequency - 1)
    return ((frequency, passed), (alias, aliased / 2)), float(np.hypot(np.log(steep / passed), alias_share))
