"""The step that moves a sampler's statistics towards a target's.

It is a damped Newton step that takes the sampler to respond as a Boltzmann machine would, so that
the curvature is the covariance of z_k and z_k z_j. Conjugate gradients apply that covariance
straight from the samples, and never form it.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from pypsn._util.types import Floats
from pypsn.mapping.tuning.connections import Connections, columns
from pypsn.model.examples import Examples

_PAIR_VARIANCE = 1 / 16  # of a centred product z_k z_j, at most
_ITERATIONS = 25
_POOLED_SIZE = 16
_CURVATURE_ROWS = 5000  # of each set


class Step(NamedTuple):
    """The change to each bias and then to each pair's weight, with z measured from `centre`."""

    change: Floats
    centre: Floats


class Prior(NamedTuple):
    """Each pair's present weight, a bound on it, and a penalty of half `decay` times its square."""

    weights: Any = 0.0
    bound: Any = np.inf
    decay: float = 0.0

    @property
    def binds(self) -> bool:
        return bool(self.decay or np.any(self.at_bound))

    @property
    def at_bound(self) -> Any:
        return np.abs(self.weights) > 0.97 * self.bound  # they are read from noisy light

    def bounded(self, change: Floats) -> Floats:
        return np.clip(change, -self.bound - self.weights, self.bound - self.weights)


def newton_step(
    sampled: Examples,
    wanted: Examples,
    trained: Connections,
    n_samples: int,
    paired: bool,
    prior: Prior,
    reach: float,
) -> Step:
    """`paired` means that each wanted row grew out of the sampled row in its place.

    The curvature is then that of their differences, which leaves out the modes that neither can leave.
    It is damped until no weight changes by more than `reach`, which still corrects the stiff directions.
    """
    centre, size = (sampled.means() + wanted.means()) / 2, trained.size
    ours, theirs = (trained.moments(columns(each.rows, centre), each.shares) for each in (sampled, wanted))
    # Pooling both sets keeps the step short even when the sampler is stuck far from the target.
    pooled = [_thinned(each) for each in (sampled, wanted)]
    states = columns(np.concatenate([each.rows for each in pooled]), centre)
    shares = np.concatenate([each.shares for each in pooled]) / 2
    # A large network's errors add up to many nats, though, so there the sets' distance counts for less.
    side, apart = np.append(pooled[0].shares, -pooled[1].shares) / 2, 1 - min(1.0, _POOLED_SIZE / size)
    # Directions that the samples barely resolve are shrunk, as their gradient is mostly noise.
    ridge = _PAIR_VARIANCE * (min(ours.size / n_samples, 2) + 0.002)

    gradient, of_pairs = theirs - ours, np.arange(ours.size) >= size
    gradient[size:] -= prior.decay * prior.weights
    # A weight that presses on its bound stays there, and the others move as that requires.
    free = np.append(np.ones(size), ~(prior.at_bound & (gradient[size:] * prior.weights > 0)))
    ridges = ridge + prior.decay * of_pairs

    def curvature(change: Floats) -> Floats:
        log_ratio = np.einsum("ks,ks->s", trained.inputs(change[size:] / 2, states), states)
        log_ratio += change[:size].astype(np.float32) @ states
        log_ratio -= apart * (side @ log_ratio) * np.sign(side)
        baseline = np.roll(log_ratio, len(log_ratio) // 2) if paired else shares @ log_ratio
        return free * trained.moments(states, shares * (log_ratio - baseline)) + ridges * change

    operator = LinearOperator((ours.size, ours.size), curvature, dtype=np.float64)
    while True:
        change = cg(operator, free * gradient, rtol=1e-3, maxiter=_ITERATIONS)[0]
        if (longest := np.abs(change[size:]).max(initial=0)) <= reach:
            return Step(change, centre)
        ridges += max(longest / reach - 1, 0.5) * ridges.min()


def _thinned(examples: Examples) -> Examples:
    every = -(-len(examples.rows) // _CURVATURE_ROWS)
    return Examples(examples.rows[::every], examples.shares[::every] / examples.shares[::every].sum())
