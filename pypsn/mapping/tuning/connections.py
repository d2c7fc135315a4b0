"""Sums over the connected pairs of neurons, at a cost in proportion to their number."""

from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util.types import Floats, Ints

_DENSE_FROM = 0.03  # the share of all pairs, from which whole matrix products are quicker
_VALUES_AT_ONCE = 2**17  # stays in the cache


class Connections:
    """Pairs (i, j) with i < j. States are single-precision, with a row for each neuron."""

    def __init__(self, size: int, pairs: Ints) -> None:
        self.size, self.pairs = size, pairs
        # The block of the matrix that holds them all, which for a restricted machine is a thin one.
        corner, ends = pairs.min(axis=0, initial=size), pairs.max(axis=0, initial=0) + 1
        self._spans, self._places = tuple(map(slice, corner, ends)), (pairs - corner).T
        self._block = tuple(np.maximum(ends - corner, 0))
        self._dense = 2 * len(pairs) > _DENSE_FROM * np.prod(self._block)

    @classmethod
    def of(cls, matrix: Any) -> "Connections":
        """The pairs that are connected in either direction."""
        links = abs(sparse.csr_array(matrix))
        return cls(links.shape[0], np.column_stack(sparse.triu(links + links.T, 1).tocsr().nonzero()))

    def covers(self, pairs: Ints) -> bool:
        return bool(np.isin(pairs @ [self.size, 1], self.pairs @ [self.size, 1]).all())

    def matrix(self, values: Floats) -> sparse.csr_array:
        """The symmetric matrix with these values on the pairs."""
        upper = sparse.csr_array((values, tuple(self.pairs.T)), shape=(self.size, self.size))
        return upper + upper.T

    def inputs(self, values: Floats, states: Any) -> Any:
        """That matrix times the states."""
        if not self._dense:
            return self.matrix(values.astype(np.float32)) @ states
        (i, j), block, sums = self._spans, np.zeros(self._block, dtype=np.float32), np.zeros_like(states)
        block[*self._places] = values
        sums[i] = block @ states[j]
        sums[j] += block.T @ states[i]
        return sums

    def products(self, first: Any, second: Any) -> Floats:
        """For each pair, the sum over the states of first_i × second_j."""
        if self._dense:
            i, j = self._spans
            return (first[i] @ second[j].T)[*self._places].astype(np.float64)
        sums, step = np.empty(len(self.pairs)), max(1, _VALUES_AT_ONCE // first.shape[1])
        for start in range(0, len(sums), step):
            ends = self.pairs[start : start + step].T
            sums[start : start + step] = np.vecdot(first[ends[0]], second[ends[1]])
        return sums

    def moments(self, states: Any, weights: Any) -> Floats:
        """The weighted sums of each neuron's value, then of each pair's product."""
        weights = weights.astype(np.float32)
        return np.append(states @ weights, self.products(states * weights, states))


def columns(rows: Any, centre: Any = 0.0) -> Any:
    """States that come one per row, in the form that `Connections` takes."""
    return np.ascontiguousarray(rows.T, dtype=np.float32) - np.float32(centre).reshape(-1, 1)
