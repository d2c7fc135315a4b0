"""The lasers, couplings and pumps that a network really has, given its `Imperfections`."""

import math

import numpy as np
from scipy import sparse

from pypsn._util.types import Floats, Ints
from pypsn.model import equations, links
from pypsn.model.imperfections import Imperfections
from pypsn.model.laser import LaserArrays
from pypsn.model.literature import ELEMENTARY_CHARGE
from pypsn.model.network import Network
from pypsn.model.run import Plan

_POINTS_PER_CORRELATION_TIME = 8  # at least
_LONGEST_INTERVAL = 1e-7
_VALUES_AT_ONCE = 2**20


def lasers_of(network: Network) -> LaserArrays:
    nominal, chip = network._laser_arrays, network.imperfections
    if not (chip and chip.spread):
        return nominal
    factors = np.exp(chip.spread * chip._random("spread").normal(size=(network.size, len(nominal))))
    p = LaserArrays(*(field * factor for field, factor in zip(nominal, factors.T, strict=True)))
    p = p._replace(gamma_t=np.maximum(p.gamma_t, p.gamma_r), gamma_ta=np.maximum(p.gamma_ta, p.gamma_ra))
    if (unable := np.flatnonzero(equations.empty_dipoles(p, equations.threshold_carriers(p)) <= 0)).size:
        raise ValueError(
            f"with a spread of {chip.spread:g}, no pump brings laser {unable[0]} to threshold; "
            "lower the spread, or take another chip's seed"
        )
    return p


def links_as_built(network: Network) -> tuple[sparse.csr_array, Floats | None]:
    """The coupling, and the delay of each of its entries unless all are zero."""
    coupling, delay = sparse.csr_array(network.rounded().coupling), network.delay
    if chip := network.imperfections:
        coupling = _as_set(coupling, chip)
        if chip.crosstalk and network.size > 1:
            coupling, delay = _with_crosstalk(coupling, delay, chip.crosstalk)
    return coupling, links.at_connections(delay, coupling) if network._longest_delay else None


def _as_set(coupling: sparse.csr_array, chip: Imperfections) -> sparse.csr_array:
    rows, data = coupling.tocoo().row, coupling.data
    if chip.weight_error:
        places = rows.astype(np.int64) * coupling.shape[0] + coupling.indices
        data = data * np.maximum(1 + chip.weight_error * _normal_at(places, chip), 0)
    if chip.imbalance:
        excess = chip.imbalance * chip._random("imbalance").normal(size=coupling.shape[0])
        data = data * np.maximum(1 + np.sign(data) * excess[rows] / 2, 0)
    return sparse.csr_array((data, coupling.indices, coupling.indptr), shape=coupling.shape)


def _normal_at(places: Ints, chip: Imperfections) -> Floats:
    """A normal variate that belongs to each place in the matrix, whichever other places are in use."""
    from scipy.special import ndtri  # slow to import

    # SplitMix64 gives any term of its sequence directly.
    start = chip._random("weight_error").integers(2**63, dtype=np.uint64)
    bits = start + places.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return ndtri(((bits >> np.uint64(12)) + 0.5) / 2.0**52)


def _with_crosstalk(
    coupling: sparse.csr_array, delay: float | links.Matrix, share: float
) -> tuple[sparse.csr_array, float | links.Matrix]:
    mixing = sparse.diags_array([share, 1.0, share], offsets=[-1, 0, 1], shape=coupling.shape, format="csr")
    mixed = coupling @ mixing
    mixed.sum_duplicates()
    if not isinstance(delay, float):  # one delay per pair: the mean over the paths that its light takes
        light = abs(coupling)
        light.eliminate_zeros()
        delay = sparse.csr_array((light.multiply(delay) @ mixing).multiply((light @ mixing).power(-1)))
    return mixed, delay


def pumps_as_set(network: Network, pump: Floats) -> Floats:
    """The nearest pumps that the chip's current sources give. The last axis is that of the lasers."""
    if not (network.imperfections and network.imperfections.current_step):
        return pump
    threshold_currents = network.threshold_pumps * network._laser_arrays.n0 * ELEMENTARY_CHARGE
    step = network.imperfections.current_step / threshold_currents
    return np.round(pump / step) * step


def pump_errors(network: Network) -> Floats:
    """As fractions of threshold. A dead laser's is minus infinity."""
    errors = np.zeros(network.size)
    if chip := network.imperfections:
        errors += chip.pump_error * chip._random("pump_error").normal(size=network.size)
        errors[chip.dead_neurons(network.size)] = -np.inf
    return errors


class Fluctuation:
    """An Ornstein–Uhlenbeck process for each laser, held between the multiples of `interval`.

    It is drawn in order from the start of the burn-in, so that where a run stops changes nothing.
    """

    def __init__(self, plan: Plan, chip: Imperfections, effect: str) -> None:
        self._amount, time = getattr(chip, effect), getattr(chip, f"{effect}_time")
        self.interval = 2.0 ** math.floor(
            math.log2(min(time / _POINTS_PER_CORRELATION_TIME, _LONGEST_INTERVAL))
        )
        self._memory = math.exp(-self.interval / time)
        self._sharing = plan.network.size if effect == "drift" else 1
        self._rng = chip._random(effect, plan.seed)
        self._first = -math.ceil(plan.burn_in / self.interval)  # the point that `_rows` starts with
        self._rows = self._rng.normal(size=(1, plan.network.size * plan.replicas // self._sharing))

    def times(self, now: float, until: float) -> Floats:
        first, end = math.ceil(now / self.interval), math.ceil(until / self.interval)
        return np.arange(first, end, dtype=np.float64) * self.interval

    def at(self, times: Floats) -> Floats:
        """One row for each of the ascending times, which never go back behind an earlier call's."""
        points = np.maximum(np.floor(times / self.interval).astype(np.int64), self._first)
        while (missing := points[-1] + 1 - self._first - len(self._rows)) > 0:
            self._extend(min(missing, max(1, _VALUES_AT_ONCE // self._rows.shape[1])))
            past = min(points[0] - self._first, len(self._rows) - 1)
            self._rows, self._first = self._rows[past:], self._first + past
        return np.repeat(self._amount * self._rows[points - self._first], self._sharing, axis=1)

    def _extend(self, count: int) -> None:
        from scipy.signal import lfilter  # slow to import

        kicks = self._rng.normal(size=(count, self._rows.shape[1])) * math.sqrt(1 - self._memory**2)
        new, _ = lfilter([1], [1, -self._memory], kicks, axis=0, zi=self._memory * self._rows[-1:])
        self._rows = np.concatenate([self._rows, new])


def fluctuations_of(plan: Plan) -> list[Fluctuation]:
    chip = plan.network.imperfections
    return [Fluctuation(plan, chip, name) for name in ("pump_noise", "drift") if chip and getattr(chip, name)]
