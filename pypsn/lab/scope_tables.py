"""The columns of numbers in a file, found among the notes that oscilloscopes put above and beside them."""

import codecs
import collections
import csv
import itertools
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pypsn._util.types import Floats

_HEAD_LINES = 400
_DIALECTS = ((";", "."), (";", ","), ("\t", "."), ("\t", ","), (",", "."), (" ", "."), (",", ","), (" ", ","))
_OUT_OF_RANGE = r"∞|Infinity"
_STATED = r"""(?i)\b(sampl\w*[ _]?(?:interval|period|rate)|[xt]_?inc\w*)["':=,;\s]+(?:CH\d:)?"""
_STATED += r"""\+?(\d+(?:{}\d+)?(?:e[-+]?\d+)?)["']?\s*(?:s|hz|sa/s)?\s*(?:[,;\t]|$)"""


class Column(NamedTuple):
    name: str
    heading: str  # the name and any line of units
    values: Floats


class Sheet(NamedTuple):
    columns: list[Column]
    interval: float | None = None  # as the notes state it
    lines: Any = None  # the number of each row's line

    def place(self, row: Any) -> str:
        return f"point {row}" if self.lines is None else f"line {self.lines[row]}"


def npy_sheet(path: Path) -> Sheet:
    array = np.load(path, allow_pickle=False).squeeze()
    if array.dtype.names and array.ndim == 1:
        return Sheet([Column(name, name, array[name].astype(float)) for name in array.dtype.names])
    if array.ndim not in (1, 2) or array.dtype.kind not in "fiu" or not array.size:
        raise ValueError(f"it holds {array.dtype} of shape {array.shape}, and not columns of real numbers")
    rows = np.atleast_2d(array.T if len(array) > array.shape[-1] else array)
    return Sheet([Column("", "", row.astype(float)) for row in rows])


def text_sheet(path: Path) -> Sheet:
    import pandas as pd  # slow to import

    encoding = _encoding(path)
    with path.open(encoding=encoding, errors="replace") as file:
        lines = [line.rstrip("\n") for line in itertools.islice(file, _HEAD_LINES)]
    delimiter, decimal, rows, used = _dialect(lines)
    first = next(k for k, row in enumerate(rows) if set(used) <= set(_numeric(row, decimal)))
    # A table saved by pandas numbers its columns, if they have no names.
    first += [rows[first][k] for k in used] == [str(k) for k in range(len(used))] and len(used) > 1
    with path.open(encoding=encoding, errors="replace") as file:
        collections.deque(itertools.islice(file, first), maxlen=0)
        table = pd.read_csv(
            file,
            sep=r"\s+" if delimiter == " " else delimiter,
            decimal=decimal,
            names=range(max(map(len, rows[first:]))),
            usecols=used,
            index_col=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    notes = rows[:first]
    # Rows that lack a number are no headings.
    while notes and any(
        k in _numeric(notes[-1], decimal) or cell.strip().lower() in ("nan", "n/a")
        for k, cell in enumerate(notes[-1])
        if k in used
    ):
        notes.pop()
    headings = _headings(notes, used, delimiter)
    columns = []
    for k, (name, heading) in zip(used, headings, strict=True):
        cells = table[k]
        if not pd.api.types.is_numeric_dtype(cells):
            cells = pd.to_numeric(cells.astype(str).map(lambda cell: _plain(cell, decimal)), errors="coerce")
        columns.append(Column(name, heading, cells.to_numpy(dtype=float)))
    filled = table.notna().any(axis=1).to_numpy()
    columns = [column._replace(values=column.values[filled]) for column in columns]
    return Sheet(columns, _stated_interval(lines, rows, decimal), first + 1 + np.flatnonzero(filled))


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(2**14)
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start:
        raise ValueError("it is neither text nor NPY; export it as CSV, or save its array with numpy.save")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def _dialect(lines: list[str]) -> tuple[str, str, list[list[str]], list[int]]:
    """The delimiter and decimal mark that give the most columns of numbers; the cells; those columns."""
    readings = []
    for delimiter, decimal in _DIALECTS:
        if delimiter == " ":
            rows = [line.split() for line in lines]
        else:
            rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]
        filled = [row for row in rows if any(map(str.strip, row))]
        late = filled[len(filled) // 2 :]
        patterns = collections.Counter(_numeric(row, decimal) for row in late)
        for used, count in patterns.most_common(1):
            if used and count > max(len(late) / 2, 4) and not _splits_decimals(late, delimiter, decimal):
                words = sum(map(bool, map(str.strip, late[len(late) // 2]))) > len(used)
                readings.append(((words, -len(used) * words), (delimiter, decimal, rows, list(used))))
    if not readings:
        raise ValueError("it holds no columns of numbers")
    return min(readings, key=lambda reading: reading[0])[1]


def _splits_decimals(rows: list[list[str]], delimiter: str, decimal: str) -> bool:
    """Whether a lone column of numbers such as 0,0123 has been cut in two."""
    if delimiter == ",":
        return any(re.match(r"0\d", cell) for row in rows for cell in row[1:])
    return (
        decimal == ","
        and all(len(row) < 2 for row in rows)
        and not any(re.search(r",0\d", cell) for row in rows for cell in row)
    )


def _plain(cell: str, decimal: str) -> str:
    cell = cell if decimal == "." else cell.replace(".", "?").replace(",", ".")
    return re.sub(_OUT_OF_RANGE, "inf", cell).replace("−", "-").strip()


def _numeric(row: list[str], decimal: str) -> tuple[int, ...]:
    number = r"[-+]?(\d+\.?\d*|\.\d+|inf)([eE][-+]?\d+)?"
    return tuple(k for k, cell in enumerate(row) if re.fullmatch(number, _plain(cell, decimal)))


def _headings(notes: list[list[str]], used: list[int], delimiter: str) -> list[tuple[str, str]]:
    """Each column's name and heading, from the last line of words, or the last two if the last has units."""
    rows = [[cell.strip(" #") for cell in row] for row in notes]
    if delimiter == " ":  # "# time (ns)  signal (mV)" has two headings
        rows = [re.findall(r"\S+(?: [(\[]\S*)?", " ".join(row)) for row in rows]
    worded = [row for row in rows if re.search(r"[^\d\s.,eE+-]", "".join(row)) and len(row) > used[-1]]
    cells = [[row[k] for k in used] for row in worded[-2:]] or [[""] * len(used)]
    is_unit = r"(?i)[(\[].*[)\]]|[munpµμ]?(s|v|volts?|seconds?)|sequence|ampere|"
    if len(cells) == 2 and not all(re.fullmatch(is_unit, cell) for cell in cells[1]):
        del cells[0]
    names = cells[0] if len(set(cells[0][1:])) == len(used) - 1 else [""] * len(used)
    return [(name, " ".join(parts)) for name, *parts in zip(names, *cells, strict=True)]


def _stated_interval(lines: list[str], rows: list[list[str]], decimal: str) -> float | None:
    for names, values in itertools.pairwise(rows[:8]):  # Rigol puts the value below its name
        if "Increment" in names and (k := names.index("Increment")) in _numeric(values, decimal):
            return float(_plain(values[k], decimal))
    for line in lines:
        if (found := re.search(_STATED.format(re.escape(decimal)), line)) and (
            value := float(_plain(found[2], decimal))
        ):
            return 1 / value if found[1].lower().endswith("rate") else value
    return None
