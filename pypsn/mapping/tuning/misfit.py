"""How far samples are from the target, and how much of that is noise."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from pypsn._util.types import Bits, Floats
from pypsn.analysis.uncertainty import standard_error
from pypsn.mapping.tuning.connections import Connections, columns
from pypsn.mapping.tuning.targets import MOST_LISTED, Target
from pypsn.model.examples import Examples
from pypsn.model.tuning_record import Round

_MOST_WITH_ALL_PAIRS = 200
MARGIN = 2.0  # times its noise, by which a measured error may be off


def judged_pairs(aim: Target, trained: Connections) -> Connections:
    """Among the visible neurons: a machine's own pairs, else all, or of many those that are trained."""
    if not aim.machine and aim.visible.size <= _MOST_WITH_ALL_PAIRS:
        return Connections(aim.visible.size, np.column_stack(np.triu_indices(aim.visible.size, 1)))
    links = aim.machine.sparse_weights if aim.machine else trained.matrix(np.ones(len(trained.pairs)))
    return Connections.of(links[aim.visible][:, aim.visible])


@dataclasses.dataclass(frozen=True)
class Misfit:
    """Of one network. `gaps` has a row for each replica: the errors of `size` means, then of the pairs.

    If the visible neurons are few, `shares` has each replica's histogram, and `wanted` the target's.
    """

    n_samples: int
    size: int
    gaps: Floats
    shares: Floats | None = None
    wanted: Floats | None = None

    @classmethod
    def of(cls, z: Bits, wanted: Sequence[Examples], judged: Connections) -> Misfit:
        """`z` is replicas × time × visible neurons, and `wanted` has one set for all or one for each."""
        replicas = [Examples.sampled(own) for own in z]
        ours, theirs = (
            np.array([judged.moments(2 * columns(each.rows) - 1, each.shares) for each in group])
            for group in (replicas, wanted)
        )
        found = cls(z[..., 0].size, judged.size, ours - theirs)
        if judged.size > MOST_LISTED or len(wanted) > 1:
            return found
        shares = np.array([_histogram(each) for each in replicas])
        return dataclasses.replace(found, shares=shares, wanted=_histogram(wanted[0]))

    def pooled(self, other: Misfit) -> Misfit:
        """With more samples of the same network."""
        weight = other.n_samples / (total := self.n_samples + other.n_samples)
        both = {name: (getattr(self, name), getattr(other, name)) for name in ("gaps", "shares", "wanted")}
        means = {name: old + weight * (new - old) for name, (old, new) in both.items() if old is not None}
        return dataclasses.replace(self, n_samples=total, **means)

    @functools.cached_property
    def round(self) -> Round:
        def rms(values: Floats) -> list[float]:
            return [float(np.sqrt(part @ part / max(part.size, 1))) for part in np.split(values, [self.size])]

        errors, noise = np.abs(self.gaps.mean(axis=0)), standard_error(self.gaps)
        worst = errors.argmax()
        return Round(self.n_samples, *rms(errors), *rms(noise), float(errors[worst]), float(noise[worst]))  # type: ignore[call-arg]

    @functools.cached_property
    def _distance(self) -> tuple[float, float]:
        """And its noise. The root of the KL divergence also sees what means and pairs miss."""
        if self.shares is None or self.wanted is None:
            return self.round.error, self.round.noise
        found = self.shares.mean(axis=0) + 0.5 / self.n_samples
        ratios = self.wanted / found * found.sum()
        divergence = max(float(self.wanted @ np.log(np.where(self.wanted > 0, ratios, 1))), 0.0)
        noise = float(standard_error(self.shares @ ratios))
        return divergence**0.5, (divergence + noise) ** 0.5 - divergence**0.5

    @property
    def distance(self) -> float:
        """What ranks networks."""
        return self._distance[0]

    @property
    def at_least(self) -> float:
        return self.distance - MARGIN * self._distance[1]

    @property
    def at_most(self) -> float:
        return self.distance + MARGIN * self._distance[1]


def _histogram(examples: Examples) -> Floats:
    numbers = examples.rows.astype(np.int64) @ 2 ** np.arange(examples.size)
    return np.bincount(numbers, examples.shares, minlength=2**examples.size).astype(np.float64)
