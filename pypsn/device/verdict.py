"""The sections of a data sheet that try the laser as a sampler."""

import functools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import optimize, special

from pypsn import analysis
from pypsn import plots as run_plots
from pypsn._util.report import with_error
from pypsn.analysis.activation import MAX_BIAS, active_shares
from pypsn.analysis.uncertainty import standard_error
from pypsn.device import fitness, plots, rig
from pypsn.device.findings import Findings, rounded, si, si_with_error
from pypsn.errors import CalibrationError
from pypsn.model.calibration_record import Calibration
from pypsn.model.laser import Laser
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.simulation import run_network

_ROUGH_DIVERGENCE = 10 * fitness.GOOD_DIVERGENCE
_PULSING_PUMP = 1.02  # for a laser without a calibration
_BIASES = np.linspace(-MAX_BIAS, MAX_BIAS, 13)
_REPLICAS, _TAUS = 16, 300


class Audition:
    """`options` are the seed, engine and threads of every run."""

    def __init__(self, laser: Laser, options: dict[str, Any]) -> None:
        self._laser, self._options = laser, options

    @functools.cached_property
    def trial(self) -> fitness.SamplingTrial | str:
        """Or the reason why there is none."""
        try:
            return fitness.sampling_trial(self._laser, effort=fitness.QUICK_EFFORT, **self._options)
        except CalibrationError as error:
            return str(error)

    def pump(self, bias: float = 0.0) -> float:
        return _PULSING_PUMP if isinstance(self.trial, str) else float(self.trial.calibration.pump_for(bias))

    @property
    def _calibration(self) -> Calibration:
        if isinstance(self.trial, str):
            raise CalibrationError("the laser has no working point")
        return self.trial.calibration

    @functools.cached_property
    def _curve(self) -> Run:
        network = Network(
            self._calibration.pump_for(_BIASES), calibration=self._calibration, laser=self._laser
        )
        return run_network(network, n_samples=_TAUS, replicas=_REPLICAS, progress=False, **self._options)

    def verdict(self) -> Findings:
        if isinstance(trial := self.trial, str):
            return Findings(f"No: {trial}.")
        calibration, good = trial.calibration, fitness.GOOD_DIVERGENCE
        word = (
            "Yes"
            if trial.divergence < good
            else "Only roughly"
            if trial.divergence < _ROUGH_DIVERGENCE
            else "No"
        )
        reason = "" if word == "Yes" else fitness.why_spikes_are_lost(self._laser, self._options["engine"])
        text = (
            f"{word}: it takes one sample every {si(calibration.tau, 's')}, and {fitness.MACHINES} "
            f"random machines of five neurons (beta {fitness.BETA}) come out with a mean KL divergence of "
            f"{trial.divergence:.4f} ± {trial.divergence_error:.4f}. Under {good} is good{reason}."
        )
        # The calibration measures the same curve for longer, so its errors are no larger than these.
        fits = [
            optimize.curve_fit(
                lambda b, shift, width: special.expit((b - shift) / width), _BIASES, z, (0, 1)
            )[0]
            for z in active_shares(self._curve)(calibration.tau)
        ]
        unit = calibration.slope * self._laser.threshold_current
        (current_error, unit_error), tolerance = unit * standard_error(fits), trial.current_tolerance
        facts = [
            (
                "working current",
                f"{si_with_error(trial.current, current_error, 'A')} (pump {calibration.midpoint:.6f})",
            ),
            (
                "stability that the current needs",
                f"{si(tolerance, 'A', 2)}, or {rounded(tolerance / trial.current * 1e6, 2)} ppm; "
                f"five lasers that are all so far off add about {good} to the divergence",
            ),
            (
                "one unit of bias",
                f"{si_with_error(unit, unit_error, 'A')} ({calibration.slope:.3%} of threshold)",
            ),
            (
                "samples per µs",
                f"{1e-6 / calibration.tau:.3g}; other seeds differ by a tenth, each with its own current",
            ),
            (
                "effectively independent ones",
                with_error(trial.independent_rate * 1e-6, trial.independent_rate_error * 1e-6),
            ),
            ("pump energy per laser and sample, at 1 V", si(trial.energy_per_sample(), "J")),
            ("KL divergence of as many exact samples", f"{trial.floor:.4f}"),
            ("calibration", f"{calibration.noise} noise, effort {fitness.QUICK_EFFORT}"),
        ]
        return Findings(text, facts)

    def activation(self) -> Findings:
        calibration, run, middle = self._calibration, self._curve, _BIASES.size // 2
        pumps = run.network.pump
        table = pd.DataFrame(
            {"bias": _BIASES, "pump": pumps, "current": pumps * self._laser.threshold_current}
            | rig.mean_columns("activity", active_shares(run)(calibration.tau).T)
        )
        spikes = np.bincount(run.spike_replicas[run.spike_neurons == middle], minlength=_REPLICAS)
        lengths = analysis.intervals(run, middle)
        interval = run.duration / spikes.mean()
        facts = [
            (
                "activity at the working current",
                with_error(table.activity[middle], table.activity_error[middle]),
            ),
            (
                "mean interval there",
                si_with_error(interval, interval * standard_error(spikes) / spikes.mean(), "s"),
            ),
            (f"shortest of {lengths.size:,} intervals", si(lengths.min(), "s")),
        ]
        text = (
            f"The laser is active for {si(calibration.tau, 's')} after each spike. The share of such time "
            "must follow a logistic function of the current. The intervals are at the working current."
        )
        panels = [functools.partial(_activation, table), functools.partial(run_plots.intervals, run, middle)]
        return Findings(text, facts, table, panels)


def _activation(table: pd.DataFrame, ax: Axes) -> Axes:
    biases = np.linspace(-MAX_BIAS, MAX_BIAS, 100)
    logistic = {"current": np.interp(biases, table.bias, table.current), "activity": special.expit(biases)}
    plots.sweep(table, "current", "activity", ax=ax, linestyle="", marker="o", label="simulated")
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(axis="x", nbins=5)
    return plots.sweep(pd.DataFrame(logistic), "current", "activity", ax=ax, marker="", label="calibration")
