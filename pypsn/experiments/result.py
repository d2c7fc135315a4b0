"""What an experiment gives: a figure, its data, and the paper's values beside ours."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from pypsn._util.files import atomic_write, header
from pypsn._util.report import Table
from pypsn.experiments.settings import Settings
from pypsn.io import npz

FORMAT_VERSION = 1
DOTS_PER_INCH = 100
COLUMNS = ("quantity", "paper", "ours", "note")


class Row(NamedTuple):
    """One quantity, with its unit in its name. `paper` is None where the paper states no value."""

    quantity: str
    paper: float | str | None
    ours: float | str
    note: str = ""

    def cells(self) -> list[str]:
        return [self.quantity, shown(self.paper), shown(self.ours), self.note]


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """An experiment's figure, the arrays drawn in it, and its table. `notes` is one plain paragraph."""

    title: str
    figure: Figure
    data: Mapping[str, Any]
    rows: Sequence[Row]
    notes: str = ""

    @staticmethod
    def paths(folder: Path, name: str) -> list[Path]:
        """Where the figure, the data and the table go."""
        return [folder / f"{name}.{suffix}" for suffix in ("png", "npz", "md")]

    def table(self) -> str:
        """The rows in Markdown, padded to be read as plain text too."""
        return self._table().markdown()

    def _table(self) -> Table:
        return Table(COLUMNS, [row.cells() for row in self.rows])

    def write(self, name: str, settings: Settings) -> None:
        """Write NAME.png, NAME.npz and NAME.md to the output folder, each atomically."""
        picture, data, table = self.paths(settings.out, name)
        origin = {"experiment": name} | settings.described()
        arrays = {key: np.asarray(value) for key, value in self.data.items()}
        npz.write(data, "experiment", FORMAT_VERSION, arrays | origin)
        about = header("experiment", FORMAT_VERSION) | origin
        front_matter = "\n".join(f"{key}: {value}" for key, value in about.items())
        parts = [f"---\n{front_matter}\n---", f"# {self.title}", self.table(), self.notes]
        with atomic_write(table) as file:
            file.write(("\n\n".join(filter(None, parts)) + "\n").encode())
        with atomic_write(picture) as file:
            self.figure.savefig(file, format="png", dpi=DOTS_PER_INCH)


def shown(value: float | str | None) -> str:
    """A value as the table prints it, to three figures."""
    if value is None or isinstance(value, str):
        return "–" if value is None else value
    if isinstance(value, int | np.integer) or 999.5 <= abs(value) < 1e4:
        return f"{value:,.0f}"
    if value and not 1e-2 <= abs(value) < 1e4 and np.isfinite(value):
        digits, exponent = f"{value:.2e}".split("e")
        return f"{float(digits):g}e{int(exponent)}"
    return f"{value:.3g}"
