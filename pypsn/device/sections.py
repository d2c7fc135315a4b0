"""The sections of a data sheet. Each measures, and says what it found."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from pypsn._util.report import Table, with_error
from pypsn.analysis.uncertainty import standard_error
from pypsn.device import emission, excitation, plots, recovery, regimes, rig, stability
from pypsn.device.findings import Findings, rounded, si, si_with_error
from pypsn.device.verdict import Audition
from pypsn.model import equations
from pypsn.model.laser import Laser, noise_matters

_YAMADA = {
    "A": "pump",
    "B": "absorption",
    "a": "ratio of the sections' saturation",
    "gamma_G": "carrier decay in the gain section, per photon lifetime",
    "gamma_Q": "the same in the absorber",
    "tau_ph": "photon lifetime in seconds",
    "beta": "share of spontaneous emission in the mode",
    "eta": "transparency",
}


class Study:
    def __init__(self, laser: Laser, wavelength: float, seed: int, engine: str, threads: int | None) -> None:
        self.laser, self.wavelength, self._engine = laser, wavelength, engine
        self._photon = rig.photon_energy(wavelength)
        self._running: dict[str, Any] = {"engine": engine, "threads": threads}
        self._seeded: dict[str, Any] = self._running | {"seed": seed}
        self._swept: dict[str, Any] = {"seed": seed, "options": self._running}
        self.audition = Audition(laser, self._seeded)

    def sections(self) -> dict[str, Callable[[], Findings]]:
        return {
            "Can it sample?": self.audition.verdict,
            "Activation and intervals": self.audition.activation,
            "Pulse": self._pulse,
            "Parameters": self._parameters,
            "Fixed points": self._fixed_points,
            "Regimes": self._regimes,
            "Phase portrait": self._phase_portrait,
            "Light against current": self._light,
            "Excitability": self._excitability,
            "Refractory period": self._refractory,
            "Pulses and their correlation": self._correlation,
            "Choice of noise": self._noise,
        }

    @functools.cached_property
    def _resting_pump(self) -> float:
        return regimes.excitable_pump(self.laser, engine=self._engine)

    @functools.cached_property
    def _threshold(self) -> float:
        return excitation.excitability_threshold(self.laser, self._resting_pump, **self._running)

    def _pulse(self) -> Findings:
        pump = self.audition.pump()
        shapes, _, table = emission.each_pulse(self.laser, pump, replicas=16, **self._seeded)
        peak, width, photons = shapes.mean(axis=1)
        peak_error, width_error, photons_error = np.nan_to_num(standard_error(shapes, axis=1))
        watts = self.laser.gamma * self._photon
        facts = [
            ("peak", f"{rounded(peak, 3)} ± {rounded(peak_error, 2)} photons"),
            ("peak power", si_with_error(peak * watts, peak_error * watts, "W")),
            ("width at half height", si_with_error(width, width_error, "s")),
            ("energy", si_with_error(photons * self._photon, photons_error * self._photon, "J")),
        ]
        text = f"The means of {shapes.shape[1]} pulses at pump {pump:.5g}, with noise, and a typical one."
        return Findings(text, facts, table, [functools.partial(plots.sweep, table, "time", "S")])

    def _parameters(self) -> Findings:
        facts = [
            ("threshold current", si(self.laser.threshold_current, "A", 6)),
            ("recovery time of the slower section", si(rig.recovery_time(self.laser), "s")),
            (
                "spike levels",
                "rising through {:,.0f} photons from below {:,.0f}".format(*self.laser.spike_levels),
            ),
        ]
        yamada = [(name, f"{v:.4g}", _YAMADA[name]) for name, v in self.laser.to_yamada()._asdict().items()]
        listings = [*self.laser._report(), Table(("Yamada model at threshold", "value", "meaning"), yamada)]
        return Findings("Pumps are fractions of the threshold current.", facts, listings=listings)

    def _fixed_points(self) -> Findings:
        table = stability.fixed_points(self.laser)
        names = {"fold": "fold", "hopf": "Hopf bifurcation"}
        facts = [
            (
                f"{names[row.kind]} at S = {row.S:,.0f}",
                f"pump {row.pump:.4f}, {si(row.current, 'A', 5)}, A = {row.A:.4g}",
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
        table = regimes.regime_map(self.laser, pump=pumps, gamma_ta=np.unique(rates), engine=self._engine)
        text = (
            "What the noise-free laser does after a pulse a twentieth as high as its own, against the pump "
            "and the absorber's recovery rate. The line is this laser."
        )
        return Findings(text, (), table, [functools.partial(_marked_map, table, self.laser)])

    def _phase_portrait(self) -> Findings:
        try:
            pump, photons = self._resting_pump, self._threshold * np.array([0.5, 0.9, 1.1, 4])
        except ValueError:
            pump, photons = 1.05, None
        table = excitation.phase_portrait(self.laser, pump, photons, **self._running)
        text = f"Noise-free orbits at pump {pump:.4g}. Circles are fixed points, filled where stable."
        return Findings(text, (), table, [functools.partial(plots.phase_portrait, table, self.laser)])

    def _light(self) -> Findings:
        table = emission.light_current(self.laser, wavelength=self.wavelength, **self._swept)
        text = (
            f"With {rig.noise_for([self.laser], None)} noise; bands are one standard error. The power is "
            "all the light that the cavity loses. Spikes end where the pulses become a shallow oscillation."
        )
        return Findings(text, (), table, _panels(plots.light_current, table, "power", "rate"))

    def _excitability(self) -> Findings:
        answer = functools.partial(excitation.excitability, self.laser, self._resting_pump, **self._running)
        table, doubled = answer(wavelength=self.wavelength), answer(photons=2 * self._threshold)
        facts = [
            ("threshold", f"{self._threshold:,.0f} photons, {si(self._threshold * self._photon, 'J')}"),
            ("latency at twice the threshold", si(doubled.latency[0], "s")),
        ]
        text = f"A pulse of light enters the resting, noise-free laser at pump {self._resting_pump:.4g}."
        return Findings(text, facts, table, _panels(plots.excitability, table, "peak", "latency"))

    def _refractory(self) -> Findings:
        pump, photons = self._resting_pump, 2 * self._threshold
        table = recovery.refractory(self.laser, pump, photons=photons, **self._running)
        period = recovery.refractory_period(self.laser, pump, photons=photons, **self._running)
        text = f"Two pulses of twice the threshold enter the noise-free laser at pump {pump:.4g}."
        facts = [("shortest delay with a second spike", si(period, "s"))]
        return Findings(text, facts, table, _panels(plots.refractory, table, "relative_peak", "latency"))

    def _correlation(self) -> Findings:
        pump = self.audition.pump()
        table = emission.g2(self.laser, pump, replicas=32, **self._seeded)
        facts = [("g2(0)", with_error(table.g2[0], table.g2_error[0]))]
        text = f"The laser is left to itself at pump {pump:.5g}, with noise."
        return Findings(text, facts, table, [functools.partial(plots.g2, table)])

    def _noise(self) -> Findings:
        excess = equations.noise_excess(self.laser)
        text = "It matters here: use jump noise." if noise_matters(self.laser) else "It matters little."
        text += f" Jump noise, which follows the discrete model, has {excess:.2f} times the paper's variance."
        pump, duration = self.audition.pump(-1), 1500 * rig.recovery_time(self.laser)
        facts = []
        for noise in ("paper", "jump"):
            settings: dict[str, Any] = self._swept | {"duration": duration, "replicas": 16, "noise": noise}
            row = emission.sweep(self.laser, pump=pump, **settings).iloc[0] * 1e-6
            facts.append(
                (f"{noise} noise, pump {pump:.5g}", f"{with_error(row.rate, row.rate_error)} spikes per µs")
            )
        return Findings(text, facts)


def _marked_map(table: pd.DataFrame, laser: Laser, ax: Axes) -> Axes:
    ax.axhline(laser.gamma_ta, color="black", linewidth=0.7)
    return plots.regime_map(table, ax=ax)


def _panels(plot: Callable[..., Axes], table: pd.DataFrame, *columns: str) -> list[Callable[..., Axes]]:
    return [functools.partial(plot, table, column) for column in columns]
