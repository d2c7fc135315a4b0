"""Tables and reports, as plain text, Markdown and HTML. Every string that comes in is text, never markup."""

import base64
import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple, TypeAlias

_PAGE_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 70rem; margin: 2rem auto; padding: 0 1rem; }
img { max-width: 100%; }
"""
_TABLE_STYLE = """
.pypsn table { border-collapse: collapse; margin: 0.5em 0; }
.pypsn th, .pypsn td { border-bottom: 1px solid #8886; padding: 0.2em 0.8em; text-align: left; }
.pypsn td { vertical-align: top; }
"""
MOST_ROWS = 20


class Table(NamedTuple):
    """Rows of text, below a `header` if it has one. A column that is all empty is left out."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of_facts(cls, facts: Mapping[str, Any]) -> "Table":
        """A row for each fact that is not None."""
        return cls((), [(name, str(value)) for name, value in facts.items() if value is not None])

    def shortened(self, total: int | None = None, most: int = MOST_ROWS) -> "Table":
        """The first rows, and how many more there are of `total`."""
        more = (total or len(self.rows)) - most
        last = [(f"and {more:,} more", *[""] * (len(self.rows[0]) - 1))] if more > 0 else []
        return Table(self.header, [*self.rows[:most], *last])

    def text(self) -> str:
        lines = self._lines()
        return "\n".join("  ".join(map(str.ljust, line, _widths(lines))).rstrip() for line in lines)

    def markdown(self) -> str:
        """Padded, to be read as plain text too."""
        lines = [[cell.replace("|", r"\|") for cell in line] for line in (self.header, *self.rows)]
        widths = [*_widths(lines)[:-1], len(self.header[-1])]  # one long note would widen every line
        lines.insert(1, ["-" * width for width in widths])
        return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)

    def html(self) -> str:
        tags = ["th"] * bool(self.header) + ["td"] * len(self.rows)
        lines = zip(tags, self._lines(), strict=False)
        rows = (f"<tr>{''.join(element(tag, cell) for cell in line)}</tr>" for tag, line in lines)
        return "\n".join(["<table>", *rows, "</table>"])

    def _lines(self) -> list[tuple[str, ...]]:
        lines = [self.header, *self.rows] if self.header else self.rows
        return list(zip(*filter(any, zip(*lines, strict=True)), strict=True))


#: A table, or a paragraph. An empty paragraph is a blank line of text.
Block: TypeAlias = Table | str


class Viewed:
    """Shows its `_report` in Jupyter."""

    def _report(self) -> Iterable[Block]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        blocks = (b.html() if isinstance(b, Table) else element("p", b) for b in self._report() if b)
        title = element("strong", type(self).__name__)
        # The classes tell MathJax to leave dollar signs in users' names alone.
        opening = f'<div class="pypsn tex2jax_ignore mathjax_ignore"><style>{_TABLE_STYLE}</style>'
        return "\n".join([opening, title, *blocks, "</div>"])


class Reported(Viewed):
    """Prints its `_report` too."""

    def __str__(self) -> str:
        return "\n".join(block.text() if isinstance(block, Table) else block for block in self._report())


def with_error(value: float, error: float) -> str:
    """To two digits of the error."""
    places = max(1 - math.floor(math.log10(error)), 0) if error else 0
    return f"{value:.{places}f} ± {error:.{places}f}"


def page(title: str, about: Mapping[str, Any], body: Iterable[str]) -> bytes:
    """A self-contained page. `about` goes into the head, and `body` is HTML."""
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        *(f'<meta name="{name}" content="{escape(str(value))}">' for name, value in about.items()),
        element("title", title),
        f'<style>{_PAGE_STYLE}{_TABLE_STYLE}</style>\n</head>\n<body class="pypsn">',
        element("h1", title),
        *body,
        "</body>\n</html>\n",
    ]
    return "\n".join(lines).encode(errors="replace")


def image(png: bytes, description: str) -> str:
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'


def element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>"


def _widths(lines: Sequence[Sequence[str]]) -> list[int]:
    return [max(map(len, column)) for column in zip(*lines, strict=True)]
