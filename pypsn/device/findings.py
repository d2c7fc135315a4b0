"""What one section of a data sheet holds, and how it is written."""

import io
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from pypsn._util import report


class Findings(NamedTuple):
    """`panels` each draw the data of `table` on the axes that they are given as `ax`."""

    text: str
    facts: Sequence[tuple[str, str]] = ()
    table: pd.DataFrame | None = None
    panels: Sequence[Callable[..., Axes]] = ()
    listings: Sequence[report.Block] = ()

    def html(self, title: str) -> str:
        parts = [report.element("h2", title), report.element("p", self.text)]
        if count := len(self.panels):
            figure, png = Figure(figsize=(2.5 + 4 * count, 3.6), layout="constrained"), io.BytesIO()
            for draw, ax in zip(self.panels, figure.subplots(1, count, squeeze=False)[0], strict=True):
                draw(ax=ax)
            figure.savefig(png, format="png", dpi=100)
            parts.append(report.image(png.getvalue(), title))
        tables = [report.Table((), self.facts), *self.listings]
        parts += [each.html() for each in tables if isinstance(each, report.Table) and each.rows]
        return "\n".join(["<section>", *parts, "</section>"])


def rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):,.15g}"


def si(value: float, unit: str, digits: int = 3) -> str:
    return EngFormatter(unit)(float(f"{value:.{digits}g}"))


def si_with_error(value: float, error: float, unit: str) -> str:
    """Both with the value's prefix, to two digits of the error."""
    if not error > 0:  # of a single pulse
        return si(value, unit)
    power = 3 * math.floor(math.log10(value) / 3)
    prefix = EngFormatter.ENG_PREFIXES[power]
    return f"{report.with_error(value / 10.0**power, error / 10.0**power)} {prefix}{unit}"
