"""The components of a machine or a network: groups of neurons with no connection between them."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from pypsn._util.types import Ints
from pypsn.model.matrices import Matrix

_MOST_APART = 32


def largest_component(matrix: Matrix) -> int:
    """The most neurons that are connected to one another, directly or not."""
    return int(np.bincount(_labels(matrix)).max())


def independent_groups(matrix: Matrix) -> list[Ints]:
    """The neurons of each of the largest components, of all other components, and those with no connection.

    The groups stay few, so that a loop over them is quick for any machine.
    """
    labels = _labels(matrix)
    sizes = np.bincount(labels)
    ranks = np.argsort(np.argsort(-sizes, kind="stable"))
    groups = np.where(sizes > 1, np.minimum(ranks, _MOST_APART), _MOST_APART + 1)[labels]
    return [np.flatnonzero(groups == group) for group in np.unique(groups)]


def _labels(matrix: Matrix) -> Ints:
    return csgraph.connected_components(sparse.csr_array(matrix != 0), directed=False)[1]
