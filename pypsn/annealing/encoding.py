"""What a program needs to know of a problem: the couplings, and the pumps at each temperature."""

import abc

import numpy as np
from scipy import sparse, special

from pypsn._util.types import Floats
from pypsn.model.calibration_record import Calibration
from pypsn.model.laser import HIGHEST_PUMP


class Encoding(abc.ABC):
    """A problem as lasers. The drive is a laser's input, in units of bias, for one `unit` of energy.

    Attributes:
        couplings: scaled, with row k receiving. Times `gain`, they are weights.
        sums: of each row, as far as the pumps have to balance it.
        hot, cold: the drives between which a default cycle cools.
        cycle: its sweeps.
        leans: of successive cycles towards bright or dark, per unit of drive.
        feedback: the strongest negative feedback, which is what makes a network oscillate.
    """

    couplings: sparse.csr_array
    sums: Floats
    unit: float
    hot: float
    cold: float
    cycle: float
    leans: tuple[float, ...]
    feedback: float

    def __init__(self, calibration: Calibration) -> None:
        self._calibration = calibration
        # The first calibrations have no response. In units of bias, lasers differ little in it.
        response = calibration.response or Calibration.shipped().response
        assert response
        self._inputs, self._glow, self._bright = map(np.array, response[:3])
        self._light = self._glow + special.expit(self._inputs) * (self._bright - self._glow)

    @abc.abstractmethod
    def gain(self, drive: float) -> float:
        """The weight of one unit of scaled coupling."""

    @abc.abstractmethod
    def biases(self, drive: float) -> Floats:
        """The pumps, in units of bias."""

    @abc.abstractmethod
    def coldest(self) -> float:
        """The largest safe drive."""

    def _headroom(self, near: float) -> float:
        """The drive at which a pump is the highest there is, judged from the pumps at another."""
        return (HIGHEST_PUMP - 1) / self._calibration.slope / max(self.biases(near).max() / near, 1.0)
