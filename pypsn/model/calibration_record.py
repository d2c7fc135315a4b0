"""The result of a calibration, and its file."""

from __future__ import annotations

import dataclasses
import difflib
import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pypsn._util import files, require
from pypsn._util.types import Model, Noise
from pypsn.errors import CalibrationError
from pypsn.model.laser import HIGHEST_PUMP, Laser
from pypsn.model.links import Amplifier, checked_delay
from pypsn.model.response import Response, check_coefficients
from pypsn.model.rules import Correction, Rule, RuleName

FORMAT_VERSION = 2
_MISMATCH_REMEDY = "or allow it with network.replace(allow_mismatch=True)"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Calibration:
    """How one laser, in one model, stands for a Boltzmann neuron. `calibrate` makes it.

    Attributes:
        tau: the sampling period in seconds; a spike means z = 1 for this long.
        midpoint, slope: the pump for bias b is midpoint + slope × b, as a fraction of threshold.
        residual: the rms distance of the activation curve from that logistic function.
        tau_u: the photodiode time constant of the "paper" and "corrected" rules, in seconds.
        weight_factor: kappa × n0 / W, from the paper's two-laser sweep.
        correction: the coefficients of the "corrected" rule.
        clamp_pump, clamp_flux: the pump of a laser clamped to 1, and the photons it sends per second.
        max_weight, max_bias: the magnitudes up to which that rule was fitted.
        response: what the "adapted" rule needs; None in a calibration from release 0.1.
        amplifier, delay: the links that it was made with, which `translate` gives to its networks.
        provenance: the seed, engine, effort and versions that made it.
    """

    laser: Laser
    model: Model
    noise: Noise
    tau: float
    midpoint: float
    slope: float
    residual: float
    tau_u: float
    weight_factor: float
    correction: Correction
    clamp_pump: float
    clamp_flux: float
    max_weight: float
    max_bias: float
    provenance: Mapping[str, Any] = dataclasses.field(default_factory=dict, compare=False, repr=False)
    response: Response | None = dataclasses.field(default=None, repr=False)
    amplifier: Amplifier | None = None
    delay: float = 0.0

    def __post_init__(self) -> None:
        check_noisy(checked_physics(self.model, self.noise)[1])
        for field in dataclasses.fields(self):
            if field.type == "float" and field.name not in ("residual", "delay"):
                require.positive(field.name, getattr(self, field.name))
        for name, value in self.correction._asdict().items():
            require.number(name, value)
        checked_delay(require.number("delay", self.delay), 1)
        for fit in (self.response.small, self.response.large) if self.response else ():
            for name, value in fit.by_term.items():
                require.number(name, value)

    @staticmethod
    def shipped(model: Model = "langevin", noise: Noise = "paper", *, amplified: bool = False) -> Calibration:
        """The calibration of the default laser that comes with pypsn.

        `amplified` picks the one with a saturating amplifier in each link.
        """
        model, noise = checked_physics(model, noise)
        if not amplified:
            return _shipped(model, noise)
        if noise == "jump":
            raise CalibrationError(
                "the amplifier's calibration is shipped for the Langevin model with the paper's noise alone; "
                "make another with pypsn.calibrate(amplifier=...)"
            )
        return _shipped(model, noise, "data/amplified")

    def correction_for(self, rule: RuleName) -> Correction:
        return Rule.named(rule).correction(self)

    def tau_u_for(self, rule: RuleName, size: int) -> float:
        """The photodiode time constant that this rule was fitted with, for `size` connected neurons."""
        return Rule.named(rule).tau_u(self, size)

    def pump_for(self, biases: Any) -> Any:
        """The pumps of nominal lasers with these biases, as fractions of threshold."""
        return biased_pump(self.midpoint, self.slope, biases)

    def bias_slope(self, rule: RuleName) -> float:
        """The pump, as a fraction of threshold, that adds one unit of bias under this rule."""
        return self.slope * self.correction_for(rule).bias_gain

    def clamp_gain(self, rule: RuleName) -> float:
        """The attenuation that makes a laser clamped to 1 add its (small) weight to a receiver's bias."""
        kappa = self.weight_factor * self.correction_for(rule).weight_gain / self.laser.n0
        return self.bias_slope(rule) * self.laser.threshold_pump / (kappa * self.clamp_flux)

    def check_laser(self, laser: Laser) -> None:
        if laser != self.laser:
            ours, theirs = dataclasses.asdict(self.laser), dataclasses.asdict(laser)
            changed = ", ".join(
                f"{name} = {ours[name]:g}, not {theirs[name]:g}"
                for name in ours
                if ours[name] != theirs[name]
            )
            raise CalibrationError(
                f"this calibration is for another laser ({changed}); make one with pypsn.calibrate(laser), "
                "or use network.with_lasers(lasers) to keep the nominal one"
            )

    def check_physics(self, model: Model, noise: Noise) -> None:
        if noise != "none" and (model, noise) != (self.model, self.noise):
            raise CalibrationError(
                f"this calibration is for model={self.model!r}, noise={self.noise!r}, not model={model!r}, "
                f"noise={noise!r}; translate with a calibration for that model, {_MISMATCH_REMEDY}"
            )

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        response = self.response and self.response.to_dict()
        return dataclasses.asdict(self) | {"correction": self.correction._asdict(), "response": response}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Calibration:
        optional = {"response": None, "amplifier": None, "delay": 0.0}  # version 1 has none of these
        for name in optional.keys() - content.keys():
            if misspelt := difflib.get_close_matches(name, content, cutoff=0.8):
                raise ValueError(f"it has {misspelt[0]!r} in place of {name!r}")
        content = {**optional, **content}
        values = {field.name: content[field.name] for field in dataclasses.fields(cls)}
        check_coefficients("corrected", values["correction"], Correction._fields)
        values["response"] = values["response"] and Response.from_dict(values["response"])
        values["amplifier"] = values["amplifier"] and Amplifier(**values["amplifier"])
        values["laser"], values["correction"] = Laser(**values["laser"]), Correction(**values["correction"])
        return cls(**values)

    def save(self, path: files.PathLike) -> None:
        """Write it as JSON."""
        files.write_json(path, "calibration", FORMAT_VERSION, self.to_dict())

    @classmethod
    def load(cls, path: files.PathLike) -> Calibration:
        content = files.read_json(path, "calibration", FORMAT_VERSION)
        try:
            return cls.from_dict(content)
        except (KeyError, TypeError, ValueError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise files.FileFormatError(f"{path} is not a whole calibration: {cause}") from None


def biased_pump(midpoint: Any, slope: Any, biases: Any) -> Any:
    """Each unit of bias adds `slope` to the pump, within the range that a pump can have."""
    return np.clip(midpoint + slope * biases, 0, HIGHEST_PUMP)


def check_calibration(calibration: Any) -> None:
    if not isinstance(calibration, Calibration | None):
        raise TypeError(
            f"calibration must be a Calibration, as from pypsn.calibrate or pypsn.load, not {calibration!r}"
        )


def checked_physics(model: Model, noise: Noise) -> tuple[Model, Noise]:
    """The discrete model has no choice of noise: its own is what "jump" approximates."""
    require.choice("model", model, ("langevin", "discrete"))
    require.choice("noise", noise, ("paper", "jump", "none"))
    if (model, noise) == ("discrete", "none"):
        raise ValueError('the discrete model is made of random events; noise="none" needs model="langevin"')
    return model, "jump" if model == "discrete" else noise


def check_noisy(noise: Noise) -> None:
    if noise == "none":
        raise CalibrationError('lasers without noise sample nothing; use noise="paper" or "jump"')


def first_shipped(model: Model, noise: Noise) -> Calibration:
    """What `Calibration.shipped` gave in release 0.1, whose checkpoint folders are continued with it."""
    return _shipped(*checked_physics(model, noise), "data/release-0.1")


@functools.cache
def _shipped(model: Model, noise: Noise, folder: str = "data") -> Calibration:
    name = model if model == "discrete" else f"{model}-{'paper' if noise == 'none' else noise}"
    return Calibration.load(Path(__file__).parents[1] / folder / f"calibration-{name}.json")
