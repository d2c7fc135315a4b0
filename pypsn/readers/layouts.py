"""Deciding how a table holds a model: as a matrix or as edges, with or without labels around it."""

import dataclasses
import re
from collections.abc import Iterator

import numpy as np

from pypsn._types import Floats
from pypsn.boltzmann import BoltzmannMachine
from pypsn.readers import edges, tables, text
from pypsn.readers.conventions import Convention, option
from pypsn.readers.tables import BIAS_NAMES, Table

LAYOUTS = ("matrix", "edges")

_INDEX_NAMES = ("", "id", "index", "neuron", "node", "unnamed: 0")


@dataclasses.dataclass(frozen=True)
class _Body:
    """One reading of a table, with the labels that were taken off it."""

    table: Table
    row_names: list[str]

    def matrix(self) -> tuple[Floats, Floats | None] | None:
        """The weights and biases, if the shape allows a matrix."""
        height, width = len(self.table.rows), self.table.width
        if abs(height - width) > 1 or not height * width:
            return None
        numbers, names = self.table.numbers(), [list(self.row_names), list(self.table.names)]
        biases = None
        if height != width:
            axis = int(width > height)
            at = _place_of_biases(names[axis])
            numbers, biases = np.delete(numbers, at, axis), np.take(numbers, at, axis)
            names[axis] = names[axis][:at] + names[axis][at:][1:]
        rows, columns = names
        if len(set(rows)) == len(numbers) and set(rows) == set(columns):  # either may have been sorted
            order = [columns.index(name) for name in rows]
            numbers = numbers[:, order]
            biases = biases[order] if biases is not None and height > width else biases
        return numbers, biases


def _place_of_biases(names: list[str]) -> int:
    """The row or column so named, or else the last. A lone b or h in the middle is a neuron's name."""
    named = [
        k
        for k, name in enumerate(names)
        if name in BIAS_NAMES and (len(name) > 1 or k in (0, len(names) - 1))
    ]
    return max(named, key=lambda k: (len(names[k]) > 1, k), default=-1)


def machine_from(
    source: str, convention: Convention, layout: str | None, first_index: int | None
) -> BoltzmannMachine:
    if _declares_edges(source, convention):
        layout = layout or "edges"
    table = tables.parse(source)
    if layout != "matrix" and (named := edges.named_columns(table)):
        return convention.machine(*edges.arrays(named, convention, first_index))

    bodies = list(_bodies(table))
    lists = [body.table for body in bodies if layout != "matrix" and edges.is_plausible(body.table)]
    matrices = [] if layout == "edges" else [arrays for body in bodies if (arrays := body.matrix())]
    likely = [arrays for arrays in matrices if _looks_like_weights(arrays[0], convention)]
    if likely and any(map(edges.is_consistent, lists)):
        raise ValueError(
            f"it can be read as a matrix or as lines of `i j value`; pass {option('layout', 'matrix')} "
            f"or {option('layout', 'edges')}"
        )
    if len(likely) > 1 or (len(lists) > 1 and not likely and lists[-1].rows[0] == ["0", "1", "2"]):
        raise ValueError(
            f"line {table.lines[0]}, or the first column, counts upwards and may be labels or data; "
            "add a header that names the columns (i, j and value for edges; index above row numbers)"
        )
    if not likely and lists and (not matrices or edges.is_consistent(lists[-1])):
        return convention.machine(*edges.arrays(lists[-1], convention, first_index))
    if not matrices:
        raise _misshapen(bodies[0].table, convention, layout, first_index)
    weights, biases = (likely or matrices)[0]
    if biases is None and not convention.is_qubo:
        raise ValueError(
            f"it holds a {len(weights)} × {len(weights)} matrix and no biases; add them (or zeros) "
            f"as a last column or row, or pass {option('matrix', 'qubo')} if they are on the diagonal"
        )
    return convention.machine(weights, biases)


def _bodies(table: Table) -> Iterator[_Body]:
    """Each way to take labels off the table, the most thorough first."""
    for skip_row in (True, False) if len(table.rows) > 1 and not any(table.names) else (False,):
        rest = table.without_first_row() if skip_row else table
        in_words = [k for k in range(table.width) if all(map(tables.is_label, rest.column(k)))]
        at = min(in_words, key=lambda k: len(rest.rows) - len(set(rest.column(k))), default=0)
        labels = [cell.lower() for cell in rest.column(at)]
        neurons = [label for label in labels if label not in BIAS_NAMES]
        if (in_words or tables.is_count(neurons)) and (not skip_row or tables.is_count(table.rows[0][1:])):
            yield _Body(rest.columns([k for k in range(table.width) if k not in (at, *in_words)]), labels)
            has_index_name = any(table.names) and table.names[0] in _INDEX_NAMES
            if in_words or has_index_name or neurons != labels or not text.is_number(table.rows[0][0]):
                return
        if not skip_row or tables.is_count(table.rows[0]):
            yield _Body(rest, [])


def _looks_like_weights(matrix: Floats, convention: Convention) -> bool:
    # The first two columns of the chain `0 1`, `1 2` are symmetric by chance.
    is_symmetric = len(matrix) > 2 and np.array_equal(matrix, matrix.T)
    return convention.is_qubo or is_symmetric or not matrix.diagonal().any()


def _misshapen(
    table: Table, convention: Convention, layout: str | None, first_index: int | None
) -> ValueError:
    """The error for a table of no known shape, unless one cell is to blame."""
    table.numbers()
    if table.width == 3 and layout != "matrix":
        edges.arrays(table, convention, first_index)
    return ValueError(
        f"it has {len(table.rows)} rows of {table.width} numbers; "
        "a matrix for N neurons has N rows of N weights, "
        "with the biases as one more column or row, and an edge list has rows of `i j value`"
    )


def _declares_edges(source: str, convention: Convention) -> bool:
    """Whether another program marked it as an edge list. The user must then state that convention."""
    if source.startswith("%%MatrixMarket"):
        raise ValueError(
            "it is a Matrix Market file; read it with scipy.io.mmread, and save the arrays as NPZ"
        )
    declared = re.search(r"vartype\s*[=:]\s*(spin|binary)", source[:1000].lower())
    variables = declared and {"spin": "ising", "binary": "binary"}[declared[1]]
    if variables and (convention.sign is None or (convention.variables or "binary") != variables):
        raise ValueError(
            f"it declares a vartype, as dimod does; pass {option('variables', variables)} and a sign, "
            f"which for dimod is {option('sign', 'plus')}"
        )
    is_qubo = re.search(r"^p qubo ", source, re.MULTILINE)
    if is_qubo and not convention.is_qubo:
        raise ValueError(f"it declares a QUBO; pass {option('matrix', 'qubo')} and {option('sign', 'plus')}")
    return bool(declared or is_qubo)
