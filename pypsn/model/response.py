"""The part of a calibration that the "adapted" rule uses."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from pypsn._util import require

#: Machines of up to this many neurons have no phases, and are fitted apart from larger ones.
MOST_SMALL = 16


class Fit(NamedTuple):
    """What was fitted with one photodiode.

    Attributes:
        tau_u: its time constant in seconds.
        coefficients: the name and value of each of the rule's terms.
        ripple: the bias that the pulses of a laser clamped to 1 add beyond their mean, per squared weight.
    """

    tau_u: float
    coefficients: tuple[tuple[str, float], ...] = ()
    ripple: float = 0.0


class Response(NamedTuple):
    """A laser's light against its input. One unit of light, through a weight of 1, adds one unit of bias.

    Attributes:
        inputs: constant inputs, in units of bias.
        glow, light: the mean light that a laser sends at each of them while z = 0, and while z = 1.
        spikes: its spikes per tau while z = 1.
        small, large: the rule's fits for machines of up to 16 neurons, and for larger ones.
    """

    inputs: tuple[float, ...]
    glow: tuple[float, ...]
    light: tuple[float, ...]
    spikes: tuple[float, ...]
    small: Fit
    large: Fit

    def fit_for(self, size: int) -> Fit:
        return self.small if size <= MOST_SMALL else self.large

    def ripple_at(self, tau_u: float) -> float:
        return min(self.small, self.large, key=lambda fit: abs(fit.tau_u - tau_u)).ripple

    def to_dict(self) -> dict[str, Any]:
        fits = {"small": self.small, "large": self.large}
        return self._asdict() | {
            name: fit._asdict() | {"coefficients": dict(fit.coefficients)} for name, fit in fits.items()
        }

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Response:
        columns = [tuple(require.real_array(name, content[name], 1).tolist()) for name in cls._fields[:4]]
        if len(set(map(len, columns))) > 1 or len(columns[0]) < 2:
            raise ValueError("the response's columns must have one length, of at least 2")
        return cls._make([*columns, _fit(**content["small"]), _fit(**content["large"])])


def _fit(tau_u: float, coefficients: Mapping[str, float], ripple: float) -> Fit:
    named = tuple((name, require.number(name, value)) for name, value in dict(coefficients).items())
    return Fit(require.time_constant("tau_u", tau_u), named, require.number("ripple", ripple))
