"""The part of a calibration that the "adapted" rule uses."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pypsn._util import require

#: Machines of up to this many neurons have no phases, and are fitted apart from larger ones.
MOST_SMALL = 16
#: From this many on, the fit of large machines holds alone.
FEWEST_LARGE = 24

#: The terms of the adapted rule, each of which has one coefficient in a `Fit`.
TERMS = (
    *("weight", "weight_sign", "weight_size", "weight_crowding", "weight_faint", "weight_gain"),
    *("offset", "input", "activity", "faint", "faint_input", "faint_activity", "crowding"),
    *("noise", "noise_activity", "noise_gain", "reaction", "signed_reaction"),
    *("undecided_senders", "undecided_states"),
)


class Fit(NamedTuple):
    """What was fitted with one photodiode.

    Attributes:
        tau_u: its time constant in seconds.
        coefficients: the name and value of each of the rule's terms, or none before they are fitted.
        ripple: the bias that the pulses of a laser clamped to 1 add beyond their mean, per squared weight.
    """

    tau_u: float
    coefficients: tuple[tuple[str, float], ...] = ()
    ripple: float = 0.0

    @property
    def by_term(self) -> dict[str, float]:
        """The coefficient of every term. Raises if one is misspelt or missing."""
        if not self.coefficients:
            return dict.fromkeys(TERMS, 0.0)
        check_coefficients("adapted", (name for name, _ in self.coefficients), TERMS)
        return dict(self.coefficients)


class Response(NamedTuple):
    """A laser's light against its input. One unit of light, through a weight of 1, adds one unit of bias.

    Attributes:
        inputs: constant inputs, in units of bias.
        glow, light: the mean light that a laser sends at each of them while z = 0, and while z = 1.
        spikes: its spikes per tau while z = 1.
        small, large: the rule's fits for up to 16 connected neurons, and for 24 or more.
    """

    inputs: tuple[float, ...]
    glow: tuple[float, ...]
    light: tuple[float, ...]
    spikes: tuple[float, ...]
    small: Fit
    large: Fit

    def fit_for(self, size: int) -> Fit:
        """For this many connected neurons. It passes evenly from the small fit to the large one."""
        return self._between((size - MOST_SMALL) / (FEWEST_LARGE - MOST_SMALL))

    def ripple_at(self, tau_u: float) -> float:
        span = self.large.tau_u - self.small.tau_u
        return self._between((tau_u - self.small.tau_u) / span if span else 0).ripple

    def _between(self, share: float) -> Fit:
        if not 0 < share < 1:
            return self.small if share <= 0 else self.large

        def mixed(small: float, large: float) -> float:
            return small + share * (large - small)

        small, large = self.small.by_term, self.large.by_term
        return Fit(
            mixed(self.small.tau_u, self.large.tau_u),
            tuple((name, mixed(small[name], large[name])) for name in TERMS),
            mixed(self.small.ripple, self.large.ripple),
        )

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


def check_coefficients(rule: str, given: Iterable[str], wanted: Sequence[str]) -> None:
    names = list(given)
    faults = [f"has no coefficient {name!r}" for name in names if name not in wanted]
    faults += [f"needs one value for {name!r}" for name in wanted if names.count(name) != 1]
    if faults:
        raise ValueError(f"the {rule} rule {' and '.join(faults)}")


def _fit(tau_u: float, coefficients: Mapping[str, float], ripple: float) -> Fit:
    named = tuple((name, require.number(name, value)) for name, value in dict(coefficients).items())
    return Fit(require.time_constant("tau_u", tau_u), named, require.number("ripple", ripple))
