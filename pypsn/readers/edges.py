"""Models as edge lists: lines of `i j value`, where `i i value` is a bias."""

import numpy as np

from pypsn._types import Floats
from pypsn.readers import text
from pypsn.readers.conventions import Convention, check_size, option
from pypsn.readers.tables import Table

_COLUMN_NAMES = (
    ("i", "u", "from", "source", "row"),
    ("j", "v", "to", "target", "col", "column"),
    ("value", "weight", "w", "coupling", "bias"),
)


def named_columns(table: Table) -> Table | None:
    """The three columns of an edge list, if the header names them."""
    found = [[k for k, name in enumerate(table.names) if name in names] for names in _COLUMN_NAMES]
    # A matrix whose neurons are called i, j and k has a column of biases too, but more than these three.
    if all(len(indices) == 1 for indices in found) and (
        table.width <= 4 or table.names[found[2][0]] != "bias"
    ):
        return table.columns([indices[0] for indices in found])
    return None


def is_plausible(table: Table) -> bool:
    """Whether the rows are three cells each, of which the first two number neurons."""
    return table.width == 3 and all(_is_index(cell) for row in table.rows for cell in row[:2])


def is_consistent(table: Table) -> bool:
    """Whether no pair is repeated, except the other way round and with the same value."""
    values = {(i, j): value for i, j, value in table.rows}
    return len(values) == len(table.rows) and all(
        values.get((j, i), value) == value for i, j, value in table.rows
    )


def arrays(table: Table, convention: Convention, first_index: int | None) -> tuple[Floats, Floats]:
    """The matrix, in the form that the convention names, and the vector."""
    numbers = table.numbers()
    entries: dict[tuple[int, int], tuple[int, float]] = {}
    for line, row, (i, j, value) in zip(table.lines, table.rows, numbers, strict=True):
        if not (_is_index(row[0]) and _is_index(row[1])):
            raise ValueError(f"line {line} joins {row[0]} and {row[1]}, but neurons are numbered 0, 1, 2...")
        earlier, _ = entries.setdefault((int(i), int(j)), (line, value))
        if earlier != line:
            raise ValueError(
                f"lines {earlier} and {line} both give the pair {i:g}, {j:g}; keep one, or their sum"
            )
    if not convention.is_qubo:
        _check_directions(entries, convention)

    indices = numbers[:, :2] - _first_index(int(numbers[:, :2].min()), first_index)
    check_size(size := int(indices.max()) + 1)
    matrix = np.zeros((size, size))
    matrix[tuple(indices.astype(np.int64).T)] = numbers[:, 2]
    vector = matrix.diagonal().copy()
    np.fill_diagonal(matrix, 0)
    if not convention.is_qubo:
        matrix = np.where(matrix != 0, matrix, matrix.T)
    return np.triu(matrix) if convention.matrix == "triangular" else matrix, vector


def _is_index(cell: str) -> bool:
    return text.is_number(cell) and (value := text.to_float(cell)) >= 0 and value.is_integer()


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


def _check_directions(entries: dict[tuple[int, int], tuple[int, float]], convention: Convention) -> None:
    """Every pair is listed once, or every pair both ways with one value."""
    pairs = [(i, j) for (i, j), (_, value) in entries.items() if i != j and value]
    both_ways = [(i, j) for i, j in pairs if entries.get((j, i), (0, 0.0))[1]]
    for i, j in both_ways:
        (line, value), (other_line, other_value) = entries[i, j], entries[j, i]
        if convention.matrix == "triangular":
            fault = f"which a triangular list does not; pass {option('matrix', 'symmetric')}"
        elif abs(value - other_value) > 1e-9 * abs(value):
            fault = f"as {value:g} and {other_value:g}; weights must be symmetric, so keep one value"
        elif len(both_ways) < len(pairs):
            fault = "but other pairs stand once; list every pair once"
        else:
            continue
        raise ValueError(f"lines {line} and {other_line} give the pair {i}, {j} both ways, {fault}")
