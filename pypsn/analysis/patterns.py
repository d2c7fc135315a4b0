"""Where samples lie among stored patterns, and how long they stay (the paper's Fig. 7)."""

from typing import Any

import numpy as np

from pypsn import states
from pypsn._util import require
from pypsn._util.types import Floats, Ints

#: The default of `nearest_pattern`. An even blend of two patterns lies 0.71 from each.
RADIUS = 0.4


def star_projection(samples: Any, patterns: Any) -> Floats:
    """An (x, y) point for each sample, on one arm per pattern: the first points up, the rest go clockwise.

    As in the paper, the overlap of the patterns is undone, so that each lands on its own arm, at a
    distance equal to its norm.
    """
    blends = _blends(samples, patterns) * np.linalg.norm(patterns, axis=1)
    angles = 2 * np.pi * np.arange(len(patterns)) / len(patterns)
    return blends @ np.column_stack([np.sin(angles), np.cos(angles)])


def nearest_pattern(samples: Any, patterns: Any, *, radius: float = RADIUS) -> Ints:
    """The number of the pattern that each sample is close to, or −1 for none.

    A sample is fitted as a blend of the patterns. It is close to one if the blend's coefficients are
    within `radius` of that pattern's own, such as (0, 1, 0).
    """
    blends = _blends(samples, patterns)
    nearest = blends.argmax(axis=1)
    distances = np.linalg.norm(blends - np.eye(len(patterns))[nearest], axis=1)
    return np.where(distances < require.positive("radius", radius), nearest, -1)


def dwell_times(labels: Any) -> dict[int, Ints]:
    """For each label that occurs, the lengths in samples of its unbroken stays. Negative ones are left out.

    `labels` is one chain, as from `nearest_pattern`, or a row for each replica. The first and last stay
    of a chain count as they are, though they were cut short.
    """
    chains = np.atleast_2d(labels)
    if chains.ndim != 2 or chains.dtype.kind not in "iub":
        raise ValueError("labels must be whole numbers, one per sample, as nearest_pattern gives them")
    joined = np.pad(chains.astype(np.int64), ((0, 0), (0, 1)), constant_values=-1).ravel()
    starts = np.flatnonzero(np.diff(joined, prepend=-1))
    stays, lengths = joined[starts], np.diff(starts, append=joined.size)
    return {int(label): lengths[stays == label] for label in np.unique(stays[stays >= 0])}


def _blends(samples: Any, patterns: Any) -> Floats:
    """The least-squares coefficients of each sample on the patterns."""
    basis = require.real_array("patterns", patterns, 2)
    rows = require.real_array("samples", np.atleast_2d(states.rows_of(samples)), 2)
    if rows.shape[1] != basis.shape[1]:
        raise ValueError(
            f"samples cover {rows.shape[1]} neurons and patterns {basis.shape[1]}; give one pattern per row"
        )
    if not basis.size or np.linalg.matrix_rank(basis) < len(basis):
        raise ValueError("the patterns must be linearly independent: none empty, repeated or a sum of others")
    return rows @ np.linalg.pinv(basis)
