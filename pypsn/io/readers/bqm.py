"""dimod's binary quadratic models: its binary form, its JSON and its COO text. Only the first needs dimod."""

import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn.io.readers import entries, limits, statements
from pypsn.io.readers.conventions import option
from pypsn.io.readers.options import Options
from pypsn.io.readers.terms import Terms

MAGIC = b"DIMOD"

_VARIABLES = {"SPIN": "ising", "BINARY": "binary"}


def is_serialised(content: Mapping[str, Any]) -> bool:
    return "quadratic_head" in content or "linear_biases" in content


def from_json(content: Mapping[str, Any], options: Options) -> Terms:
    """What `json.dump(bqm.to_serializable(), file)` wrote."""
    try:
        labels = [_hashable(label) for label in content["variable_labels"]]
        linear, values, rows, columns = (
            require.real_array(name, content[name], 1)
            for name in ("linear_biases", "quadratic_biases", "quadratic_head", "quadratic_tail")
        )
        vartype, offset = content["variable_type"], require.number("offset", content["offset"])
    except (KeyError, TypeError) as error:
        raise ValueError(f"it is not a whole binary quadratic model of dimod's ({error!r})") from None
    for name, parts in (("num_variables", (labels, linear)), ("num_interactions", (values, rows, columns))):
        if {len(part) for part in parts} != {content.get(name, len(parts[0]))}:
            raise ValueError(
                f"its {name} is {content.get(name)}, but its lists hold {[len(part) for part in parts]}"
            )
    return _terms(vartype, labels, linear, (rows, columns, values), offset, options)


def from_binary(data: bytes, options: Options) -> Terms:
    """What `bqm.to_file()` holds."""
    if not data.startswith(MAGIC + b"BQM"):
        raise ValueError("it is a dimod model, but not a binary quadratic one; see dimod.cqm_to_bqm")
    dimod = require.optional_module("dimod", "dimod")
    try:
        _check_neighbours(data)
        bqm = dimod.BinaryQuadraticModel.from_file(io.BytesIO(data))
        linear, quadratic, offset = bqm.to_numpy_vectors(labels := list(bqm.variables))
    except Exception as error:  # damage shows as almost any type of error
        raise ValueError(f"it is not a whole file of dimod's; it may be truncated ({error})") from None
    return _terms(bqm.vartype.name, labels, linear, quadratic, float(offset), options)


def from_coo(source: str, options: Options) -> Terms:
    """Lines of `i j bias`, which add up. The variables are those that it mentions."""
    stated = str(statements.in_text(source).get("vartype", "")).upper()
    vartype = stated or {value: name for name, value in _VARIABLES.items()}.get(options.variables or "")
    if not vartype:
        raise ValueError(
            f"it has no vartype; pass {option('variables', 'ising')} or {option('variables', 'binary')}"
        )
    listed = entries.Entries.parse(entries.data_lines(source), 3)
    labels, loops = listed.neurons, listed.on_diagonal
    rows, columns = np.searchsorted(labels, listed.rows), np.searchsorted(labels, listed.columns)
    linear = np.bincount(rows[loops], listed.values[loops], labels.size)
    quadratic = rows[~loops], columns[~loops], listed.values[~loops]
    return _terms(vartype, labels.tolist(), linear, quadratic, 0.0, options)


def _terms(
    vartype: Any, labels: list[Any], linear: Any, quadratic: Sequence[Any], offset: float, options: Options
) -> Terms:
    variables = _VARIABLES[require.choice("its vartype", vartype, _VARIABLES)]
    options.check_against(
        f"dimod's energy, in {vartype} variables", variables=variables, sign="plus", matrix="symmetric"
    )
    rows, columns, values = quadratic
    ends, size = np.array([rows, columns]), len(labels)
    if len(set(labels)) < size or ((ends < 0) | (ends >= size) | (ends % 1 != 0) | (rows == columns)).any():
        raise ValueError(f"its interactions do not all join two of {size} distinct variables")
    pairs = sparse.csr_array((np.asarray(values, np.float64), ends.astype(np.int64)), shape=(size, size))
    convention = options.convention(variables=variables, sign="plus")
    return Terms(pairs + pairs.T, np.asarray(linear, np.float64), convention, labels, offset, source="dimod")


def _hashable(label: Any) -> Any:
    """JSON has turned tuples into lists."""
    hash(label := tuple(map(_hashable, label)) if isinstance(label, list) else label)
    return label


def _check_neighbours(data: bytes) -> None:
    """dimod's C++ trusts the numbers of a variable's neighbours, and the format has no checksum."""
    start = 14 + int.from_bytes(data[10:14], "little")
    header = json.loads(data[14:start])
    (size, interactions), bias = header["shape"], np.dtype(header["dtype"])
    limits.check_neurons(size)
    start += bias.itemsize + size * (np.dtype(header["ntype"]).itemsize + bias.itemsize)
    neighbour = np.dtype([("variable", header["itype"]), ("bias", bias)])
    found = np.frombuffer(data, neighbour, 2 * interactions, start)["variable"]
    if ((found < 0) | (found >= size)).any():
        raise ValueError("an interaction names a variable that it does not have")
