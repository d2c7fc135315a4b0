"""The lines `i j value` of a sparse matrix, and the checks that all such formats share."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util.types import Floats, Ints
from pypsn.io.readers import limits, text
from pypsn.io.readers.conventions import option
from pypsn.io.readers.tables import HASH, UNCOMPUTED, Grid

#: A line's number, and its text.
Line = tuple[int, str]


def data_lines(source: str, comments: str = "#%") -> list[Line]:
    """The lines that are not blank, and do not begin with one of `comments`."""
    stripped = enumerate(map(str.strip, source.split("\n")), 1)
    return [
        (number, line)
        for number, line in stripped
        if line and (line[0] not in comments or UNCOMPUTED.match(line))
    ]


def cells(line: str) -> list[str]:
    """Split at spaces, or else at whatever a spreadsheet put there."""
    found = HASH.split(line)[0].replace(";", " ").replace('"', " ").split()
    if len(found) == 1 or any(cell.endswith(",") for cell in found):
        found = re.split("[ ,]+", " ".join(found).strip(", "))
    return [text.tidy(cell) for cell in found]


def quick_numbers(lines: Sequence[Line], delimiter: str | None = None) -> Floats | None:
    """The numbers of lines that are all plain, as those of large files are."""
    try:
        found = np.loadtxt(
            [line for _, line in lines] or ["none"], delimiter=delimiter, comments=None, ndmin=2
        )
    except ValueError:
        return None
    return found if np.isfinite(found).all() else None


def numbers(lines: Sequence[Line], *widths: int) -> Floats:
    """The numbers of lines that all have the same one of these widths."""
    if (found := quick_numbers(lines)) is not None and found.shape[1] in widths:
        return found
    rows = [cells(line) for _, line in lines]
    width = max({len(row) for row in rows} & set(widths), default=widths[0])
    for (number, line), row in zip(lines, rows, strict=True):
        if len(row) != width:
            raise ValueError(f"line {number} reads {line[:40]!r}, where {width} numbers belong")
    return Grid([""] * width, [number for number, _ in lines], rows).numbers().reshape(-1, width)


@dataclasses.dataclass(frozen=True)
class Entries:
    """Values at (row, column), numbered as in the file, and the line that gives each."""

    lines: Ints
    rows: Ints
    columns: Ints
    values: Floats

    @classmethod
    def of(cls, lines: Sequence[int], table: Floats) -> Entries:
        """From rows of `i j value`, or of `i j` for a value of 1."""
        ends = table[:, :2]
        limits.check_neurons(ends.max(initial=0))
        for k in np.flatnonzero(((ends < 0) | (ends % 1 != 0)).any(axis=1))[:1]:
            raise ValueError(
                f"line {lines[k]} joins {ends[k, 0]:g} and {ends[k, 1]:g}, "
                "but neurons are numbered 0, 1, 2..."
            )
        rows, columns = ends.astype(np.int64).T
        values = table[:, 2] if table.shape[1] > 2 else np.ones(len(table))
        return cls(np.array(lines, dtype=np.int64), rows, columns, values)

    @classmethod
    def parse(cls, lines: Sequence[Line], *widths: int) -> Entries:
        return cls.of([number for number, _ in lines], numbers(lines, *widths))

    def __getitem__(self, chosen: Any) -> Entries:
        return Entries(self.lines[chosen], self.rows[chosen], self.columns[chosen], self.values[chosen])

    @property
    def on_diagonal(self) -> Any:
        return self.rows == self.columns

    @property
    def neurons(self) -> Ints:
        return np.unique([self.rows, self.columns])

    def keys(self, *, mirrored: bool = False) -> Ints:
        """One number for each place, or for the place across the diagonal."""
        first, second = (self.columns, self.rows) if mirrored else (self.rows, self.columns)
        return first * (limits.MOST_NEURONS + 1) + second

    def as_listed(self, size: int, first: int) -> sparse.csr_array:
        """The matrix of `size` neurons, numbered from `first`, with each value where the file has it."""
        limits.check_neurons(size)
        for ends in (self.rows, self.columns):
            for k in np.flatnonzero((ends < first) | (ends >= first + size))[:1]:
                raise ValueError(
                    f"line {self.lines[k]} mentions neuron {ends[k]}, but the file declares {size}, "
                    f"numbered from {first} to {first + size - 1}"
                )
        _, earliest, inverse = np.unique(self.keys(), return_index=True, return_inverse=True)
        for k in np.flatnonzero(earliest[inverse] != np.arange(inverse.size))[:1]:
            raise ValueError(
                f"lines {self.lines[earliest[inverse[k]]]} and {self.lines[k]} both give the pair "
                f"{self.rows[k]}, {self.columns[k]}; keep one, or their sum"
            )
        return sparse.csr_array((self.values, (self.rows - first, self.columns - first)), shape=(size, size))

    def symmetric(self, size: int, first: int, *, once: bool = False) -> sparse.csr_array:
        """The symmetric matrix of a list that has every pair once or, unless `once`, every pair both ways."""
        matrix = self.as_listed(size, first)
        if self[~self.on_diagonal & (self.values != 0)]._lists_both_ways(once):
            return matrix
        return matrix + matrix.T - sparse.diags_array(matrix.diagonal())

    def _lists_both_ways(self, once: bool) -> bool:
        _, there, back = np.intersect1d(self.keys(), self.keys(mirrored=True), return_indices=True)
        if not there.size:
            return False
        unequal = abs(self.values[there] - self.values[back]) > 1e-9 * abs(self.values[there])
        one, other = sorted((there[unequal.argmax()], back[unequal.argmax()]))
        if once:
            fault = f"which a triangular list does not; pass {option('matrix', 'symmetric')}"
        elif unequal.any():
            values = f"{self.values[one]:g} and {self.values[other]:g}"
            fault = f"as {values}; weights must be symmetric, so keep one value"
        elif there.size < self.values.size:
            fault = "but other pairs stand once; list every pair once"
        else:
            return True
        raise ValueError(
            f"lines {self.lines[one]} and {self.lines[other]} give the pair "
            f"{self.rows[one]}, {self.columns[one]} both ways, {fault}"
        )
