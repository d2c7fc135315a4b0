"""Measuring networks against a target."""

import dataclasses
from typing import NamedTuple

import numpy as np

from pypsn._util.types import Bits
from pypsn.errors import DivergenceError
from pypsn.mapping.tuning import verdict
from pypsn.mapping.tuning.bench import Bench, Seen
from pypsn.mapping.tuning.connections import Connections
from pypsn.mapping.tuning.devices import Devices
from pypsn.mapping.tuning.misfit import MARGIN, Misfit, judged_pairs
from pypsn.mapping.tuning.targets import Target, dark_and_bright
from pypsn.model.examples import Examples
from pypsn.model.network import Network

_LASERS_PER_ROUND = 144  # the engine is quickest from this many on
_SHORTEST_REPLICA = 400  # samples of an averaging round, against a burn-in of 20
_FEWEST_REPLICAS = 8  # their differences measure the noise
_PRIMING_BIAS = (-8.0, 5.0)


class Reading(NamedTuple):
    """A network, its latest samples, the target's rows beside those, and the misfit of all its samples."""

    network: Network
    seen: Seen
    wanted: list[Examples]
    misfit: Misfit

    @property
    def rows(self) -> Bits:
        return self.seen.z.reshape(-1, self.network.size)


@dataclasses.dataclass
class Gauge:
    """Its replicas go on from one measurement to the next, since a short run remembers how it began."""

    aim: Target
    devices: Devices
    bench: Bench
    trained: Connections
    n_samples: int
    tolerance: float

    def __post_init__(self) -> None:
        size = self.trained.size
        fitting = min(_LASERS_PER_ROUND // size, self.n_samples // _SHORTEST_REPLICA)
        self.replicas = max(_FEWEST_REPLICAS, fitting)
        self.quick_samples = max(self.n_samples // 4, min(self.n_samples, 1000))
        self._judged = judged_pairs(self.aim, self.trained)
        self._starts = dark_and_bright(self.replicas, size)
        self._last = np.zeros_like(self._starts)

    def sample(self, network: Network, n_samples: int, onward: bool = False) -> Seen:
        if onward:
            starts = self._last
        else:
            starts = self._starts = self.aim.starts(self._starts, self._last, self.bench.rng)
        primers = np.where(starts, *map(self.devices.pumps, _PRIMING_BIAS[::-1]))
        if not onward:  # one starts as a user's run does, so that a trap in the dark is seen
            primers[0] = self.devices.pumps(_PRIMING_BIAS[0])
        seen = self.bench.sample(network, n_samples, self.replicas, primers)
        self._last = seen.z[:, -1]
        return seen

    def measure(self, network: Network, n_samples: int, onward: bool = False) -> Reading:
        seen = self.sample(network, n_samples, onward)
        wanted = self.aim.beside(seen.z, self.bench.rng)
        return Reading(network, seen, wanted, Misfit.of(seen.z[..., self.aim.visible], wanted, self._judged))

    def tried(self, network: Network, n_samples: int, onward: bool = False) -> Reading | None:
        """None if the lasers run away."""
        try:
            return self.measure(network, n_samples, onward)
        except DivergenceError:
            return None

    def judged(self, reading: Reading | None, margin: float = MARGIN) -> Reading | None:
        """With more samples, for as long as they might show that the network is within tolerance."""
        most = verdict.MOST_POOLED * self.n_samples
        while reading and not self.converged(reading):
            found = reading.misfit.round
            if verdict.possible_tolerance(found, margin) > self.tolerance:
                break
            if max(verdict.samples_to_tell(found, self.tolerance), found.n_samples) >= most:
                break
            more = self.tried(reading.network, min(found.n_samples, self.n_samples), onward=True)
            reading = more and more._replace(misfit=reading.misfit.pooled(more.misfit))
        return reading

    def without_broken(self, devices: Devices, network: Network) -> "Gauge":
        aim = self.aim.without(np.flatnonzero(devices.broken))
        return dataclasses.replace(self, aim=aim, devices=devices, trained=Connections.of(network.coupling))

    def converged(self, reading: Reading) -> bool:
        return verdict.needed_tolerance(reading.misfit.round) <= self.tolerance
