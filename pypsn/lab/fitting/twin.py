"""The measurement, repeated on simulated lasers."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import signal

from pypsn._util.types import Floats, Noise
from pypsn.errors import DivergenceError
from pypsn.lab.fitting import statistics
from pypsn.lab.fitting.statistics import AREA, PULSES, RATE, TIMING
from pypsn.lab.fitting.survey import FEWEST_SPIKES, Survey, checked_currents
from pypsn.model import equations, pulse_shape
from pypsn.model.laser import HIGHEST_PUMP, Laser, LaserArrays
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.simulation import planning
from pypsn.simulation.execution import execute

# A laser is simulated for as long as the traces, but over all currents for no more than either of these.
_REFRACTORY_TIMES, _SPIKES = 20_000, 2500
_FEWEST_SIMULATED, _GROUPS = 30, 3
_PULSES, _MOST_POINTS, _POINTS_AT_ONCE = 20, 30_000, 3_000_000


def run_of(
    lasers: Sequence[Laser], currents: Floats, duration: float, threads: int | None, **options: Any
) -> Run:
    """`currents` has a column for each laser. Nobody asked for these lasers, so none is diagnosed."""
    pumps = (currents / [laser.threshold_current for laser in lasers]).clip(0, HIGHEST_PUMP)
    while True:
        network = Network(pumps.ravel(), laser=list(lasers) * len(currents))
        try:
            return execute(
                [planning.plan(network, duration=duration, engine="numba", **options)], threads, False
            )[0]
        except DivergenceError as error:
            if len(lasers) == 1 or not pumps.flat[list(error.lasers)].any():
                raise
            pumps[:, np.remainder(error.lasers, len(lasers))] = 0  # without spikes, it drops out of the crowd


def trains_of(run: Run) -> list[Floats]:
    ends = np.cumsum(np.bincount(run.spike_neurons, minlength=run.network.size))
    return np.split(run.spike_times[np.argsort(run.spike_neurons, kind="stable")], ends[:-1])


def rates_at(laser: Laser, currents: Any, noise: Noise, seed: int) -> Floats:
    duration = 10_000 * equations.gain_time(laser, laser.threshold_pump)
    return run_of(
        [laser], checked_currents(currents)[:, None], duration, None, noise=noise, seed=seed, replicas=48
    ).rates()


def pulse_width(p: Any) -> Any:
    return pulse_shape.emitted_photons(p) / (p.gamma * pulse_shape.peak_photons(p))


@dataclasses.dataclass(frozen=True)
class Twin:
    survey: Survey
    photon_energy: float
    noise: Noise
    effort: float
    threads: int | None
    rng: np.random.Generator

    def run(self, lasers: Sequence[Laser], currents: Floats, duration: float, **options: Any) -> Run:
        return run_of(lasers, currents, duration, self.threads, noise=self.noise, seed=self.rng, **options)

    def tables(self, lasers: Sequence[Laser], factors: Floats) -> Floats:
        """Each laser's statistics at its factor times the currents, and 1 V/W. None outlasts the data."""
        survey, size = self.survey, self.survey.currents.size
        rates = np.exp(survey.values[RATE])
        # Frequent spikes cost most, and are measured soonest.
        enough = self.effort * np.minimum(_REFRACTORY_TIMES * survey.refractory, _SPIKES / rates) / size
        needed = np.where(survey.counts >= FEWEST_SPIKES, _FEWEST_SIMULATED / rates, 0)
        durations = np.minimum(survey.durations, np.maximum(enough, needed))
        tables = np.full((len(lasers), len(statistics.NAMES), size), np.nan)
        for group in np.array_split(np.arange(size), _GROUPS):
            run = self.run(lasers, np.outer(survey.currents[group], factors), durations[group].max())
            for (k, member), train in zip(
                itertools.product(group, range(len(lasers))), trains_of(run), strict=True
            ):
                duration = min(run.duration, survey.durations[k])
                tables[member, TIMING, k] = statistics.timing(train[train < duration], duration)
        for index, (rows, interval) in enumerate(self._pulses(lasers, factors)):
            member, place = divmod(index, survey.traced.size)
            tones = [(f, weight) for f, weight in survey.tones if f < 0.5 / interval] or survey.tones[:1]
            found = statistics.pulses(statistics.pulse_sums(rows, interval, tones))
            tables[member, PULSES, survey.traced[place]] = found
        tables[:, AREA] += np.log([[laser.gamma * self.photon_energy] for laser in lasers])
        return tables

    def mean_pulse(self, laser: Laser, gain: float) -> Floats:
        """At the times of the survey's, through a first-order detector. It serves only the plot."""
        *_, (rows, interval) = self._pulses([laser], np.ones(1))
        detector = ([1.0], [1 / (2 * np.pi * self.survey.bandwidth), 1.0])
        times, light = np.arange(rows.shape[1]) * interval, rows.sum(axis=0) / max(len(rows), 1)
        volts = signal.lsim(detector, light * gain * laser.gamma * self.photon_energy, times)[1]
        bright = np.where(volts > volts.max() / 2, volts, 1e-300)
        return np.interp(self.survey.pulse[0], times - np.average(times, weights=bright), volts)

    def _pulses(self, lasers: Sequence[Laser], factors: Floats) -> Iterator[tuple[Floats, float]]:
        """The windows of S around the pulses of each laser at each traced current, and their spacing."""
        survey = self.survey
        interval = min(np.quantile(pulse_width(LaserArrays.of(lasers)), 0.2) / 2.2, survey.reach / 8)
        wanted = _PULSES / np.exp(np.median(survey.values[RATE, survey.traced]))
        duration = self.effort * min(wanted, _MOST_POINTS * interval)
        batch = max(int(_POINTS_AT_ONCE * interval / duration) // survey.traced.size, 1)
        reach = round(survey.reach / interval)
        for first in range(0, len(lasers), batch):
            options = {"trace_interval": interval, "burn_in": 10 * survey.refractory}
            currents = np.outer(survey.currents[survey.traced], factors[first : first + batch])
            run = self.run(lasers[first : first + batch], currents, duration, **options)
            assert run.traces is not None
            trains = trains_of(run)
            for column in np.arange(len(trains)).reshape(survey.traced.size, -1).T.flat:
                photons, train = run.traces.S[:, column], trains[column]
                rising = (train / interval).astype(np.int64)
                peaks = rising + photons.take(rising[:, None] + np.arange(reach), mode="clip").argmax(axis=1)
                yield statistics.windows(photons, peaks, reach), interval
