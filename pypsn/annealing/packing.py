"""Pumps and couplings for a problem whose penalties leave few variables at 1.

Independent sets, assignments and other one-hot constraints are of this kind. A variable's input is then
at most its own gain, however large the penalties, so the gains set the scale. With the scaled weights A
and biases f, laser k gets the input

    u_k = drive × (Σ_j A_kj (light_j − glow) / bright + f_k)

in units of bias. The many dark lasers together glow as much as the few bright ones shine.
"""

import numpy as np
from scipy import sparse

from pypsn._util.types import Bits, Floats
from pypsn.annealing.encoding import Encoding
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.matrices import like, receivers_of

_FEWEST_RIVALS = 3  # a node of a max-cut problem never has more than two

# Fitted on random problems of 50 to 400 variables, none of which is in benchmarks/annealing.py.
_MARGIN = 0.4  # of a capped penalty over the gain, in units of the scale
_HOT_DRIVE, _COLD_DRIVE = 8.0, 40.0
_SHORTEST_CYCLE = 10
_FEEDBACK = 4.0  # however dense the problem, as only the few bright lasers respond


def gains_of(machine: BoltzmannMachine) -> Floats:
    """The most by which each variable can lower the energy, by going from 0 to 1."""
    return np.maximum(machine.biases + machine.sparse_weights.maximum(0).sum(axis=1), 0)


def is_packing(machine: BoltzmannMachine) -> bool:
    """Whether most variables that can gain have several rivals, any one of which cancels that gain."""
    links, gains = machine.sparse_weights, gains_of(machine)
    rivals = like(links, 1.0 * (-links.data >= gains[receivers_of(links)]) * (gains[links.indices] > 0))
    return bool(gains.any() and np.median(rivals.sum(axis=1)[gains > 0]) >= _FEWEST_RIVALS)


def capped(machine: BoltzmannMachine, margins: Floats) -> BoltzmannMachine:
    """The machine with no penalty above the smaller gain of its pair plus the smaller positive margin.

    It has the same ground states. In either machine, a state with both variables of a capped pair at 1 is
    lowered by clearing the one of smaller gain, and all other states have the same energy in both.
    """
    links, gains = machine.sparse_weights, gains_of(machine)
    ends = np.array([receivers_of(links), links.indices])
    limits = gains[ends].min(axis=0) + margins[ends].min(axis=0)
    return machine.replace(weights=like(links, np.maximum(links.data, -limits)))


def _scales(machine: BoltzmannMachine) -> Floats:
    """The gain of a strong variable among each one's neighbours, so that rivals compete on one scale."""
    links, gains = machine.sparse_weights, gains_of(machine)
    around = like(links, gains[links.indices])
    mean = around.sum(axis=1) / np.maximum((around > 0).sum(axis=1), 1)
    strong = np.minimum(around.max(axis=1).toarray().ravel(), 2 * mean)
    # Lasers that excite one another must not run away.
    scales = np.max([gains, strong, links.maximum(0).sum(axis=1)], axis=0)
    return np.where(scales > 0, scales, np.where(machine.biases < 0, -machine.biases, gains.max()))


class Packing(Encoding):
    leans = (0.0, 0.2, -0.2)

    def __init__(self, machine: BoltzmannMachine, calibration: Calibration) -> None:
        super().__init__(calibration)
        scales = _scales(machine)
        machine = capped(machine, _MARGIN * scales)
        self.couplings = sparse.csr_array(sparse.diags_array(1 / scales) @ machine.sparse_weights)
        self.sums, self._fields = self.couplings.sum(axis=1), machine.biases / scales
        self.unit, self.feedback = float(np.median(scales)), _FEEDBACK
        z = _typical_states(machine, _HOT_DRIVE / self.unit).T
        # Pooled over the variables, these say how much glow to expect, and nothing of a solution.
        dark = (self.couplings @ z + self._fields[:, None])[z == 0]
        self._dark_inputs = np.quantile(dark, (np.arange(32) + 0.5) / 32)
        self.cycle = max(_SHORTEST_CYCLE, z.sum(axis=0).mean() / 2)
        self.cold = min(_COLD_DRIVE, self._headroom(_COLD_DRIVE))
        self.hot = self.cold * _HOT_DRIVE / _COLD_DRIVE

    def gain(self, drive: float) -> float:
        return drive / float(self._light[-1])

    def biases(self, drive: float) -> Floats:
        glow = np.interp(drive * self._dark_inputs, self._inputs, self._glow).mean()
        if not self._calibration.amplifier:  # whose brighter glow would then oscillate
            warmth = np.clip(np.log(_COLD_DRIVE / drive) / np.log(_COLD_DRIVE / _HOT_DRIVE), 0, 1)
            glow += warmth * max(self._igniting_glow(drive) - glow, 0)
        return drive * self._fields - self.gain(drive) * glow * self.sums

    def coldest(self) -> float:
        return self.cold

    def _igniting_glow(self, drive: float) -> float:
        """What the pumps must make up for, or in a dense network the glow alone keeps every laser dark."""
        strongest = self._fields.max()
        glow = np.interp(drive * (self._fields - strongest), self._inputs, self._glow).mean()
        return float(glow - drive * strongest / (self.gain(drive) * max(-np.median(self.sums), 1)))


def _typical_states(machine: BoltzmannMachine, beta: float) -> Bits:
    warm = machine.replace(weights=beta * machine.sparse_weights, biases=beta * machine.biases)
    return warm.gibbs(16, seed=0, burn_in=4)
