"""Deciding how a table holds a model: as a matrix or as edges, with or without labels around it."""

import contextlib
import dataclasses
from collections.abc import Iterator

import numpy as np

from pypsn._util.types import Floats
from pypsn.io.readers import edges, tables, text
from pypsn.io.readers.conventions import filled_diagonal, option
from pypsn.io.readers.options import Options
from pypsn.io.readers.tables import BIAS_NAMES, Grid
from pypsn.io.readers.terms import Terms

_INDEX_NAMES = ("", "id", "index", "neuron", "node", "unnamed: 0")


@dataclasses.dataclass(frozen=True)
class _Body:
    """One reading of a table, with the labels that were taken off it."""

    table: Grid
    row_names: list[str]

    def matrix(self, options: Options) -> Terms | None:
        """The weights and biases, if the shape allows a matrix."""
        height, width = len(self.table.rows), self.table.width
        if abs(height - width) > 1 or not height * width:
            return None
        numbers, titles = self.table.numbers(), [list(self.row_names), list(self.table.titles)]
        biases = None
        if height != width:
            axis = int(width > height)
            at = _place_of_biases([title.lower() for title in titles[axis]])
            numbers, biases = np.delete(numbers, at, axis), np.take(numbers, at, axis)
            titles[axis] = titles[axis][:at] + titles[axis][at:][1:]
        rows, columns = ([title.lower() for title in each] for each in titles)
        if len(set(rows)) == len(numbers) and set(rows) == set(columns):  # either may have been sorted
            places = {name: place for place, name in enumerate(columns)}
            order = [places[name] for name in rows]
            numbers = numbers[:, order]
            biases = biases[order] if biases is not None and height > width else biases
        labels = next((each for each in titles if len(set(each) - {""}) == len(numbers)), None)
        return Terms(numbers, biases, options.convention(), labels=labels)


def _place_of_biases(names: list[str]) -> int:
    """The row or column so named, or else the last. A lone b or h in the middle is a neuron's name."""
    named = [
        k
        for k, name in enumerate(names)
        if name in BIAS_NAMES and (len(name) > 1 or k in (0, len(names) - 1))
    ]
    return max(named, key=lambda k: (len(names[k]) > 1, k), default=-1)


def terms_from(source: str, options: Options) -> Terms:
    if options.layout != "matrix" and (quick := edges.from_long_list(source, options)):
        return quick
    table = tables.parse(source)
    headed = dataclasses.replace(table, titles=list(table.comment)) if table.comment else table
    if options.layout != "matrix":
        if named := edges.named_columns(headed) or (table.size and table):
            return edges.from_table(named, options)
        if edges.is_unweighted(table, options):
            return edges.from_table(table, options)
    if table.comment and set(headed.names) & set(BIAS_NAMES):
        with contextlib.suppress(ValueError):  # the comment was a sentence, of just the right length
            terms = _chosen(headed, options)
            terms.convention.machine(terms.matrix, terms.vector)
            return terms
    return _chosen(table, options)


def _chosen(table: Grid, options: Options) -> Terms:
    """The one reading that fits."""
    bodies, layout = list(_bodies(table)), options.layout
    lists = [body.table for body in bodies if layout != "matrix" and edges.is_plausible(body.table)]
    matrices = [] if layout == "edges" else [terms for body in bodies if (terms := body.matrix(options))]
    likely = [terms for terms in matrices if _looks_like_weights(terms.matrix, options)]
    if options.biases is not None:
        likely = [terms for terms in likely if terms.vector is None] or likely
    if any(
        terms.labels and set(terms.labels) <= set(table.titles) & set(table.column(0)) for terms in likely
    ):
        lists = []  # its rows and columns carry the same labels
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
        return edges.from_table(lists[-1], options)
    if not matrices:
        raise _misshapen(bodies[0].table, options)
    return (likely or matrices)[0]


def _bodies(table: Grid) -> Iterator[_Body]:
    """Each way to take labels off the table, the most thorough first."""
    for skip_row in (True, False) if len(table.rows) > 1 and not any(table.names) else (False,):
        rest = table.without_first_row() if skip_row else table
        in_words = [k for k in range(table.width) if all(map(tables.is_label, rest.column(k)))]
        at = min(in_words, key=lambda k: len(rest.rows) - len(set(rest.column(k))), default=0)
        labels = rest.column(at)
        neurons = [label for label in labels if label.lower() not in BIAS_NAMES]
        if (in_words or tables.is_count(neurons)) and (not skip_row or tables.is_count(table.rows[0][1:])):
            yield _Body(rest.columns([k for k in range(table.width) if k not in (at, *in_words)]), labels)
            has_index_name = any(table.names) and table.names[0] in _INDEX_NAMES
            if in_words or has_index_name or neurons != labels or not text.is_number(table.rows[0][0]):
                return
        if not skip_row or tables.is_count(table.rows[0]):
            yield _Body(rest, [])


def _looks_like_weights(matrix: Floats, options: Options) -> bool:
    # The first two columns of the chain `0 1`, `1 2` are symmetric by chance.
    is_symmetric = len(matrix) > 2 and np.array_equal(matrix, matrix.T)
    return options.matrix == "qubo" or is_symmetric or not filled_diagonal(matrix).size


def _misshapen(table: Grid, options: Options) -> ValueError:
    """The error for a table of no known shape, unless one cell is to blame."""
    table.numbers()
    if table.width == 3 and options.layout != "matrix":
        edges.from_table(table, options)
    return ValueError(
        f"it has {len(table.rows)} rows of {table.width} numbers; "
        "a matrix for N neurons has N rows of N weights, "
        "with the biases as one more column or row, and an edge list has rows of `i j value`"
    )
