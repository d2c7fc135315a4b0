"""Checks of a machine's matrix and vector, alike for dense and sparse matrices."""

import sys
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn._util.types import Floats, Ints
from pypsn.model.names import Names, labels_as_names

Matrix: TypeAlias = Floats | sparse.csr_array

#: An entry on the diagonal counts as zero below this share of the largest entry (or of 1).
DIAGONAL_ROUNDING = 1e-14


def checked_parameters(matrix: Any, vector: Any, matrix_name: str, vector_name: str) -> tuple[Matrix, Floats]:
    """Read-only copies, of which the matrix is symmetric with a zero diagonal, and sparse if it was."""
    matrix, vector = aligned(matrix, vector, matrix_name, vector_name)
    singles = require.real_array(vector_name, vector, 1)
    pairs = matrix if sparse.issparse(matrix) else require.real_array(matrix_name, matrix, 2)
    if not singles.size or pairs.shape != (singles.size, singles.size):
        raise ValueError(
            f"{matrix_name} must be N × N and {vector_name} of length N, for N of at least 1, "
            f"but their shapes are {pairs.shape} and {singles.shape}"
        )
    pairs = real_matrix(matrix_name, pairs) if sparse.issparse(pairs) else pairs
    largest = abs(pairs).max()
    _check_diagonal(matrix_name, pairs.diagonal(), largest)
    _check_symmetry(matrix_name, pairs, largest)
    pairs = (pairs + pairs.T) / 2
    if sparse.issparse(pairs):
        pairs = pairs - sparse.diags_array(pairs.diagonal())
    else:
        np.fill_diagonal(pairs, 0)
    return real_matrix(matrix_name, pairs), singles


def real_matrix(name: str, matrix: Any) -> Matrix:
    """A read-only, finite copy. A sparse one has sorted indices, and stores no zeros."""
    if not sparse.issparse(matrix):
        return require.real_array(name, matrix, 2)
    if matrix.dtype.kind == "c":
        raise ValueError(f"{name} must be a regular array of real numbers (complex values)")
    copy = sparse.csr_array(matrix.astype(np.float64))
    copy.sum_duplicates()
    copy.eliminate_zeros()
    if (bad := np.flatnonzero(~np.isfinite(copy.data))).size:
        index = [int(each[bad[0]]) for each in copy.tocoo().coords]
        raise ValueError(f"{name}{index} is {copy.data[bad[0]]}; replace it with a finite number")
    if max(copy.nnz, *copy.shape) < 2**31:
        copy.indices, copy.indptr = copy.indices.astype(np.int32), copy.indptr.astype(np.int32)
    for part in (copy.data, copy.indices, copy.indptr):
        part.setflags(write=False)
    return copy


def count_connections(matrix: Matrix) -> int:
    """The entries that are not zero, so each pair twice."""
    return int(matrix.nnz if isinstance(matrix, sparse.csr_array) else np.count_nonzero(matrix))


def aligned(
    matrix: Any, vector: Any, matrix_name: str = "weights", vector_name: str = "biases"
) -> tuple[Any, Any]:
    """A DataFrame's columns and a Series, put in the order of the DataFrame's rows by their labels."""
    pandas = sys.modules.get("pandas")  # not imported here, as it is slow to
    if pandas is None or not isinstance(matrix, pandas.DataFrame) or matrix.shape[0] != matrix.shape[1]:
        return matrix, vector
    rows, columns = ([str(label) for label in axis] for axis in matrix.axes)
    matrix = matrix.iloc[:, _order(columns, rows, f"the columns of {matrix_name}", "its rows")]
    if isinstance(vector, pandas.Series) and len(vector) == len(rows):
        labels = [str(label) for label in vector.index]
        # A table read without an index column has its labels on the columns alone.
        by_rows = set(rows) == set(columns) or (set(labels) != set(columns) and not _is_numbering(rows))
        vector = vector.iloc[_order(labels, rows if by_rows else columns, vector_name, matrix_name)]
    return matrix, vector


def names_in(matrix: Any, vector: Any) -> Names | None:
    """The labels that pandas has for the neurons, in the order that `aligned` gives them."""
    pandas = sys.modules.get("pandas")
    tables = [
        each for each in (matrix, vector) if pandas and isinstance(each, pandas.DataFrame | pandas.Series)
    ]
    return next(filter(None, (labels_as_names(axis) for table in tables for axis in table.axes)), None)


def _order(labels: list[str], wanted: list[str], name: str, wanted_name: str) -> list[int]:
    """Where each wanted label is. Labels that have nothing to do with the wanted ones stay in place."""
    places = {label: place for place, label in enumerate(labels)}
    if len(places) == len(labels) and places.keys() == set(wanted):
        return [places[label] for label in wanted]
    if labels == wanted or _is_numbering(labels) or _is_numbering(wanted) or places.keys().isdisjoint(wanted):
        return list(range(len(labels)))
    unmatched = sorted(places.keys() ^ set(wanted))
    fault = f"{unmatched[0]!r} is in only one of them" if unmatched else "a label is repeated"
    raise ValueError(
        f"the labels of {name} and of {wanted_name} cannot be matched, as {fault}; "
        "give both the same labels, or pass .to_numpy() to go by position"
    )


def _is_numbering(labels: list[str]) -> bool:
    """Whether these are the labels that pandas gives when there are none."""
    return all(label == str(place) for place, label in enumerate(labels))


def _check_diagonal(name: str, diagonal: Floats, largest: float) -> None:
    if (faults := np.flatnonzero(abs(diagonal) > DIAGONAL_ROUNDING * max(1.0, largest))).size:
        k = faults[0]
        remedy = "it only shifts the energy, so set it to zero"
        if name == "weights":
            remedy = (
                "since z² = z, add half of it to the biases (all of it for a triangular QUBO) and zero it"
            )
        raise ValueError(f"{name}[{k}, {k}] is {diagonal[k]:g}, but the diagonal must be zero; {remedy}")


def _check_symmetry(name: str, pairs: Matrix, largest: float) -> None:
    mismatch = abs(pairs - pairs.T)
    if mismatch.max() > 1e-6 * largest:  # allows single-precision rounding
        i, j = np.unravel_index(mismatch.argmax(), pairs.shape)
        rows, columns = pairs.nonzero()
        remedy = "to average the two directions, pass (M + M.T) / 2"
        if not ((rows < columns).any() and (rows > columns).any()):
            remedy = "it is triangular: if it lists each pair once, pass M + M.T"
        raise ValueError(
            f"{name} must be symmetric, but [{i}, {j}] is {pairs[i, j]:.8g} and [{j}, {i}] is "
            f"{pairs[j, i]:.8g}; {remedy}"
        )


def like(matrix: sparse.csr_array, values: Any) -> sparse.csr_array:
    """Other values on the same connections."""
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def receivers_of(matrix: sparse.csr_array) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
