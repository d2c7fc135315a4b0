"""Sampling a network under many clamps side by side, and how far each case is from its aim."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pypsn._util import alerts
from pypsn._util.types import Bits, Floats
from pypsn.analysis.uncertainty import Batches
from pypsn.mapping.tuning.evidence.aim import Aim, Condition, values_of
from pypsn.model.network import Network
from pypsn.model.tuning_record import Round
from pypsn.simulation import planning
from pypsn.simulation.execution import execute

_REPLICA_LENGTHS = (250, 1000)  # samples
_LASERS_AT_ONCE = 160  # the engine is quickest from about this many on
_BURN_IN = 40  # samples


class Trial(NamedTuple):
    """One case's samples, with the `misfit` of each product, and each laser's mean `spikes` per sample.

    `errors` and `noise` are those of the means and pair products alone, in spins.
    """

    case: Condition
    z: Bits
    spikes: Floats
    misfit: Floats
    errors: Floats
    noise: Floats


@dataclasses.dataclass(frozen=True)
class Rehearsal:
    """`options` are those of `simulate` for the model, the solver and tau."""

    options: Mapping[str, Any]
    threads: int | None
    rng: np.random.Generator

    def run(
        self, network: Network, aim: Aim, cases: Sequence[Condition], n_samples: int, needs: Floats
    ) -> list[Trial]:
        """The cases share `n_samples` in proportion to their `needs`."""
        replicas = max(len(cases), _LASERS_AT_ONCE / network.size)
        length = min(int(np.clip(n_samples / replicas, *_REPLICA_LENGTHS)), max(8, n_samples // len(cases)))
        counts = np.maximum(1, np.round(n_samples / length * needs / needs.sum()))
        with alerts.held_warnings():  # the user's own run will give them
            first = planning.plan(network, schedule=[cases[0].stage], seed=0, **self.options)
            first = dataclasses.replace(first, burn_in=max(first.burn_in, _BURN_IN * (first.tau or 0)))
            plans = [
                planning.with_schedule(
                    dataclasses.replace(first, replicas=int(count), seed=int(self.rng.integers(2**63))),
                    [case.stage.replace(n_samples=length, duration=None)],
                )
                for case, count in zip(cases, counts, strict=True)
            ]
            runs = execute(plans, self.threads, False)
        return [
            _trial(aim, case, run.samples(), run.replicas, run.rates() * run._known_tau())
            for case, run in zip(cases, runs, strict=True)
        ]


def _trial(aim: Aim, case: Condition, z: Bits, replicas: int, spikes: Floats) -> Trial:
    z[:, case.stage._held] = case.stage._values
    batches = Batches.of(replicas, len(z) // replicas)
    sums = np.add.reduceat(values_of(aim.products, z), batches.edges[:-1], dtype=np.int64)
    misfits = case.wanted - sums / np.diff(batches.edges)[:, None]
    in_spins = aim.in_spins(misfits) * (aim.importance[aim.orders <= 2] > 0)
    return Trial(
        case, z, spikes, batches.shares @ misfits, batches.shares @ in_spins, batches.errors(in_spins)
    )


def rounds_of(aim: Aim, trials: Sequence[Trial]) -> list[Round]:
    """Each trial's errors, over the products of its free neurons that have some importance."""
    found = []
    for trial in trials:
        free = ~np.isin(aim.products, trial.case.stage._held).any(axis=1) & (aim.importance > 0)
        free = free[aim.orders <= 2]
        kinds = [free & (aim.orders[aim.orders <= 2] == order) for order in (1, 2)]
        rms = [
            math.sqrt(np.mean(v[kind] ** 2)) if kind.any() else 0.0
            for v in (trial.errors, trial.noise)
            for kind in kinds
        ]
        found.append(
            Round(len(trial.z), rms[0], rms[1], rms[2], rms[3], float(abs(trial.errors[free]).max(initial=0)))
        )
    return found
