"""Arrays as files hold them, and the model in a lone one."""

from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn._util.types import Floats
from pypsn.io.readers import layouts, limits, text
from pypsn.io.readers.options import Options
from pypsn.io.readers.terms import Terms
from pypsn.model.matrices import real_matrix


def numbers(name: str, values: Any) -> Any:
    """An array of numbers, from one that may hold them as text."""
    if sparse.issparse(values):
        limits.check_neurons(max(values.shape))
        if values.format in ("csr", "csc", "bsr"):
            values.check_format(full_check=True)  # SciPy trusts the indices in a file
        return sparse.csr_array(values)
    if isinstance(values, np.ndarray) and values.dtype.kind in "biufc":
        limits.check_arrays(8 * values.size)
        return values
    cells = np.array(values, dtype=object)
    if cells.ndim > 2:
        raise ValueError(f"{name} has {cells.ndim} dimensions; it must be a matrix or a vector")
    spelled = {}
    for index, cell in np.ndenumerate(cells):
        if isinstance(cell, list):
            raise ValueError(f"the rows of {name} differ in length")
        if type(cell) not in (int, float):
            place = f"{name}{list(index) or ''}"
            if not isinstance(cell, str) or not text.is_number(number := text.tidy(cell)):
                raise ValueError(f"{place} is {cell!r:.60}; {name} must be an array of numbers")
            spelled[place], cells[index] = number, text.to_float(number)
    text.check_decimal_marks(spelled.items())
    return cells.astype(np.float64)


def matrix(name: str, values: Any) -> Any:
    return real_matrix(name, numbers(name, values))


def vector(name: str, values: Any) -> Floats:
    found = numbers(name, values)
    if found.ndim == 2 and 1 in found.shape:  # MATLAB has only rows and columns
        found = (found.toarray() if sparse.issparse(found) else found).ravel()
    if sparse.issparse(found):
        raise ValueError(f"{name} must be a vector, but its shape is {found.shape}")
    return require.real_array(name, found, 1)


def names(values: Any) -> list[Any] | None:
    """The entries, if all are strings, as MATLAB's cells and padded rows are, or pypsn's tuples."""
    listed = (
        values.ravel().tolist() if isinstance(values, np.ndarray) and values.dtype.kind in "OSU" else values
    )
    if not isinstance(listed, list | tuple):
        return None
    found = [each.item() if isinstance(each, np.ndarray) and each.size == 1 else each for each in listed]
    found = [each.decode(errors="replace") if isinstance(each, bytes) else each for each in found]
    if isinstance(values, np.ndarray):
        found = [each.rstrip() if isinstance(each, str) else each for each in found]
    return found if all(isinstance(each, str | tuple) for each in found) else None


def shape_of(value: Any) -> tuple[int, ...]:
    """The shape of an array of numbers, without axes of length 1. Anything else has none."""
    try:
        array = value if sparse.issparse(value) else np.asarray(value)
    except ValueError:  # rows of unequal length
        return ()
    return tuple(n for n in array.shape if n != 1) if array.dtype.kind in "biufc" else ()


def terms_from(name: str, values: Any, options: Options) -> Terms:
    """A square matrix, one with the biases as its last column or row, or rows of `i j value`."""
    found = matrix(name, values)
    height, width = found.shape
    if not sparse.issparse(found) and width in (2, 3) and height and options.layout != "matrix":
        spelled = "\n".join(" ".join(f"{cell:.17g}" for cell in row) for row in found.tolist())
        return layouts.terms_from(spelled, options)
    if abs(height - width) > 1 or not height * width:
        raise ValueError(
            f"{name} has the shape {found.shape}; the weights of N neurons are N × N, with or without the "
            "biases as one more column or row, and an RBM needs its two bias vectors in the same file"
        )
    size = min(height, width)
    biases = None if height == width else vector(name, found[size:] if height > width else found[:, size:])
    return Terms(found[:size, :size], biases, options.convention())
