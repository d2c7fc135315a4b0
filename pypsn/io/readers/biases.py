"""Biases from outside the file of weights: a second file, an array or a number."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn._util.types import Floats
from pypsn.io.readers import arrays, containers, named, tables, text
from pypsn.io.readers.conventions import option
from pypsn.io.readers.terms import Terms
from pypsn.io.readers.workbooks import Sheets

#: Values, and the neuron that each is for if that is said.
Labelled = tuple[Floats, Sequence[Any] | None]


def read(given: Any) -> Labelled:
    """The values of `biases=`. A number has no dimensions."""
    if isinstance(given, str | os.PathLike):
        with text.naming(given), containers.content_of(given) as content:
            return from_content(content)
    if hasattr(given, "keys") and np.ndim(given) < 2:  # a dict or a pandas Series
        labels, values = zip(*given.items(), strict=True) if len(given) else ((), ())
        return require.real_array("biases", values, 1), labels
    if np.isscalar(given) or getattr(given, "shape", None) == ():
        return np.array(require.number("biases", np.asarray(given).item())), None
    if hasattr(given, "columns") and given.shape[1] == 1:
        return read(given.iloc[:, 0])
    return arrays.vector("biases", given if sparse.issparse(given) else np.asarray(given)), None


def from_content(content: Any) -> Labelled:
    if isinstance(content, Sheets):
        if len(content) != 1:
            raise ValueError("it has several sheets; keep only the one with the biases")
        (content,) = content.values()
    if isinstance(content, str):
        return _from_table(tables.parse(content))
    if isinstance(content, Mapping):
        keys = text.folded_keys(content)
        vectors = [key for key, shape in named.shapes(content, keys).items() if len(shape) == 1]
        found = [key for key in vectors if key in tables.BIAS_NAMES] or vectors
        if not found and content and all(type(value) in (int, float) for value in content.values()):
            return read(dict(content))
        if len(found) != 1:
            raise ValueError(f"its entries are {list(content)[:20]}; keep one vector, or name it biases")
        content = content[keys[found[0]]]
    return arrays.vector("biases", content), None


def _from_table(table: tables.Grid) -> Labelled:
    if table.width == 2 and (len(table.rows) > 1 or tables.is_label(table.rows[0][0])):
        rest = table if table.rows[0][0] else table.without_first_row()  # pandas heads a Series with `,0`
        at = int(table.names[0] not in tables.BIAS_NAMES and not all(map(tables.is_label, rest.column(1))))
        return rest.columns([at]).numbers().ravel(), rest.column(1 - at)
    if len(table.rows) == 1:
        return table.numbers().ravel(), table.titles if all(table.titles) and table.width > 1 else None
    if table.width != 1:
        raise ValueError(
            f"it has {len(table.rows)} rows of {table.width} cells; biases are one row or column of numbers, "
            "or lines of `neuron value`"
        )
    return table.numbers().ravel(), None


def completed(terms: Terms, given: Labelled | None) -> Terms:
    """The terms with their vector, from one place only."""
    if given is None:
        if terms.vector is None and not terms.convention.is_qubo:
            raise ValueError(
                f"it holds a {terms.size} × {terms.matrix.shape[1]} matrix and no biases; pass "
                f"{option('biases', 0)} if there are none, or a second file or an array in place of the 0, "
                f"or {option('matrix', 'qubo')} if they are on the diagonal"
            )
        return terms
    if terms.vector is not None and terms.vector.any():
        raise ValueError("it holds biases of its own; leave out biases= (--biases), or take them out of it")
    values, labels = given
    if terms.may_grow and values.size > terms.size:
        terms = terms.grown(values.size)
    if labels is not None:
        values = _aligned(values, labels, terms)
        if terms.labels is None and not any(text.is_number(str(label)) for label in labels):
            terms = dataclasses.replace(terms, labels=list(labels))
    if values.ndim and values.size != terms.size:
        raise ValueError(f"its weights are for {terms.size} neurons, but {values.size} biases were given")
    return dataclasses.replace(terms, vector=np.broadcast_to(values, terms.size))


def _aligned(values: Floats, labels: Sequence[Any], terms: Terms) -> Floats:
    """The values in the order of the neurons. Numbered ones that are left out have no bias."""
    names = [_spelled(label) for label in labels]
    if len(set(names)) < len(names):
        raise ValueError("the biases name a neuron twice")
    places = {_spelled(label): k for k, label in enumerate(terms.labels or range(terms.size))}
    if unknown := [name for name in names if name not in places]:
        # With mere row numbers on one side, and names on the other, there is only the order to go by.
        order = sorted(range(len(names)), key=lambda k: names[k].zfill(10))
        if len(names) == terms.size and tables.is_count([names[k] for k in order]):
            return values[order]
        if len(names) == terms.size and terms.labels is None and not any(map(text.is_number, names)):
            return values
        raise ValueError(f"the biases name a neuron {unknown[0]!r}, which the weights do not have")
    if len(names) < terms.size and not all(map(text.is_index, places)):
        raise ValueError(f"the biases have no number for {min(places.keys() - set(names))!r}")
    if len(names) < terms.size and terms.labels is None and "0" not in names:
        raise ValueError("the biases leave out neuron 0, so they may count from 1; list every neuron")
    aligned = np.zeros(terms.size)
    aligned[[places[name] for name in names]] = values
    return aligned


def _spelled(label: Any) -> str:
    name = str(label)
    return str(int(text.to_float(name))) if text.is_index(name) else name
