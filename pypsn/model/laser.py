"""One nanolaser: its parameters and what follows from them without simulating."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pypsn._util import alerts, require
from pypsn._util.report import Block, Table, Viewed
from pypsn._util.types import Floats
from pypsn.errors import AccuracyWarning
from pypsn.model import equations, literature, pulse_shape
from pypsn.model.literature import ELEMENTARY_CHARGE

HIGHEST_PUMP = 10.0
# The default laser has 1.3, which shifts its activation by half a unit of bias; 1.6 shifts it by one.
_TOLERATED_NOISE_EXCESS = 1.5

# Far below any real device, and above the same device's rates written per nanosecond.
_SLOWEST_RATES = {"gamma": 1e7, "gamma_t": 1e4, "gamma_ta": 1e4, "gamma_r": 1e-1, "gamma_ra": 1e-1}
_PARAMETERS = {
    "gamma": ("1/s", "photon damping"),
    "n0": ("", "dipoles in the gain section"),
    "chi": ("", "ratio of differential gains"),
    "gamma_t": ("1/s", "carrier decay in the gain section"),
    "gamma_r": ("1/s", "radiation into the mode, per dipole of the gain section"),
    "gamma_ra": ("1/s", "the same in the absorber"),
    "n0a": ("", "dipoles in the absorber"),
    "gamma_ta": ("1/s", "carrier decay in the absorber"),
}


class SteadyState(NamedTuple):
    """Photons and excited dipoles at a fixed point of the noiseless equations."""

    S: float
    n_e: float
    n_a: float


class OrnsteinUhlenbeck(NamedTuple):
    """dG = [−(G − mean) / tau + sensitivity × Δgamma_p] dt + sigma dW, in SI units."""

    mean: float
    tau: float
    sigma: float
    sensitivity: float

    @property
    def std(self) -> float:
        """The stationary standard deviation of the gain, in 1/s."""
        return self.sigma * math.sqrt(self.tau / 2)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Laser(Viewed):
    """A single-mode laser with a gain section and a saturable absorber. Rates are in 1/s.

    The defaults are a reconstruction from figures in the paper's text, not its Supplementary
    Table 1. The fields are independent: changing `chi` leaves `gamma_ra` as it is.

    Attributes:
        gamma: photon damping rate.
        n0: dipoles in the gain section.
        chi: ratio of the differential gains at low and high carrier density. `math.inf` is a
            constant pump current, and is stored as 1e12.
        gamma_t: total carrier decay rate in the gain section.
        gamma_r: radiative rate into the mode, per dipole, in the gain section.
        gamma_ra: the same in the absorber.
        n0a: dipoles in the absorber.
        gamma_ta: total carrier decay rate in the absorber.
    """

    gamma: float = 2.0e11
    n0: float = 1.024e6
    chi: float = 3.0
    gamma_t: float = 2.575e8
    gamma_r: float = 3.7e5
    gamma_ra: float = 1.11e6
    n0a: float = 4.585e5
    gamma_ta: float = 3.5e9

    def __post_init__(self) -> None:
        if isinstance(self.chi, float) and self.chi == math.inf:
            object.__setattr__(self, "chi", literature.CONSTANT_CURRENT)
        for name in LaserArrays._fields:
            object.__setattr__(self, name, require.positive(name, getattr(self, name)))
        for name, slowest in _SLOWEST_RATES.items():
            if (rate := getattr(self, name)) < slowest:
                raise ValueError(
                    f"{name} is in 1/s and must be at least {slowest:g}, not {rate:g}; "
                    f"for {rate:g} per nanosecond write {rate * 1e9:g}"
                )
        for total, part in (("gamma_t", "gamma_r"), ("gamma_ta", "gamma_ra")):
            if getattr(self, total) < getattr(self, part):
                raise ValueError(
                    f"{total} is a total decay rate that includes {part}, so it cannot be smaller"
                )
        if equations.empty_dipoles(self, self.threshold_carriers) <= 0:
            raise ValueError(
                f"this laser never reaches threshold: that takes n_e = {self.threshold_carriers:.3g}, and no "
                f"pump gives more than n0 (chi + 1) / 2 = {self.n0 * (self.chi + 1) / 2:.3g}; "
                "raise gamma_r, n0 or chi, or lower the losses"
            )

    @classmethod
    def from_yamada(
        cls,
        *,
        B: float,
        a: float,
        gamma: float | None = None,
        gamma_G: float | None = None,
        gamma_Q: float | None = None,
        tau_ph: float = 5e-12,
        beta: float = 1e-5,
        eta: float | None = None,
    ) -> Laser:
        """The laser of the Yamada model, whose time is in photon lifetimes. `yamada_pump` converts A.

            dG/dt = gamma_G (A − G − G I)
            dQ/dt = gamma_Q (B − Q − a Q I)
            dI/dt = (G − Q − 1) I + beta (G + eta + B − Q)

        Args:
            gamma: sets both `gamma_G` and `gamma_Q`.
            tau_ph: the photon lifetime in seconds.
            beta: the share of spontaneous emission that enters the mode. It sets the noise, and the
                photons per unit of I, 1 / (2 beta).
            eta: the carriers at transparency, in units of G. By default B + 1, half of those at threshold.
        """
        symbols = dict(B=B, a=a, gamma=gamma, gamma_G=gamma_G, gamma_Q=gamma_Q, beta=beta, eta=eta)
        return cls(**literature.from_yamada(tau_ph=tau_ph, **symbols))

    @classmethod
    def from_rate_equations(
        cls,
        *,
        tau_ph: float,
        V_a: float,
        Gamma_a: float,
        tau_a: float,
        g_a: float,
        n0_a: float,
        V_s: float,
        Gamma_s: float,
        tau_s: float,
        g_s: float,
        n0_s: float,
        I_s: float = 0.0,
        chi: float = math.inf,
    ) -> Laser:
        """The laser of the two-section rate equations, in SI units: a is the active section, s the absorber.

            dN/dt   = [Gamma_a g_a (n_a − n0_a) + Gamma_s g_s (n_s − n0_s) − 1 / tau_ph] N + spontaneous
            dn_k/dt = −Gamma_k g_k (n_k − n0_k) N / V_k − n_k / tau_k + I_k / (e V_k)

        The current I_a is `pump × threshold_current`. It is constant unless `chi` is given.
        Spontaneous emission is no parameter: it follows from the gain, as Gamma_k g_k n_k / 2.
        """
        active = dict(V_a=V_a, Gamma_a=Gamma_a, tau_a=tau_a, g_a=g_a, n0_a=n0_a)
        absorber = dict(V_s=V_s, Gamma_s=Gamma_s, tau_s=tau_s, g_s=g_s, n0_s=n0_s)
        return cls(**literature.from_rate_equations(tau_ph=tau_ph, I_s=I_s, chi=chi, **active, **absorber))

    @classmethod
    def preset(cls, name: str) -> Laser:
        """A published device: "vcsel", "yamada" or "micropillar". docs/device.md has their sources."""
        preset = literature.PRESETS[require.choice("preset", name, literature.PRESETS)]
        return getattr(cls, f"from_{preset.form}")(**preset.values)

    def to_yamada(self, pump: float = 1.0) -> literature.Yamada:
        """The Yamada model that this laser follows at this pump."""
        return literature.to_yamada(self, self._pump_rate(pump))

    def yamada_pump(self, A: float) -> float:
        """The pump, as a fraction of threshold, for the Yamada model's A. A = B + 1 gives 1."""
        n_e = (require.number("A", A) * self.gamma / self.gamma_r + self.n0) / 2
        if n_e < 0 or (empty := equations.empty_dipoles(self, n_e)) <= 0:
            raise ValueError(
                f"no pump gives this laser A = {A:g}; its threshold is A = {self.to_yamada().A:g}"
            )
        return self.gamma_t * n_e / empty / self.threshold_pump

    def replace(self, **changes: float) -> Laser:
        """A copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    @property
    def threshold_carriers(self) -> float:
        """The n_e at which the gain of the dark cavity is zero."""
        return equations.threshold_carriers(self)

    @property
    def threshold_pump(self) -> float:
        """The pump rate gamma_p at threshold, in 1/s. Every `pump` is a fraction of it."""
        return equations.threshold_pump(self)

    @property
    def threshold_current(self) -> float:
        """The pump current at threshold, in amperes."""
        return self.threshold_pump * self.n0 * ELEMENTARY_CHARGE

    @property
    def wavelength(self) -> float:
        """The metres that turn photons into joules, where none are given. The equations have no use for it.

        A laser that keeps most of a preset's fields has that preset's wavelength, and any other 1550 nm.
        """
        for preset, wavelength in _known_wavelengths():
            kept = [getattr(self, name) == getattr(preset, name) for name in LaserArrays._fields]
            if sum(kept) > len(kept) / 2:
                return wavelength
        return literature.USUAL_WAVELENGTH

    @property
    def spike_levels(self) -> tuple[float, float]:
        """A spike is S rising through the first level, having been below the second.

        They follow the height of this laser's pulses, and stay clear of its glow.
        """
        return _spike_levels(self)

    def gain(self, n_e: Any, n_a: Any) -> Any:
        """The net gain G in 1/s at these populations (numbers or arrays)."""
        return equations.gain(self, np.asarray(n_e), np.asarray(n_a))

    def steady_state(self, pump: float) -> SteadyState:
        """The dimmest fixed point of the noiseless equations. Near threshold it may be unstable."""
        gamma_p = self._pump_rate(pump)
        if gamma_p == 0:
            return SteadyState(0.0, 0.0, 0.0)

        def brightening(s: Any) -> Any:
            return equations.drift(self, s, *equations.balanced_carriers(self, s, gamma_p), gamma_p)[0] > 0

        grid = np.geomspace(1e-30, 1e20, 5001)
        first = max(int(np.argmin(brightening(grid))), 1)
        s = float(pulse_shape.bisect(brightening, grid[first - 1], grid[first]))
        return SteadyState(s, *equations.balanced_carriers(self, s, gamma_p))

    def ornstein_uhlenbeck(self, pump: float) -> OrnsteinUhlenbeck:
        """The paper's reduced description of the gain between spikes, which takes S as zero.

        Close to threshold the glow lowers the real mean and widens the real distribution.
        """
        gamma_p = self._pump_rate(pump)
        n_e, n_a = equations.balanced_carriers(self, 0.0, gamma_p)
        channels = equations.noise_strengths(self, 0.0, n_e, n_a, gamma_p)
        return OrnsteinUhlenbeck(
            mean=equations.gain(self, n_e, n_a),
            tau=equations.gain_time(self, gamma_p),
            sigma=2 * self.gamma_r * math.sqrt(channels[0] + channels[2]),
            sensitivity=2 * self.gamma_r * equations.empty_dipoles(self, n_e),
        )

    def _pump_rate(self, pump: float) -> float:
        return float(checked_pump([pump])[0]) * self.threshold_pump

    def _report(self) -> list[Block]:
        rows = [(name, f"{getattr(self, name):.4g}", *about) for name, about in _PARAMETERS.items()]
        rows.append(("threshold_pump", f"{self.threshold_pump:.4g}", "1/s", "the pump rate at threshold"))
        return [Table(("parameter", "value", "unit", "meaning"), rows)]


class LaserArrays(NamedTuple):
    """The fields of many lasers, one array each."""

    gamma: Floats
    n0: Floats
    chi: Floats
    gamma_t: Floats
    gamma_r: Floats
    gamma_ra: Floats
    n0a: Floats
    gamma_ta: Floats

    @classmethod
    def of(cls, lasers: Sequence[Laser]) -> LaserArrays:
        if len(lasers) == 1:
            return cls(*(np.array([getattr(lasers[0], name)]) for name in cls._fields))
        # Large networks mostly repeat one object, whose fields are then read once.
        ids = np.fromiter(map(id, lasers), np.uint64, len(lasers))
        _, first, which = np.unique(ids, return_index=True, return_inverse=True)
        return cls(*(np.array([getattr(lasers[k], name) for k in first])[which] for name in cls._fields))


@functools.lru_cache(maxsize=256)  # a sweep asks once for each of its runs
def _spike_levels(laser: Laser) -> tuple[float, float]:
    rise, rearm = pulse_shape.spike_levels(laser)
    return float(rise), float(rearm)


@functools.cache
def _known_wavelengths() -> list[tuple[Laser, float]]:
    return [(Laser.preset(name), p.wavelength) for name, p in literature.PRESETS.items() if p.wavelength]


def checked_pump(pump: Any) -> Floats:
    """A vector of pumps, each a plausible fraction of threshold."""
    values = require.real_array("pump", [pump] if np.isscalar(pump) else pump, 1)
    outside = values[(values < 0) | (values > HIGHEST_PUMP)]
    if outside.size:
        raise ValueError(
            f"pump is a fraction of the threshold pump (spiking is near 0.985) and must lie between 0 and "
            f"{HIGHEST_PUMP:g}, not {outside[0]:g}; divide a rate in 1/s by laser.threshold_pump"
        )
    return values


def noise_matters(laser: Laser) -> bool:
    """Whether the paper's noise is much weaker than that of the discrete model, which "jump" follows."""
    return bool(equations.noise_excess(laser) > _TOLERATED_NOISE_EXCESS)


def warn_if_noise_matters(lasers: Iterable[Laser]) -> None:
    """For callers that are about to use the paper's noise."""
    if laser := next(filter(noise_matters, lasers), None):
        alerts.warn(
            f"the choice of noise matters for this laser: the discrete model's photon noise is "
            f"{equations.noise_excess(laser):.2g} times the variance of noise='paper', so near the onset of "
            "spiking it can fire several times as often; noise='jump' follows the discrete model",
            AccuracyWarning,
        )
