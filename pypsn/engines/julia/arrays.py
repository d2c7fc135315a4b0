"""Flat arrays across the border to Julia. Both ways copy, so neither side can change the other's."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from pypsn.engines.julia import runtime


def to_julia(values: ArrayLike, dtype: DTypeLike = np.float64) -> Any:
    """A Julia `Vector` of the values in row-major order: to Julia, the axes are reversed."""
    juliacall = runtime.juliacall()
    return juliacall.convert(juliacall.Base.Vector, np.array(values, dtype=dtype, order="C").ravel())


def to_numpy(vector: Any) -> NDArray[Any]:
    return np.array(vector.to_numpy(copy=False))
