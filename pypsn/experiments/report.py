"""One self-contained HTML page with every figure and table."""

from collections.abc import Mapping, Sequence
from html import escape

from pypsn._util.files import atomic_write, header
from pypsn._util.report import element, image, page
from pypsn.experiments.result import Result
from pypsn.experiments.settings import Settings

FORMAT_VERSION = 1
REPORT_NAME = "report.html"

_INTRODUCTION = (
    "The paper is Boikov, de Rossi and Petrovici, Nature Communications, doi:10.1038/s41467-025-66818-1. "
    "The default laser is a reconstruction from numbers in its text, so agreement on those numbers is by "
    "construction, and other values may differ. A dash means that the paper states no value."
)


def write_report(results: Mapping[str, Result], settings: Settings, missing: Sequence[str] = ()) -> None:
    """Gather results whose files are already in the output folder; `missing` names those still to come."""
    about = header("report", FORMAT_VERSION)
    chosen = ", ".join(f"{name} {value}" for name, value in settings.described().items())
    body = [
        element("p", _INTRODUCTION),
        element("p", f"Written by {about['written_by']} with {chosen}. The data are in {settings.out}."),
        *([element("p", f"Incomplete: {', '.join(missing)} had not finished.")] if missing else []),
        *(_section(name, result, settings) for name, result in results.items()),
    ]
    with atomic_write(settings.out / REPORT_NAME) as file:
        file.write(page("pypsn beside the paper", about, body))


def _section(name: str, result: Result, settings: Settings) -> str:
    return "\n".join(
        [
            f'<section id="{escape(name)}">',
            element("h2", result.title),
            image(Result.paths(settings.out, name)[0].read_bytes(), result.title),
            result._table().html(),
            element("p", result.notes),
            "</section>",
        ]
    )
