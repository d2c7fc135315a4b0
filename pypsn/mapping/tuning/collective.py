"""A large machine's softest collective coordinate, such as the magnetisation near a phase transition.

The lasers answer a bias along it so steeply that any change of the weights tips them to one side, and a
Newton step taken from there overshoots. So it is balanced on its own, and the steps leave it out.
"""

import dataclasses
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy import optimize, special
from scipy.sparse.linalg import svds

from pypsn._util.types import Bits, Floats, Ints
from pypsn.analysis.uncertainty import standard_error

_SOFT_FROM = 4.0  # its variance, where a free neuron's is 1/4
_VALUES_KEPT = 10**7
_ROWS_KEPT = 500  # of each chain
_REPEATS = 8  # of the chains, since the slowest coordinate has the noisiest mean
_LASER_GAIN = 2.0  # lasers answer a bias along it 1 to 2.5 times as strongly as a Boltzmann machine
_BALANCED = 0.5  # standard deviations
_MOST_PROBES = 12

#: Adds this much bias along the direction.
Shift = Callable[[float], None]
#: Samples the lasers, as replicas × time × neurons.
Probe = Callable[[], Bits]


@dataclasses.dataclass(frozen=True)
class Collective:
    """A unit vector over the neurons, the machine's means of z, and its variance along that vector."""

    direction: Floats
    means: Floats
    variance: float

    @classmethod
    def softest(cls, chains: Sequence[Bits], more: Callable[[], Iterable[Bits]]) -> "Collective | None":
        """From Gibbs `chains`, and `more` of them. None if no direction varies enough to need balancing."""
        # Half of the chains find the direction and half measure it, so that noise cannot pass for one.
        found, held_out = (np.concatenate(chains[half::2]).astype(np.float32) for half in (0, 1))
        found -= found.mean(axis=0)
        if not found.any():
            return None
        direction = svds(found, k=1, tol=1e-3, random_state=0)[2][0].astype(np.float64)
        if np.var(held_out @ direction) < _SOFT_FROM:
            return None
        means, values = zip(
            *((chain.mean(axis=0), chain @ direction) for _ in range(_REPEATS) for chain in more()),
            strict=True,
        )
        return cls(direction, np.mean(means, axis=0), float(np.var(values)))

    def without(self, neurons: Ints) -> "Collective":
        direction = self.direction.copy()
        direction[neurons] = 0
        return dataclasses.replace(self, direction=direction)

    def excess(self, z: Bits | Floats) -> Floats:
        """How far each state lies beyond the machine's mean."""
        return (z @ self.direction.astype(np.float32)).astype(np.float64) - self.means @ self.direction

    def correction(self, z: Bits) -> float:
        """The bias along the direction that would remove a small excess."""
        return float(-self.excess(z).mean() / (_LASER_GAIN * self.variance))

    def is_balanced(self, z: Bits) -> bool:
        return bool(abs(self.excess(z).mean()) < _BALANCED * self.variance**0.5)

    def rebalanced(self, rows: Floats) -> Floats:
        """The rows drawn again with the weights that such a bias would give them, to have no excess."""
        excess = self.excess(rows) / self.variance**0.5
        tilt = optimize.minimize_scalar(
            lambda tilt: special.logsumexp(tilt * excess), bounds=(-1.5, 1.5), method="bounded"
        ).x
        shares = np.cumsum(special.softmax(tilt * excess))[:-1]
        return rows[np.searchsorted(shares, (np.arange(len(rows)) + 0.5) / len(rows))]

    def search(self, z: Bits, shift: Shift, probe: Probe) -> None:
        """Roughly balance lasers that gave `z`. The stride doubles until they tip over, then halves."""
        stride, earlier, bracketed = 1.0, 0.0, False
        for _ in range(_MOST_PROBES):
            step = self.correction(z)
            if self.is_balanced(z):
                return shift(step)
            bracketed |= step * earlier < 0
            stride, earlier = max(stride / 2, 1.0) if bracketed else 2 * stride, step
            shift(stride * step)
            z = probe()

    def settle(self, shift: Shift, probe: Probe, most: int, tolerance: float) -> int:
        """Balance them closely, at the running mean of what each probe asks for. Returns how many it took.

        It ends when that mean's noise, as an rms error in spins, is below half the `tolerance`.
        """
        variances: list[float] = []
        for count in range(1, most + 1):
            z = probe()
            shift(self.correction(z) / count)
            variances.append(standard_error(self.excess(z).mean(axis=1)) ** 2)
            if count > 3 and 2 * np.sqrt(np.mean(variances) / count / self.direction.size) < tolerance / 2:
                break
        return len(variances)


def thinned(chain: Bits) -> Bits:
    """Few enough rows of a chain to keep."""
    rows = max(2, min(_ROWS_KEPT, _VALUES_KEPT // 8 // chain.shape[1]))
    return chain[:: -(-len(chain) // rows)].copy()
