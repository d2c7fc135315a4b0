"""How far samples are from a target distribution."""

from typing import Any

import numpy as np
from scipy import special

from pypsn import states
from pypsn._util import require
from pypsn._util.types import Floats, Ints


def kl_divergence(sampled: Any, target: Any) -> float:
    """D_KL(sampled ‖ target) in nats, the direction that the paper uses."""
    p, q = states.checked_distribution("sampled", sampled), states.checked_distribution("target", target)
    if p.size != q.size:
        raise ValueError(
            f"sampled has {p.size} states and target has {q.size}; they must cover the same neurons"
        )
    return float(special.rel_entr(p, q).sum())


def kl_against_time(samples: Any, target: Any, points: int = 40) -> tuple[Ints, Floats]:
    """Sample counts, spaced logarithmically, and the divergence of the samples up to each."""
    samples = states.rows_of(samples)
    numbers = states.indices(samples)
    if not numbers.size:
        raise ValueError("there are no samples to count; the run may be shorter than one tau")
    counts = np.unique(
        np.geomspace(1, numbers.size, require.count("points", points, 2)).round().astype(np.int64)
    )
    n_states = 1 << np.shape(samples)[-1]
    return counts, np.array(
        [kl_divergence(np.bincount(numbers[:n], minlength=n_states) / n, target) for n in counts]
    )
