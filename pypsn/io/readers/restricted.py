"""Restricted machines, stored as a rectangular matrix and two vectors of biases."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from pypsn.io.readers import arrays
from pypsn.io.readers.conventions import filled_diagonal, option
from pypsn.io.readers.options import Options
from pypsn.io.readers.terms import Terms

_LAYER = "(?:{0})(?:b|bias|biases)|(?:b|bias|biases|intercept)(?:{0})"
_VISIBLE = re.compile(_LAYER.format("v|vis|visible"))
_HIDDEN = re.compile(_LAYER.format("h|hid|hidden|hidrec"))
_LETTERS = (("a", "b"), ("b", "c"))  # visible first, as Hinton and as Goodfellow write them
#: Names of the matrix, and the layout of those that always have the same.
_MATRICES = dict.fromkeys(("w", "weight", "weights", "weightmatrix")) | {
    "vishid": "visible-hidden",
    "components": "hidden-visible",
}
_DEEPER = re.compile(r"(w|weights?|b|bias|biases)[0-9]+|hidpen")
_NOT_BINARY = ("sigma", "sigmas", "logsigma", "logvar")


def terms_from(content: Mapping[str, Any], keys: Mapping[str, str], options: Options) -> Terms | None:
    """The visible units and then the hidden ones, if the file holds an RBM."""
    names = {re.sub(r".*[./]|_", "", key): name for key, name in keys.items()}  # rbm.v_bias is vbias
    roles = [[key for key in names if pattern.fullmatch(key)] for pattern in (_VISIBLE, _HIDDEN)]
    is_named = all(roles)
    for first, *others in roles if is_named else ():
        for rival in others:
            if not np.array_equal(content[names[first]], content[names[rival]]):
                raise ValueError(f"it has both {names[first]!r} and {names[rival]!r} for one layer; keep one")
    pairs = (
        [(roles[0][0], roles[1][0])] if is_named else [pair for pair in _LETTERS if set(pair) <= set(names)]
    )
    if not (key := next((key for key in _MATRICES if key in names), None)) or not pairs:
        return None
    shape = sorted(arrays.shape_of(content[names[key]]))
    for pair in pairs:
        if (
            is_named
            or sorted(sum((arrays.shape_of(content[names[each]]) for each in pair), ())) == shape != []
        ):
            break
    else:
        return None
    matrix = arrays.matrix(names[key], content[names[key]])
    if not is_named and not options.layout and _is_whole_machine(matrix, options):
        return None
    if sum(re.sub(r".*[./]|_", "", each) in (key, *pair) for each in keys) > 3:
        raise ValueError(f"it holds several machines, in {list(keys.values())[:20]}; keep one")
    if deeper := next((name for each, name in names.items() if _DEEPER.fullmatch(each)), None):
        raise ValueError(f"its entry {deeper!r} suggests a further layer; store one matrix for all neurons")
    if other := next((names[each] for each in _NOT_BINARY if each in names), None):
        raise ValueError(f"its entry {other!r} suggests Gaussian units, and lasers are binary ones")
    options.check_against("an RBM, whose matrix joins two layers", matrix="symmetric")
    visible, hidden = (arrays.vector(names[each], content[names[each]]) for each in pair)
    layout = options.layout or (_MATRICES[key] if visible.size == hidden.size else None)
    matrix = _visible_by_hidden(
        matrix, visible.size, hidden.size, layout, [names[each] for each in (key, *pair)]
    )
    labels = [f"v{k}" for k in range(visible.size)] + [f"h{k}" for k in range(hidden.size)]
    weights = sparse.block_array([[None, sparse.csr_array(matrix)], [sparse.csr_array(matrix.T), None]])
    return Terms(weights, np.r_[visible, hidden], options.convention(), labels, source="RBM")


def _is_whole_machine(matrix: Any, options: Options) -> bool:
    """Whether this is W beside its b, in a workspace that happens to have an a or c too."""
    if matrix.shape[0] != matrix.shape[1]:
        return False
    is_symmetric = abs(matrix - matrix.T).max() <= 1e-6 * abs(matrix).max()
    return options.matrix is not None or (is_symmetric and not filled_diagonal(matrix).size)


def _visible_by_hidden(matrix: Any, visible: int, hidden: int, layout: str | None, names: list[str]) -> Any:
    shapes = {"visible-hidden": (visible, hidden), "hidden-visible": (hidden, visible)}
    fitting = [name for name, shape in shapes.items() if shape == matrix.shape and layout in (None, name)]
    if not fitting:
        raise ValueError(
            f"{names[0]} has the shape {matrix.shape}, which does not fit the {visible} visible biases of "
            f"{names[1]} and the {hidden} hidden ones of {names[2]}" + (f" as {layout}" if layout else "")
        )
    if len(fitting) > 1 and abs(matrix - matrix.T).max() > 0:
        raise ValueError(
            f"it holds an RBM whose layers are of one size; pass {option('layout', 'visible-hidden')} if the "
            f"rows of {names[0]} go with {names[1]}, "
            f"or {option('layout', 'hidden-visible')} if with {names[2]}"
        )
    return matrix if fitting[0] == "visible-hidden" else matrix.T
