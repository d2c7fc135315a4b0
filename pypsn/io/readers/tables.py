"""Splitting delimited text into a header and rows, whatever surrounds them."""

import csv
import dataclasses
import io
import itertools
import re
import statistics
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pypsn._util.types import Floats
from pypsn.io.readers import text

BIAS_NAMES = ("b", "bias", "biases", "field", "fields", "h")

_DELIMITERS = ("\t", ";", ",", "|", " ")
_ERROR = r"#(?:N/[ADB]|NV\b|Н/Д|[¡¿]?[A-ZÀ-ÞА-Я/0]+[!?])"
#: What a spreadsheet writes in place of a value: #REF! and its like in any language, or the formula.
UNCOMPUTED = re.compile(rf"{_ERROR}|Err:\d{{3}}$|=[\w($+-]")
HASH = re.compile(rf"(?!{_ERROR})#")
COMMENT = re.compile(rf"(^|[ \t]){HASH.pattern}.*|^ *(%|//).*", re.MULTILINE)
_TOTALS = ("sum", "total", "totals")
_NOT_FINITE = ("nan", "inf", "-inf", "na", "n/a", "#n/a", "null", "none")

#: Stands for a workbook's formula that was never calculated.
NO_VALUE = "#FORMULA!"

Row = tuple[int, list[str]]


@dataclasses.dataclass(frozen=True)
class Grid:
    """Rows of equal length, with their line numbers. Titles are empty if there is no header."""

    titles: list[str]
    lines: list[int]
    rows: list[list[str]]
    #: The number of nodes, if a first line of `nodes edges` declares it.
    size: int | None = None
    #: The comment above the first row, if it has a word for each column, as from numpy.savetxt.
    comment: Sequence[str] = ()

    @property
    def names(self) -> list[str]:
        return [title.lower() for title in self.titles]

    @property
    def width(self) -> int:
        return len(self.titles)

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def columns(self, indices: Sequence[int]) -> "Grid":
        rows = [[row[i] for i in indices] for row in self.rows]
        return Grid([self.titles[i] for i in indices], self.lines, rows, self.size)

    def without_first_row(self) -> "Grid":
        return Grid(self.titles, self.lines[1:], self.rows[1:])

    def numbers(self) -> Floats:
        text.check_decimal_marks(self._checked_cells())
        return np.array([[text.to_float(cell) for cell in row] for row in self.rows])

    def _checked_cells(self) -> Iterator[tuple[str, str]]:
        for line, row in zip(self.lines, self.rows, strict=True):
            place = f"line {line}"
            for cell in row:
                if not text.is_number(cell):
                    _check_computed(line, [cell])
                    found = repr(cell[:40]) if cell else "an empty cell"
                    raise ValueError(
                        f"{place} has {found} where a finite number belongs; write 0 for no weight"
                    )
                yield place, cell


def _check_computed(line: int, cells: Iterable[str]) -> None:
    for cell in filter(UNCOMPUTED.match, cells):
        shown, place = cell.split("@") if re.fullmatch(r"#[^@]+@[A-Z]+\d+", cell) else (cell, "")
        raise ValueError(
            f"{f'cell {place}' if place else f'line {line}'} has "
            f"{'a formula with no stored value' if shown == NO_VALUE else repr(shown[:40])} where a finite "
            "number belongs; recalculate the spreadsheet and save it, or put the number there"
        )


def is_count(cells: Sequence[str]) -> bool:
    """Whether cells read 0, 1, 2... or 1, 2, 3..., as labels do."""
    return bool(cells) and any(list(cells) == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def is_size_line(cells: Sequence[str]) -> bool:
    """Whether cells may be the numbers of nodes and edges, with which benchmark graphs open."""
    return len(cells) == 2 and all(cell.isascii() and cell.isdigit() for cell in cells) and int(cells[0]) > 0


def check_count(line: int, what: str, declared: int, found: int) -> None:
    if declared != found:
        cause = "it may be truncated" if found < declared else "correct that line, or remove the surplus"
        raise ValueError(f"line {line} declares {declared} {what}, but {found} follow; {cause}")


def is_label(cell: str) -> bool:
    is_value = text.is_number(cell) or cell.lower() in _NOT_FINITE or UNCOMPUTED.match(cell)
    return not is_value and any(map(str.isalpha, cell))


def parse(source: str) -> Grid:
    bare = COMMENT.sub("", source)
    rows = _rows(bare, max(_DELIMITERS, key=lambda delimiter: _fitness(bare, delimiter)))
    usual = statistics.median_high(len(cells) for _, cells in rows[len(rows) // 2 :]) if rows else 0
    above = [cells for _, cells in itertools.takewhile(lambda row: _is_heading(row[1], usual), rows)]
    body = [row for row in rows[len(above) :] if row[1] not in above and not _is_caption(row[1])]
    totals = {k for cells in above for k, cell in enumerate(cells) if cell.lower() in _TOTALS}
    for line, cells in rows:
        if cells[0].lower().rstrip(":") not in _TOTALS:
            _check_computed(line, (cell for k, cell in enumerate(cells) if k not in totals))
    size = None
    if len(body) > 1 and usual == 3 and is_size_line(first := body[0][1]):
        check_count(body[0][0], "edges", int(first[1]), len(body) - 1)
        size, body = int(first[0]), body[1:]
    if not body:
        raise ValueError(
            "it has no rows of numbers; expected a matrix with biases, "
            "or lines of `i j value` with numbered neurons"
        )
    longest, width = max(((line, len(cells)) for line, cells in body), key=lambda row: row[1])
    for line, cells in body:
        if len(cells) < width:
            raise ValueError(
                f"line {line} ends after cell {len(cells)}, but line {longest} has {width} cells; "
                "fill every cell, with 0 for no weight"
            )
    table = Grid(_names(above, width), [line for line, _ in body], [cells for _, cells in body], size)
    used, names = [k for k in range(width) if any(table.column(k))], table.names
    table = table.columns([k for k in used if names[k] not in _TOTALS] or used)
    words = [] if any(names) else comment_above(source, table.lines[0])
    return dataclasses.replace(table, comment=words) if len(words) == table.width else table


def comment_above(source: str, line: int) -> list[str]:
    above = [each for each in source.split("\n", line - 1)[:-1] if each.strip()]
    comment = above[-1].strip().lstrip("#%/") if above and COMMENT.match(above[-1].strip()) else ""
    return [
        word.strip("\"' ")
        for word in re.split(r"[,;\t|]" if re.search(r"[,;\t|]", comment) else " +", comment.strip())
    ]


def _names(above: list[list[str]], width: int) -> list[str]:
    """The header among the rows above the table, which may also hold titles and units."""
    fitting = [
        [""] * (width - len(cells)) + cells  # R leaves out the corner
        for cells in reversed(above)
        if len(cells) == width
        or (len(cells) == width - 1 and any(cell.lower() in BIAS_NAMES for cell in cells))
    ]
    return max(fitting, key=lambda names: len(set(names) - {""}), default=[""] * width)


def _rows(source: str, delimiter: str) -> list[Row]:
    """The lines that hold something, without trailing empty cells."""
    if delimiter == " ":
        source = "\n".join(" ".join(line.split()) for line in source.split("\n"))
    reader = csv.reader(io.StringIO(source), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for raw in reader:
            cells = [text.tidy(cell) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((reader.line_num, cells))
    except csv.Error:  # an endless cell: this is not the delimiter, or a quote is never closed
        return []
    return rows


def _fitness(source: str, delimiter: str) -> float:
    """Numbers brought out, less those left in pieces. Spaces also stand inside cells, so count for less."""
    cells = [
        cell for _, row in _rows(source[:100_000], delimiter) for cell in row if cell and not is_label(cell)
    ]
    return sum(1 if text.is_number(cell) or UNCOMPUTED.match(cell) else -1 for cell in cells) / (
        1.5 if delimiter == " " else 1
    )


def _is_caption(cells: list[str]) -> bool:
    """Whether a row among the data is only words, or a spreadsheet's totals."""
    if cells[0].lower().rstrip(":") in _TOTALS:
        return True
    return is_label(cells[0]) and not any(character.isdigit() for cell in cells for character in cell)


def _is_heading(cells: list[str], usual_length: int) -> bool:
    """Whether a leading row is a title or header. A row of data with one slip in it must not pass."""
    filled = [cell for cell in cells if cell]
    numbers = [cell for cell in filled if text.is_number(cell)]
    return (
        sum(map(is_label, filled)) > len(numbers)
        or (is_label(filled[0]) and len(cells) < usual_length)
        or (is_count(numbers) and filled[-1].lower() in BIAS_NAMES)
        or not any(character.isalnum() for cell in filled for character in cell)
    )
