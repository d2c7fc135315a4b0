"""Finding each laser's own midpoint from its spikes, and the lasers that have none."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from pypsn._util.types import Floats
from pypsn.errors import DivergenceError
from pypsn.mapping.tuning.bench import Bench
from pypsn.model.calibration_record import Calibration, biased_pump
from pypsn.model.network import Network

_REACH = (0.5, 1.5)  # of the nominal midpoint
_LONGEST_STRIDE = 12.0  # units of bias; a longer one could jump over the range of pulsing
_QUICK_SAMPLES = 40
_SWING = 4.0  # units of bias, which take a working laser from off to on


class Devices(NamedTuple):
    """For each laser: the pump meant for no bias, the pump of a unit of bias, and its own offset in those."""

    nominal: Floats
    slope: Floats
    offset: Floats
    broken: NDArray[np.bool_]

    def pumps(self, biases: Floats | float) -> Floats:
        pumps = biased_pump(self.nominal, self.slope, self.offset + biases)
        return np.where(self.broken, 0, pumps)

    def biases(self, pumps: Floats) -> Floats:
        return (pumps - self.nominal) / self.slope - self.offset

    def without_broken(self, network: Network) -> Network:
        working = sparse.diags_array(1.0 * ~self.broken)
        return network.replace(
            coupling=working @ network.coupling @ working, pump=network.pump * ~self.broken
        )


def nominal(network: Network, calibration: Calibration) -> Devices:
    """What is expected of the lasers before they are probed."""
    # Pumps are fractions of each laser's own threshold, but `with_lasers` keeps the nominal currents.
    scale = calibration.laser.threshold_pump / network.threshold_pumps
    scale[
        np.abs(network.pump - calibration.midpoint) < np.abs(network.pump - scale * calibration.midpoint)
    ] = 1
    offset, broken = np.zeros(network.size), np.zeros(network.size, dtype=np.bool_)
    return Devices(scale * calibration.midpoint, scale * calibration.slope, offset, broken)


def probe(network: Network, bench: Bench, n_samples: int) -> Devices:
    """With the couplings at zero. Offsets that the last `n_samples` cannot tell from none are none."""
    calibration, size = bench.calibration, network.size
    devices = nominal(network, calibration)
    offset, broken = devices.offset, devices.broken
    alone, replicas = (
        network.replace(coupling=None, clamp_trims=None, delay=0.0, inverted=()),
        max(1, 32 // size),
    )
    least, most = [(end - 1) * calibration.midpoint / calibration.slope for end in _REACH]
    most = np.minimum(most, (bench.limits.pump - devices.nominal) / devices.slope)

    def log_odds(bias: float, total: int) -> Floats:
        while True:
            try:
                z = bench.sample(alone.replace(pump=devices.pumps(bias)), total, replicas).z
                return special.logit(z.mean(axis=(0, 1)).clip(0.01, 0.99))
            except DivergenceError as error:
                if broken[list(error.lasers)].all():
                    raise
                broken[list(error.lasers)] = True

    stride, previous = np.full(size, 3.0), np.zeros(size)
    for _ in range(20):
        found = log_odds(0, _QUICK_SAMPLES * replicas)
        direction = -np.sign(found) * (np.abs(found) > 2) * ~broken
        stride *= np.select([direction * previous > 0, direction * previous < 0], [1.5, 0.4], 1.0)
        stride = np.minimum(stride, _LONGEST_STRIDE)
        moved = np.clip(offset + direction * stride, least, most)
        if np.array_equal(moved, offset):
            break
        offset[:], previous = moved, direction
    for total in (n_samples // 8, n_samples):
        offset -= log_odds(0, max(total, _QUICK_SAMPLES))
    low, high = (log_odds(bias, _QUICK_SAMPLES * replicas * 2) for bias in (-_SWING, _SWING))
    broken |= (low > -1) | (high < 1)

    # Shrink towards none by the share of the offsets' spread that is noise, unless one stands out.
    noise = 6 / n_samples + 0.05**2
    spread = np.mean(np.minimum(offset**2, 1.0), where=~broken) if not broken.all() else 0.0
    offset *= np.where(offset**2 > 25 * noise, 1.0, max(0.0, 1 - 2 * noise / max(spread, noise)))
    offset[broken] = 0
    return devices
