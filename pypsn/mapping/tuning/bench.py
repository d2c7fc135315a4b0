"""The network under test. Tuning sets its pumps and couplings, and sees nothing but its spikes."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from pypsn._util import alerts
from pypsn._util.types import Bits, Floats, Model, Noise
from pypsn.mapping.tuning.limits import Limits
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network
from pypsn.model.schedule import Stage
from pypsn.simulation import planning
from pypsn.simulation.execution import execute

_PRIMING, _SETTLING = 2, 10  # samples


class Seen(NamedTuple):
    """Samples as replicas × time × neurons, and each laser's mean spikes per sample."""

    z: Bits
    spikes: Floats


@dataclasses.dataclass(frozen=True)
class Bench:
    """Simulated lasers. `Instrument` puts a user's chip in their place."""

    calibration: Calibration
    model: Model | None
    noise: Noise | None
    engine: str
    threads: int | None
    rng: np.random.Generator
    tau: float | None = None
    step: float = 1.0
    solver: str | None = None
    limits: Limits = dataclasses.field(default_factory=Limits)

    def sample(self, network: Network, total: int, replicas: int, primers: Floats | None = None) -> Seen:
        """`primers` has the pumps that put each replica in its first state; by default it starts dark."""
        primers = None if primers is None else np.minimum(primers, self.limits.pump)
        return self._observe(self.limits.applied(network), math.ceil(total / replicas), replicas, primers)

    def _observe(self, network: Network, length: int, replicas: int, primers: Floats | None) -> Seen:
        stage = Stage(n_samples=length)
        options: dict[str, Any] = dict(model=self.model, noise=self.noise, engine=self.engine, seed=self.rng)
        options |= dict(tau=self.tau, step=self.step, solver=self.solver)
        with alerts.held_warnings():  # the user's own run will give them
            if primers is None:
                plans = [planning.plan(network, schedule=[stage], replicas=replicas, **options)]
            else:
                options["burn_in"] = 2 * self.calibration.tau + network._longest_delay
                starts = [Stage(n_samples=_PRIMING, pump=pump, coupling_scale=0) for pump in primers]
                rest = [Stage(n_samples=_SETTLING), stage]
                plans = [planning.plan(network, schedule=[start, *rest], **options) for start in starts]
            runs = execute(plans, self.threads, False)
        z = np.array([run.samples(stage=-1) for run in runs]).reshape(replicas, -1, network.size)
        return Seen(z, np.mean([run.rates(stage=-1) * run._known_tau() for run in runs], axis=0))
