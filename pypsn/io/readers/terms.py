"""What every format is read into."""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util.types import Floats
from pypsn.io.readers.conventions import Convention


@dataclasses.dataclass(frozen=True, eq=False)
class Terms:
    """A file's matrix and vector, and what they mean. The vector is None if the file has no place for one."""

    matrix: Any
    vector: Floats | None
    convention: Convention
    labels: Sequence[Hashable] | None = None
    #: The constant of the energy, or of a QUBO's objective.
    offset: float = 0.0
    #: The format, if it is one with rules of its own.
    source: str = ""
    is_graph: bool = False
    #: An edge list that declares no size may have unconnected neurons after the last that it mentions.
    may_grow: bool = False
    #: The ways to count an edge list's edges: every line, or without the biases, or each pair once.
    edge_counts: tuple[int, ...] = ()
    #: Which of the file's problems this is, if it holds several.
    number: int | None = None
    #: The file calls its labels names, so they stay names even if they count 1, 2, 3.
    is_named: bool = False

    @property
    def size(self) -> int:
        return self.matrix.shape[0]

    def grown(self, size: int) -> "Terms":
        """An edge list's terms, with unconnected neurons added."""
        assert isinstance(self.labels, range)
        matrix, first = sparse.csr_array(self.matrix, copy=True), self.labels.start
        matrix.resize((size, size))
        vector = None if self.vector is None else np.pad(self.vector, (0, size - self.size))
        return dataclasses.replace(
            self, matrix=matrix, vector=vector, labels=range(first, first + size), may_grow=False
        )
