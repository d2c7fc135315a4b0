"""The currents and couplings that a user allows."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn._util.types import Floats
from pypsn.model.matrices import like, receivers_of
from pypsn.model.network import Network
from pypsn.model.settings import threshold_currents

_INSIDE = 1 - 1e-12  # so that no change of units can round a setting over its limit
_PLAUSIBLE_CURRENT = (0.5, 500.0)  # of threshold; a limit in mA is a thousand times too large


class Limits(NamedTuple):
    """For each laser, the highest pump and the largest |kappa| of its inputs. Infinity is no limit."""

    pump: Any = np.inf
    kappa: Any = np.inf

    @classmethod
    def of(cls, network: Network, max_current: Any, max_coupling: float | None) -> "Limits":
        pump = kappa = np.full(network.size, np.inf)
        if max_current is not None:
            pump = _highest_pumps(max_current, threshold_currents(network))
        if max_coupling is not None:
            if require.positive("max_coupling", max_coupling) < 1e-4:
                raise ValueError(f"max_coupling is kappa × n0, of order 0.1, not {max_coupling:g}")
            kappa = max_coupling / network._laser_arrays.n0
        return cls(pump * _INSIDE, kappa * _INSIDE)

    def applied(self, network: Network) -> Network:
        """Within the limits, also once its chip has rounded the couplings."""
        if (network.pump > self.pump).any():
            network = network.replace(pump=np.minimum(network.pump, self.pump))
        if np.isinf(self.kappa).all():
            return network
        bound = self.kappa
        while (_largest_inputs(network.rounded()) > self.kappa).any():
            network, bound = network.replace(coupling=_clipped(network.coupling, bound)), 0.98 * bound
        return network

    def reached(self, network: Network) -> list[str]:
        """The arguments whose limit some laser is at."""
        stronger = network.replace(coupling=1.05 * network.coupling).rounded()
        at = {
            "max_current": network.pump >= 0.9999 * self.pump,
            "max_coupling": _largest_inputs(stronger) > self.kappa,
        }
        return [name for name, lasers in at.items() if lasers.any()]


def _clipped(coupling: Any, bounds: Floats) -> Any:
    """With a bound for each row."""
    if not sparse.issparse(coupling):
        return np.clip(coupling, -bounds[:, None], bounds[:, None])
    own = bounds[receivers_of(coupling)]
    return like(coupling, np.clip(coupling.data, -own, own))


def _largest_inputs(network: Network) -> Floats:
    return abs(sparse.csr_array(network.coupling)).max(axis=1).toarray().ravel()


def _highest_pumps(max_current: Any, thresholds: Floats) -> Floats:
    each = np.full(thresholds.size, max_current) if np.ndim(max_current) == 0 else max_current
    currents = require.real_array("max_current", each, 1)
    if currents.size != thresholds.size:
        raise ValueError(f"max_current has {currents.size} values for {thresholds.size} lasers")
    pumps = currents / thresholds
    if (odd := np.flatnonzero((pumps < _PLAUSIBLE_CURRENT[0]) | (pumps > _PLAUSIBLE_CURRENT[1]))).size:
        raise ValueError(
            f"max_current is in amperes, but it is {currents[odd[0]]:g} for laser {odd[0]}, whose threshold "
            f"is {thresholds[odd[0]]:.3g}"
        )
    return pumps
