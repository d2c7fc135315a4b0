"""Models as edge lists: lines of `i j value`, where `i i value` is a bias, or of `i j` for a weight of 1."""

from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util import alerts
from pypsn._util.types import Floats
from pypsn.io.readers import benchmarks, entries, tables, text
from pypsn.io.readers.conventions import Convention, option
from pypsn.io.readers.entries import Entries
from pypsn.io.readers.options import Options
from pypsn.io.readers.tables import Grid
from pypsn.io.readers.terms import Terms

_COLUMN_NAMES = (
    ("i", "u", "from", "source", "row"),
    ("j", "v", "to", "target", "col", "column"),
    ("value", "weight", "w", "coupling", "bias"),
)
_LONG = 100  # lines; no matrix of three columns is this long
_QUBO_FORMATS = (
    f"{option('format', 'or-library')} or {option('format', 'mqlib')} to maximise a symmetric QUBO, "
    f"{option('format', 'biq-mac')} to minimise one"
)


def named_columns(table: Grid) -> Grid | None:
    """The columns of an edge list, if the header names them."""
    found = [[k for k, name in enumerate(table.names) if name in names] for names in _COLUMN_NAMES]
    counts = [len(indices) for indices in found]
    # A matrix whose neurons are called i, j and k has a column of biases too, but more than these three.
    if counts == [1, 1, 1] and (table.width <= 4 or table.names[found[2][0]] != "bias"):
        return table.columns([indices[0] for indices in found])
    return table if counts == [1, 1, 0] and table.width == 2 and _joins_pairs(table) else None


def is_plausible(table: Grid) -> bool:
    """Whether the rows are three cells each, of which the first two number neurons."""
    return table.width == 3 and all(text.is_index(cell) for row in table.rows for cell in row[:2])


def is_consistent(table: Grid) -> bool:
    """Whether no pair is repeated, except the other way round and with the same value."""
    values = {(i, j): value for i, j, value in table.rows}
    return len(values) == len(table.rows) and all(
        values.get((j, i), value) == value for i, j, value in table.rows
    )


def is_unweighted(table: Grid, options: Options) -> bool:
    """Whether the user has said that two columns are pairs of neurons. Raises if they only look it."""
    if table.width != 2 or not _joins_pairs(table) or set(table.names) & set(tables.BIAS_NAMES):
        return False
    first, *rest = ([int(text.to_float(cell)) for cell in row] for row in table.rows)
    if rest and first[1] == len(rest) and np.max(rest) <= first[0]:
        raise ValueError(
            f"line {table.lines[0]} may be an edge, or the numbers of nodes and edges; pass "
            f"{option('format', 'gset')} for the numbers, or add the header `i j` for an edge"
        )
    if options.layout == "edges":
        return True
    if len(table.rows) <= 3 and (options.matrix == "qubo" or rest[:1] in ([], [first[::-1]])):
        return False  # a machine of one or two neurons
    raise ValueError(
        f"it may be an edge list of weight 1, with lines of `i j`; if so pass {option('layout', 'edges')}, "
        f"and if not, {option('layout', 'matrix')}"
    )


def _joins_pairs(table: Grid) -> bool:
    """Whether each row is two neurons. In a matrix of two columns, the biases may join one to itself."""
    return all(
        text.is_index(i) and text.is_index(j) and (i != j or len(table.rows) > 3) for i, j in table.rows
    )


def from_table(table: Grid, options: Options) -> Terms:
    listed = Entries.of(table.lines, table.numbers())
    if table.width == 2 and listed.on_diagonal.any() and not options.as_graph:
        raise ValueError(
            f"line {listed.lines[listed.on_diagonal][0]} joins a neuron to itself, but gives no bias"
        )
    return _terms(listed, table.size, options)


def from_long_list(source: str, options: Options) -> Terms | None:
    """A long and plain list, read many times faster than a table is."""
    lines = entries.data_lines(tables.COMMENT.sub("", source), comments="")
    if len(lines) < _LONG or len(entries.cells(lines[-1][1])) != 3:
        return None
    if (rest := entries.quick_numbers(lines[1:], "," if "," in lines[-1][1] else None)) is None:
        return None
    (line, _), numbered, first = lines[0], [number for number, _ in lines], entries.cells(lines[0][1])
    if rest.shape[1] != 3:
        return None
    if tables.is_size_line(first):
        tables.check_count(line, "edges", int(first[1]), len(rest))
        return _terms(Entries.of(numbered[1:], rest), int(first[0]), options)
    has_data = len(first) == 3 and all(map(text.is_number, first)) and first != ["0", "1", "2"]
    header = [word.lower() for word in (tables.comment_above(source, line) if has_data else first)]
    places = [[word in names for names in _COLUMN_NAMES] for word in header]
    if has_data and (len(header) != 3 or not np.any(places) or np.array_equal(places, np.eye(3))):
        return _terms(Entries.of(numbered, np.r_[entries.numbers(lines[:1], 3), rest]), None, options)
    return (
        _terms(Entries.of(numbered[1:], rest), None, options) if np.array_equal(places, np.eye(3)) else None
    )


def _terms(listed: Entries, declared: int | None, options: Options) -> Terms:
    lowest, highest = (int(end) for end in listed.neurons[[0, -1]])
    first, joining = options.first_index, int(np.sum(~listed.on_diagonal))
    if declared and lowest > 0 and first != 0:  # as benchmarks are written
        is_graph = joining == listed.values.size or options.as_graph
        if is_graph and options.to_solve and not (options.states_convention or options.layout):
            return benchmarks.graph(listed, declared, options, "Gset")
        if first is None and not (is_graph and options.states_convention and highest == declared):
            raise ValueError(
                "it opens with its size, as several formats do that mean different things; pass "
                f"{option('format', 'gset')} for a graph to cut, {_QUBO_FORMATS}; or for plain lines of "
                f"`i j value`, {option('first_index', 1)} or {option('first_index', 0)}"
            )
        first = 1
        if (options.matrix == "qubo" or not is_graph) and options.variables != "ising" and not options.layout:
            _warn_if_half_listed(listed)
    elif not declared and not options.layout:
        _warn_if_size_line(listed, highest)
    first = _first_index(lowest, first)
    size, convention = declared or highest + 1 - first, options.convention()
    is_mirrored = np.isin(listed.keys(), listed.keys(mirrored=True)).all()
    matrix, vector = _arrays(listed, size, first, convention)
    return Terms(
        matrix,
        np.zeros(size) if options.as_graph else vector,  # no cut holds a loop
        convention,
        labels=range(first, first + size),
        may_grow=not declared,
        edge_counts=(listed.values.size, joining, joining // 2 if is_mirrored else joining),
    )


def _arrays(listed: Entries, size: int, first: int, convention: Convention) -> tuple[Any, Floats | None]:
    """The matrix, in the form that the convention names, and the vector."""
    if convention.is_qubo:
        return listed.as_listed(size, first), None
    is_triangular = convention.matrix == "triangular"
    matrix = listed.symmetric(size, first, once=is_triangular)
    upper = sparse.triu(matrix, 1)
    return upper if is_triangular else upper + upper.T, matrix.diagonal()


def _first_index(lowest: int, stated: int | None) -> int:
    if stated is None and lowest > 0:
        raise ValueError(
            f"it never mentions neuron 0, so it may count from 1; pass {option('first_index', 1)} "
            f"or {option('first_index', 0)}"
        )
    if lowest < (stated or 0):
        raise ValueError(
            f"it mentions neuron 0, so it does not count from 1; pass {option('first_index', 0)}"
        )
    return stated or 0


def _warn_if_size_line(listed: Entries, highest: int) -> None:
    """A Matrix Market file without its banner opens with what looks like a bias."""
    if listed.rows[0] == listed.columns[0] == highest and listed.values[0] == listed.values.size - 1 > 1:
        alerts.warn(
            f"line {listed.lines[0]} was read as a bias, as {option('layout', 'edges')} would confirm; if it "
            f"counts rows, columns and entries, shorten it to `{highest} {listed.values.size - 1}`",
            UserWarning,
        )


def _warn_if_half_listed(listed: Entries) -> None:
    if (listed.rows < listed.columns).any() != (listed.rows > listed.columns).any():
        alerts.warn(
            "each pair in this file counts once, as listed, but OR-Library, MQLib and Biq Mac write such "
            f"files to count twice; for those pass {_QUBO_FORMATS}; otherwise {option('layout', 'edges')}",
            UserWarning,
        )
