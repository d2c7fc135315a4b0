"""xlsx workbooks, through openpyxl. No cell that lacks its value passes for an empty one."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from pypsn._util import require
from pypsn.io.readers import libraries, limits, tables, text


class Sheets(dict[str, str]):
    """A workbook's sheets of numbers, each as the text of a table. The others follow it as comments."""


def read(file: IO[bytes], zipped: zipfile.ZipFile) -> Sheets:
    openpyxl, sheets, cells = require.optional_module("openpyxl", "formats"), {}, 0
    notes: list[str] = []
    with libraries.whole("xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions
        values, formulas = (
            openpyxl.load_workbook(file, read_only=True, data_only=only).worksheets for only in (True, False)
        )
        # XlsxWriter stores 0 for every formula, and leaves it to Excel to calculate them.
        is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', zipped.read("xl/workbook.xml")))
        for sheet, typed in zip(values, formulas, strict=True):
            table = csv.writer(written := io.StringIO(), delimiter="\t", lineterminator="\n")
            for row in _rows(sheet, typed, is_stale):
                limits.check_text(cells := cells + 2 * len(row) + 100)  # one far cell makes a long row
                table.writerow(row)
            content = written.getvalue()
            if any(text.is_number(c) or tables.UNCOMPUTED.match(c) for c in re.split(r"[\t\n]", content)):
                sheets[sheet.title] = content
            else:
                notes += [f"# {line}\n" for line in content.splitlines()]
    if not sheets:
        raise ValueError("it is empty, or none of its sheets holds a number")
    return Sheets({title: table + "".join(notes) for title, table in sheets.items()})


def _rows(sheet: Any, typed: Any, is_stale: bool) -> Iterator[list[Any]]:
    """The values. An error, or a formula that has no value, becomes a mark that names its cell."""

    def value(cell: Any, as_typed: Any) -> Any:
        if cell.data_type == "e":
            return f"{cell.value}@{cell.coordinate}"
        is_missing = cell.data_type == "n" and (cell.value is None or (is_stale and cell.value == 0))
        is_formula = as_typed.data_type == "f"
        return f"{tables.NO_VALUE}@{as_typed.coordinate}" if is_formula and is_missing else cell.value

    for each in (sheet, typed):
        each.reset_dimensions()  # other programs write wrong ones
    for row, as_typed in zip(sheet.iter_rows(), typed.iter_rows(), strict=True):
        yield list(map(value, row, as_typed))
