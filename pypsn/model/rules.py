"""The rules of translation. Networks and files hold a rule's name, and all else asks the rule itself."""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from pypsn._util import alerts, require
from pypsn._util.types import Floats
from pypsn.errors import CalibrationRangeWarning
from pypsn.model.matrices import Matrix, like

RuleName: TypeAlias = Literal["adapted", "corrected", "paper"]

_CALIBRATED_INPUTS = 4  # the corrected rule is fitted on five-neuron machines


class Correction(NamedTuple):
    """Corrected weights and biases, to which the paper's linear rule is then applied.

    With q(W) = 2 W tanh(W / 2), which is W² for small weights and 2 |W| for large ones:

        W'_kj = weight_gain W_kj + weight_curvature q(W_kj)
        b'_k = offset + bias_gain b_k + Σ_j [glow W_kj + glow_curvature q(W_kj)]

    The defaults change nothing.
    """

    offset: float = 0.0
    bias_gain: float = 1.0
    glow: float = 0.0
    glow_curvature: float = 0.0
    weight_gain: float = 1.0
    weight_curvature: float = 0.0

    def of_connections(self, weights: Floats) -> tuple[Floats, Floats]:
        """Each connection's corrected weight, and its share of the receiver's corrected bias."""
        curve = 2 * weights * np.tanh(weights / 2)
        return (
            self.weight_gain * weights + self.weight_curvature * curve,
            self.glow * weights + self.glow_curvature * curve,
        )


class Rule(NamedTuple):
    """What a rule adds to the paper's linear one. A `calibration` here is a `Calibration`.

    Attributes:
        corrects: each connection alone, by the calibration's `Correction`.
        adapts: to the light that each laser sends in this machine, by the calibration's `Response`.
    """

    name: RuleName
    corrects: bool = False
    adapts: bool = False

    @staticmethod
    def named(name: str) -> "Rule":
        return _RULES[require.choice("rule", name, _RULES)]

    def correction(self, calibration: Any) -> Correction:
        return calibration.correction if self.corrects else Correction()

    def tau_u(self, calibration: Any, size: int) -> float:
        response = calibration.response
        return response.fit_for(size).tau_u if self.adapts and response else calibration.tau_u

    def without_correction(self) -> "Rule":
        """The rule of a network whose own clamp trims replace those of the correction."""
        return PAPER if self.corrects else self

    def clamp_trims(self, coupling: Matrix, calibration: Any) -> tuple[sparse.csr_array, ...] | None:
        """For a network that has none. Corrections are for senders that fluctuate, so a clamp undoes them."""
        if not self.corrects:
            return None
        correction, links = calibration.correction, sparse.csr_array(coupling)
        applied = links.data * (calibration.laser.n0 / calibration.weight_factor)
        grid = np.sinh(np.linspace(-12, 12, 4801))
        weights = np.interp(applied, correction.of_connections(grid)[0], grid)
        while_clamped = -calibration.slope * correction.of_connections(weights)[1]
        while_on = calibration.bias_slope(self.name) * (weights - applied / correction.weight_gain)
        return like(links, while_clamped), like(links, while_on)


ADAPTED, CORRECTED, PAPER = Rule("adapted", adapts=True), Rule("corrected", corrects=True), Rule("paper")
_RULES: dict[str, Rule] = {rule.name: rule for rule in (ADAPTED, CORRECTED, PAPER)}


def warn_beyond_range(calibration: Any, biases: Floats, weights: Matrix | None = None) -> None:
    ranges = [("biases", np.abs(biases), calibration.max_bias)]
    if weights is not None:
        links = sparse.csr_array(weights)
        # Strong total excitation matters in itself: a driven laser fires several times per tau.
        excitation = links.maximum(0).sum(axis=1)
        ranges = [
            ("weights", np.abs(sparse.triu(links).data), calibration.max_weight),
            *ranges,
            ("neurons' summed positive weights", excitation, _CALIBRATED_INPUTS * calibration.max_weight),
        ]
    excesses = [
        f"{np.count_nonzero(sizes > limit)} of the {name} exceed ±{limit:g} (up to {sizes.max():.3g})"
        for name, sizes, limit in ranges
        if sizes.max(initial=0) > limit
    ]
    if excesses:
        alerts.warn(
            f"{' and '.join(excesses)}, which is beyond the calibrated range, so the samples may be off; "
            "scale the machine down, or train the network with pypsn.tune",
            CalibrationRangeWarning,
        )
