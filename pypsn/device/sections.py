"""The sections of a data sheet. Each measures, and says what it found."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from pypsn.device import emission, excitation, fitness, plots, recovery, regimes, rig, stability
from pypsn.errors import CalibrationError, DivergenceError
from pypsn.model import equations
from pypsn.model.laser import Laser, noise_matters

_EFFORT = 0.4
_ROUGH_DIVERGENCE = 10 * fitness.GOOD_DIVERGENCE


class Findings(NamedTuple):
    """`panels` each draw on the axes that they are given as `ax`."""

    text: str
    facts: Sequence[tuple[str, str]] = ()
    table: pd.DataFrame | None = None
    panels: Sequence[Callable[..., Axes]] = ()


def _si(value: float, unit: str) -> str:
    return EngFormatter(unit)(float(f"{value:.3g}"))


class Study:
    def __init__(self, laser: Laser, wavelength: float, seed: int, threads: int | None) -> None:
        self.laser, self.wavelength = rig.checked_laser(laser), wavelength
        self._photon = rig.photon_energy(wavelength)
        self._seeded: dict[str, Any] = {"seed": seed, "threads": threads}

    def sections(self) -> dict[str, Callable[[], Findings]]:
        return {
            "Parameters": self._parameters,
            "Fixed points": self._fixed_points,
            "Regimes": self._regimes,
            "Phase portrait": self._phase_portrait,
            "Light against current": self._light,
            "Excitability": self._excitability,
            "Refractory period": self._refractory,
            "Pulses and their correlation": self._pulses,
            "Choice of noise": self._noise,
            "Can it sample?": self._verdict,
        }

    @functools.cached_property
    def trial(self) -> fitness.SamplingTrial | str:
        """Or the reason why there is none."""
        try:
            return fitness.sampling_trial(self.laser, effort=_EFFORT, **self._seeded)
        except (CalibrationError, DivergenceError) as error:
            return str(error)

    @functools.cached_property
    def _resting_pump(self) -> float:
        return regimes.excitable_pump(self.laser)

    @functools.cached_property
    def _threshold(self) -> float:
        return excitation.excitability_threshold(self.laser, self._resting_pump)

    def _spiking_pump(self, bias: float = 0.0) -> float:
        if isinstance(self.trial, str):
            return 1.02
        return float(self.trial.calibration.pump_for(bias))

    def _parameters(self) -> Findings:
        fields, yamada = dataclasses.asdict(self.laser), self.laser.to_yamada()._asdict()
        facts = [
            ("fields of Laser (SI)", ", ".join(f"{name} = {value:.4g}" for name, value in fields.items())),
            (
                "Yamada model at threshold",
                ", ".join(f"{name} = {value:.4g}" for name, value in yamada.items()),
            ),
            ("threshold current", _si(self.laser.threshold_current, "A")),
            ("recovery time of the slower section", _si(rig.recovery_time(self.laser), "s")),
            (
                "spike levels",
                "rising through {:,.0f} photons from below {:,.0f}".format(*self.laser.spike_levels),
            ),
        ]
        text = f"Pumps are fractions of the threshold current. Energies are for {_si(self.wavelength, 'm')}."
        return Findings(text, facts)

    def _fixed_points(self) -> Findings:
        table = stability.fixed_points(self.laser)
        names = {"fold": "fold", "hopf": "Hopf bifurcation"}
        facts = [
            (
                f"{names[row.kind]} at S = {row.S:,.0f}",
                f"pump {row.pump:.4f}, {_si(row.current, 'A')}, A = {row.A:.4g}",
            )
            for row in stability.bifurcations(self.laser).itertuples()
        ]
        text = "Steady states without noise." + ("" if facts else " Their stability never changes.")
        return Findings(text, facts, table, [functools.partial(plots.fixed_points, table)])

    def _regimes(self) -> Findings:
        rates = np.maximum(self.laser.gamma_ta * np.geomspace(1 / 5, 5, 13), self.laser.gamma_ra)
        ends = stability.bifurcations(self.laser).pump
        highest = float(np.clip(2 * ends.max() - 1, 1.2, 1.8)) if len(ends) else 1.2
        pumps = np.linspace(max(min([0.8, *ends]) - 0.1, 0.1), highest, 24)
        table = regimes.regime_map(self.laser, pump=pumps, gamma_ta=np.unique(rates))

        def marked(ax: Axes) -> Axes:
            ax.axhline(self.laser.gamma_ta, color="black", linewidth=0.7)
            return plots.regime_map(table, ax=ax)

        text = (
            "What the noise-free laser does after a pulse a twentieth as high as its own, against the pump "
            "and the absorber's recovery rate. The line is this laser."
        )
        return Findings(text, (), table, [marked])

    def _phase_portrait(self) -> Findings:
        try:
            pump, photons = self._resting_pump, self._threshold * np.array([0.5, 0.9, 1.1, 4])
        except ValueError:
            pump, photons = 1.05, None
        table = excitation.phase_portrait(self.laser, pump, photons)
        text = f"Noise-free orbits at pump {pump:.4g}. Circles are fixed points, filled where stable."
        return Findings(text, (), table, [functools.partial(plots.phase_portrait, table, self.laser)])

    def _light(self) -> Findings:
        table = emission.light_current(self.laser, wavelength=self.wavelength, seed=self._seeded["seed"])
        text = (
            f"With {rig.noise_for([self.laser], None)} noise; bands are one standard error. The power is "
            "all the light that the cavity loses. Spikes end where the pulses become a shallow oscillation."
        )
        return Findings(text, (), table, _panels(plots.light_current, table, "power", "rate"))

    def _excitability(self) -> Findings:
        table = excitation.excitability(self.laser, self._resting_pump, wavelength=self.wavelength)
        doubled = excitation.excitability(self.laser, self._resting_pump, 2 * self._threshold)
        facts = [
            ("threshold", f"{self._threshold:,.0f} photons, {_si(self._threshold * self._photon, 'J')}"),
            ("latency at twice the threshold", _si(doubled.latency[0], "s")),
        ]
        text = f"A pulse of light enters the resting, noise-free laser at pump {self._resting_pump:.4g}."
        return Findings(text, facts, table, _panels(plots.excitability, table, "peak", "latency"))

    def _refractory(self) -> Findings:
        pump, photons = self._resting_pump, 2 * self._threshold
        table = recovery.refractory(self.laser, pump, photons=photons)
        period = recovery.refractory_period(self.laser, pump, photons=photons)
        text = f"Two pulses of twice the threshold enter the noise-free laser at pump {pump:.4g}."
        facts = [("shortest delay with a second spike", _si(period, "s"))]
        return Findings(text, facts, table, _panels(plots.refractory, table, "relative_peak", "latency"))

    def _pulses(self) -> Findings:
        pump = self._spiking_pump()
        table = emission.g2(self.laser, pump, replicas=32, **self._seeded)
        facts = [("g2(0)", f"{table.g2[0]:.4g} ± {table.g2_error[0]:.2g}")]
        try:
            pulse = emission.pulse(self.laser, pump, replicas=16, **self._seeded)
            facts += [
                ("peak", f"{float(f'{pulse.peak:.3g}'):,.0f} photons"),
                ("width at half height", _si(pulse.width, "s")),
                ("energy", _si(pulse.photons * self._photon, "J")),
            ]
        except ValueError as error:
            facts.append(("pulses", str(error)))
        text = f"The laser is left to itself at pump {pump:.5g}, with noise."
        return Findings(text, facts, table, [functools.partial(plots.g2, table)])

    def _noise(self) -> Findings:
        excess = equations.noise_excess(self.laser)
        text = "It matters here: use jump noise." if noise_matters(self.laser) else "It matters little."
        text += f" Jump noise, which follows the discrete model, has {excess:.2f} times the paper's variance."
        pump, duration = self._spiking_pump(-1), 1500 * rig.recovery_time(self.laser)
        facts = []
        for noise in ("paper", "jump"):
            settings = {"duration": duration, "replicas": 16, "noise": noise, "seed": self._seeded["seed"]}
            row = emission.sweep(self.laser, pump=pump, **settings).iloc[0] * 1e-6
            facts.append(
                (f"{noise} noise, pump {pump:.5g}", f"{row.rate:.3g} ± {row.rate_error:.2g} spikes per µs")
            )
        return Findings(text, facts)

    def _verdict(self) -> Findings:
        if isinstance(trial := self.trial, str):
            return Findings(f"No: {trial}.")
        calibration, current = trial.calibration, self.laser.threshold_current
        verdict = (
            "Yes"
            if trial.divergence < fitness.GOOD_DIVERGENCE
            else "Only roughly"
            if trial.divergence < _ROUGH_DIVERGENCE
            else "No"
        )
        text = (
            f"{verdict}: it takes one sample every {_si(calibration.tau, 's')}, and {fitness.MACHINES} "
            f"random machines of five neurons (beta {fitness.BETA}) come out with a mean KL divergence of "
            f"{trial.divergence:.4f} ± {trial.divergence_error:.4f}. Under {fitness.GOOD_DIVERGENCE} is good."
        )
        facts = [
            ("samples per µs", f"{1e-6 / calibration.tau:.3g}"),
            ("effectively independent ones", f"{trial.independent_rate * 1e-6:.3g}"),
            ("KL divergence of as many exact samples", f"{trial.floor:.4f}"),
            ("working point", f"pump {calibration.midpoint:.5g}, {_si(calibration.midpoint * current, 'A')}"),
            (
                "one unit of bias",
                f"{calibration.slope:.3%} of threshold, {_si(calibration.slope * current, 'A')}",
            ),
            ("calibration", f"{calibration.noise} noise, effort {_EFFORT}"),
        ]
        return Findings(text, facts)


def _panels(plot: Callable[..., Axes], table: pd.DataFrame, *columns: str) -> list[Callable[..., Axes]]:
    return [functools.partial(plot, table, column) for column in columns]
