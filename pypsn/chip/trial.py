"""One chip with one effect: how far its samples are off, as it comes and after tuning."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pypsn._util import alerts
from pypsn._util.types import Floats
from pypsn.analysis.divergence import kl_divergence
from pypsn.checks.verification import verify
from pypsn.checks.verification.rows import MEANS, PAIRS
from pypsn.chip.effects import NONE, with_effect
from pypsn.errors import CalibrationError, DivergenceError
from pypsn.mapping.tuning import tune
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.simulation import run_network

_LASERS_AT_ONCE = 160  # replicas make up so many, at which the solver is quickest
_FEWEST_PER_REPLICA = 200


class Outcome(NamedTuple):
    """The errors untuned and tuned: infinite if the chip failed, and NaN if it was not asked for.

    `causes` says for each why the chip failed, unless its lasers simply ran away.
    """

    errors: Floats
    causes: Any = ("", "")


@dataclasses.dataclass(frozen=True)
class Trials:
    """What all trials share. `tuning` holds the options of `tune`, or is None for no tuning."""

    machine: BoltzmannMachine
    network: Network
    metric: str
    n_samples: int
    tuning: Mapping[str, Any] | None
    engine: str

    def outcome(self, effect: str, amount: float, seed: int) -> Outcome:
        chip, rng = with_effect(self.network, effect, amount, seed), np.random.default_rng(seed)
        options: dict[str, Any] = dict(seed=rng, engine=self.engine, threads=1, progress=False)
        replicas = max(1, min(_LASERS_AT_ONCE // chip.size, self.n_samples // _FEWEST_PER_REPLICA))

        def attempt(tuning: Mapping[str, Any] | None) -> tuple[float, str]:
            try:
                network = chip if tuning is None else tune(chip, self.machine, **tuning, **options)
                each = math.ceil(self.n_samples / replicas)
                return self._error_of(run_network(network, n_samples=each, replicas=replicas, **options)), ""
            except DivergenceError:
                return math.inf, ""
            except ValueError as error:
                # A mistake in the request shows with no effect too, and must stop the study.
                if effect == NONE and not (tuning and isinstance(error, CalibrationError)):
                    raise
                return math.inf, str(error).partition(";")[0]  # its remedy is not for a study

        with alerts.held_warnings():  # they would only say that a chip is off, which is being measured
            untuned, tuned = attempt(None), (math.nan, "") if self.tuning is None else attempt(self.tuning)
        return Outcome(*map(np.array, zip(untuned, tuned, strict=True)))

    def _error_of(self, run: Run) -> float:
        """Over the living neurons."""
        chip, size = run.network.imperfections, run.network.size
        living = np.setdiff1d(np.arange(size), chip.dead_neurons(size) if chip else []).tolist()
        if not living:
            return math.inf
        if self.metric == "kl":
            return kl_divergence(run.distribution(living), self.machine.marginal(living))
        gaps = [
            (row.sampled - row.expected)[np.isin(row.neurons, living).all(axis=1)]
            for row in verify(run, self.machine).rows
            if row.name in (MEANS, PAIRS)
        ]
        return max(math.sqrt(np.mean(gap**2)) for gap in gaps if gap.size)
