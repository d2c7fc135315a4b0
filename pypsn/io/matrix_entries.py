"""A square matrix, dense or sparse, as the entries of an NPZ file."""

from typing import Any

from scipy import sparse

from pypsn.io.npz import Contents
from pypsn.model.matrices import Matrix

_SPARSE_PARTS = ("data", "indices", "indptr")


def entries_of(name: str, matrix: Any) -> dict[str, Any]:
    if sparse.issparse(matrix):
        return {f"{name}_{part}": getattr(matrix, part) for part in _SPARSE_PARTS}
    return {name: matrix}


def is_among(name: str, contents: Contents) -> bool:
    return name in contents or f"{name}_data" in contents


def matrix_from(name: str, contents: Contents, size: int) -> Matrix:
    if name in contents:
        return contents[name]
    matrix = sparse.csr_array(tuple(contents[f"{name}_{part}"] for part in _SPARSE_PARTS), shape=(size, size))
    matrix.check_format(full_check=True)
    return matrix
