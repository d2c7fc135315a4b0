"""Models in files whose arrays have names: NPZ, JSON and MATLAB."""

import difflib
import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from pypsn.boltzmann import BoltzmannMachine
from pypsn.readers import text
from pypsn.readers.conventions import Convention, option

#: Keys that describe a file and cannot change what it means.
NOTES = ("author", "comment", "comments", "date", "description", "name", "note", "notes", "source", "title")

_VECTOR_OF = {"weights": "biases", "w": "b", "j": "h", "q": None}
_SETTINGS = ("beta", "convention", "matrix", "sign", "temperature", "variables", "vartype")


def machine_from(content: Mapping[str, Any], convention: Convention) -> BoltzmannMachine:
    keys = text.folded_keys(content)
    matrix_key = _matrix_key(keys)
    if matrix_key == "j" and convention.variables is None:
        raise ValueError(
            f"the name {keys['j']} suggests spins, but conventions are never guessed; pass "
            f"{option('variables', 'ising')} or {option('variables', 'binary')}, and check the sign"
        )
    if matrix_key == "q" and not convention.is_qubo:
        raise ValueError(
            f"the name {keys['q']} suggests a QUBO; if it is one, pass {option('matrix', 'qubo')}"
        )
    if convention == Convention() and (stated := [keys[key] for key in _SETTINGS if key in keys]):
        raise ValueError(
            f"it has an entry {stated[0]!r}, which pypsn does not apply; remove it, or state the convention "
            f"with options such as {option('variables', 'binary')} and {option('temperature', 2)}"
        )
    matrix, vector = _numbers(keys[matrix_key], content[keys[matrix_key]]), None
    vector_key = _VECTOR_OF[matrix_key]
    if vector_key in keys:
        vector = _numbers(keys[vector_key], content[keys[vector_key]])
        vector = vector.toarray() if sparse.issparse(vector) else vector
        if vector.ndim == 2 and 1 in vector.shape:  # MATLAB has only rows and columns
            vector = vector.ravel()
    elif vector_key and (not convention.is_qubo or _nearest(vector_key, keys)):
        raise _missing(vector_key, keys, "add it, with zeros if there are no biases")
    return convention.machine(matrix, vector)


def parse_matlab(data: bytes) -> Mapping[str, Any]:
    """The variables of a .mat file, or the fields of its only struct."""
    from scipy.io import loadmat  # slow to import

    try:
        content = loadmat(io.BytesIO(data))
    except NotImplementedError:
        raise ValueError("it is in MATLAB's v7.3 format; save it again with save(file, '-v7')") from None
    except Exception as error:  # damage shows as almost any type of error
        raise ValueError(
            f"it is not a whole MATLAB file; it may be truncated, or need saving with '-v7' ({error})"
        ) from None
    variables = {name: value for name, value in content.items() if not name.startswith("__")}
    if len(variables) == 1:
        (only,) = variables.values()
        if only.dtype.names and only.size == 1:
            return dict(zip(only.dtype.names, only.item(), strict=True))
    return variables


def _matrix_key(keys: dict[str, str]) -> str:
    found = [key for key in _VECTOR_OF if key in keys]
    if not found:
        raise _missing("weights", keys, "name the arrays weights and biases, W and b, J and h, or Q")
    # A saved workspace may well have a loop counter j beside W and b.
    found = [key for key in found if _VECTOR_OF[key] in keys] or found
    if len(found) > 1:
        raise ValueError(f"it has both {keys[found[0]]!r} and {keys[found[1]]!r} as weights; keep one")
    return found[0]


def _nearest(wanted: str, keys: dict[str, str]) -> str | None:
    return next((keys[key] for key in difflib.get_close_matches(wanted, keys, n=1)), None)


def _missing(wanted: str, keys: dict[str, str], remedy: str) -> ValueError:
    if nearest := _nearest(wanted, keys):
        remedy = f"if {nearest!r} is meant, rename it"
    return ValueError(f"it has no {wanted!r} among its entries {list(keys.values())[:20]}; {remedy}")


def _numbers(name: str, values: Any) -> Any:
    """An array of numbers, from one that may hold them as text."""
    if sparse.issparse(values):
        matrix = sparse.csc_array(values)
        matrix.check_format(full_check=True)  # SciPy trusts the indices in a file
        return matrix
    if isinstance(values, np.ndarray) and values.dtype.kind in "biufc":
        return values
    cells = np.array(values, dtype=object)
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
