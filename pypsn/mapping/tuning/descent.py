"""The rounds of a tuning: sample, compare, step."""

import collections

import numpy as np
from scipy import sparse

from pypsn._util.types import Bits, Floats
from pypsn.errors import DivergenceError
from pypsn.mapping.tuning import controls, misfit
from pypsn.mapping.tuning.bench import Bench, Seen
from pypsn.mapping.tuning.connections import Connections
from pypsn.mapping.tuning.devices import Devices
from pypsn.mapping.tuning.hidden import with_hidden
from pypsn.mapping.tuning.newton import Step, newton_step
from pypsn.mapping.tuning.targets import MOST_LISTED, Target, dark_and_bright
from pypsn.model.examples import Examples
from pypsn.model.network import Network
from pypsn.model.tuning_record import Round

_LASERS_PER_ROUND = 144  # the engine is quickest from this many on
_SHORTEST_REPLICA = 400  # samples of an averaging round, against a burn-in of 20
_FEWEST_REPLICAS = 8  # their differences measure the noise
_PRIMING_BIAS = (-8.0, 5.0)
_RETREATS = 12
_FAR_OFF = 0.2  # rms, in the means of z
_MOST_HASTE = 64.0
_VALUES_KEPT = 5 * 10**6
_MARGIN = 2.5  # times its noise, by which a measured error may be off


class Descent:
    """A network on its way to a target. Its couplings are kept unrounded, so that small steps add up."""

    def __init__(self, network: Network, aim: Target, devices: Devices, bench: Bench, n_samples: int) -> None:
        self._aim, self._devices, self._bench = aim.without(np.flatnonzero(devices.broken)), devices, bench
        self._replicas = max(
            _FEWEST_REPLICAS, min(_LASERS_PER_ROUND // network.size, n_samples // _SHORTEST_REPLICA)
        )
        working = sparse.diags_array(1.0 * ~devices.broken)
        coupling = working @ network.coupling @ working
        self.network = network.replace(
            coupling=coupling, pump=network.pump * ~devices.broken, clamp_trims=None
        )
        self._allowed = sparse.csr_array(coupling) != 0
        self.trained = Connections.of(coupling)
        self._judged = misfit.judged_pairs(self._aim, self.trained)
        self._starts = dark_and_bright(self._replicas, network.size)
        self._last = np.zeros_like(self._starts)
        self._misfit, self._haste = np.zeros(network.size), 1.0
        self.quick_samples = max(n_samples // 4, min(n_samples, 1000))
        self._earlier: Network | None = None
        self._step: Step | None = None
        self._recent: collections.deque[Bits] = collections.deque(maxlen=4)
        self._best, self._best_error = self.network, np.inf

    @property
    def roams(self) -> bool:
        return self._aim.roams

    def allow_for_offsets(self, n_samples: int) -> None:
        """Add each laser's offset to its pump, unless the samples show that it is there already."""
        if self._devices.offset.any():
            given, devices = self.network, self._devices
            shifted = given.replace(pump=devices.pumps(devices.biases(given.pump) + devices.offset))
            tried: list[tuple[float, int, Network]] = []
            for self.network in (given, shifted):
                found = self.measure(n_samples)
                tried.append((found.mean_error + found.pair_error, len(tried), self.network))
            self.network = min(tried)[2]

    def measure(self, n_samples: int) -> Round:
        self.seen = self._sample(n_samples)
        z, aim = self.seen.z, self._aim
        self._recent.append(z.reshape(-1, z.shape[2]))
        self._wanted = aim.beside(z, self._bench.rng)
        replicas = [Examples.sampled(own[:, aim.visible]) for own in z]
        found = misfit.measured(replicas, self._wanted, self._judged, len(self._recent[-1]))
        if (at_most := found.error + _MARGIN * found.noise) < self._best_error:
            self._best, self._best_error = self.network, at_most
        return found

    def return_to_best(self, last: Round) -> bool:
        """Go back to the best network measured, if `last` is clearly worse. Says whether it did."""
        if last.error - _MARGIN * last.noise <= self._best_error:
            return False
        self.network = self._best
        self._recent.clear()
        return True

    def update(self, rate: float) -> bool:
        """Step on the last measurement. True if noise seems to lead: the step turns back on the last."""
        aim, z = self._aim, self._recent[-1]
        rows, shares = map(np.concatenate, zip(*self._wanted, strict=True))
        sampled = Examples.even(z) if aim.machine else Examples.sampled(z)
        sampled, wanted = with_hidden(sampled, Examples(rows, shares / len(self._wanted)), aim.visible)
        if collective := aim.collective:
            if not collective.is_balanced(z):
                collective.search(z, self._shift, lambda: self._sample(self.quick_samples).z)
                return False
            self._shift(rate * collective.correction(z))
            sampled, wanted = (Examples.even(collective.rebalanced(each.rows)) for each in (sampled, wanted))
        step = newton_step(sampled, wanted, self.trained, len(z), paired=bool(aim.machine))
        turned = self._step is not None and bool(self._step.change @ step.gradient < 0)
        if (push := self._push(wanted.means() - sampled.means())) is not None:
            step.change[: push.size] += push
            turned = False
        self._earlier, self._step = self.network, step
        self.network = controls.moved(
            self.network,
            step,
            rate,
            self.trained,
            self._allowed,
            self.seen,
            self._devices,
            self._bench.calibration,
        )
        return turned

    def settle(self, n_samples: int, most: int, tolerance: float) -> int:
        """With the weights left alone, balance any collective coordinate. Returns the rounds it took."""
        if not (collective := self._aim.collective):
            return 0
        return collective.settle(self._shift, lambda: self._sample(n_samples, onward=True).z, most, tolerance)

    def _shift(self, bias: float) -> None:
        assert self._aim.collective
        biases = self._devices.biases(self.network.pump) + bias * self._aim.collective.direction
        self.network = self.network.replace(pump=self._devices.pumps(biases))

    def _push(self, gap: Floats) -> Floats | None:
        """More bias for a large network that stays in the wrong mode.

        Newton's step shifts the weight of a mode by about one nat, and it may be off by hundreds.
        """
        earlier, self._misfit = self._misfit, gap
        square = gap @ gap
        if gap.size <= MOST_LISTED or square < gap.size * _FAR_OFF**2 or gap @ earlier < square / 2:
            self._haste = max(1.0, self._haste / 4)
            return None
        self._haste = min(2 * self._haste, _MOST_HASTE)
        return np.clip((self._haste - 1) * gap / square, -1, 1)

    def recent_samples(self) -> Bits:
        return np.concatenate(self._recent)[-max(1000, _VALUES_KEPT // self.network.size) :]

    def _sample(self, n_samples: int, onward: bool = False) -> Seen:
        """If the lasers run away, take back half of the last step, or with none weaken the couplings."""
        primers = None
        if self.network.size > MOST_LISTED:  # it could spend much of a round on leaving the dark
            self._starts = (
                self._last if onward else self._aim.starts(self._starts, self._last, self._bench.rng)
            )
            primers = np.where(self._starts, *map(self._devices.pumps, _PRIMING_BIAS[::-1]))
            # One starts as a user's run does, so that a trap in the dark is seen.
            primers[0] = self._devices.pumps(_PRIMING_BIAS[0])
        for left in reversed(range(_RETREATS)):
            try:
                seen = self._bench.sample(self.network, n_samples, self._replicas, primers)
                break
            except DivergenceError:
                if not left:
                    raise
                now, safe = (
                    self.network,
                    self._earlier or self.network.replace(coupling=0.4 * self.network.coupling),
                )
                self.network = now.replace(
                    pump=(now.pump + safe.pump) / 2, coupling=(now.coupling + safe.coupling) / 2
                )
        self._last = seen.z[:, -1]
        return seen
