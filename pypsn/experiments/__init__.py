"""The paper's experiments. Each is a module with `run(settings) -> Result`, imported when it is needed."""

import importlib
from collections.abc import Iterable, Iterator

from pypsn._util import require
from pypsn._util.files import check_writable
from pypsn.experiments.report import REPORT_NAME, write_report
from pypsn.experiments.result import Result, Row
from pypsn.experiments.settings import Settings

__all__ = ["NAMES", "Result", "Row", "Settings", "reproduce", "run"]

NAMES = ("fig1", "fig2", "fig3", "fig4", "fig5", "fig6", "fig7", "fig8", "power")


def run(name: str, settings: Settings | None = None) -> Result:
    """One experiment's result. Nothing is written to the output folder."""
    module = importlib.import_module(f"{__name__}.{require.choice('the experiment', name, NAMES)}")
    return module.run(settings or Settings())


def reproduce(
    names: str | Iterable[str], settings: Settings | None = None, *, report: bool = False
) -> Iterator[Result]:
    """Run experiments in turn, and yield each result once its files are in `settings.out`.

    "all" stands for every experiment, and implies `report`: one HTML page, rewritten after each
    experiment so that an interruption keeps what is done. Names and files are checked at once.
    """
    settings = settings or Settings()
    asked = [names] if isinstance(names, str) else list(names)
    for name in asked:
        require.choice("the experiment", name, (*NAMES, "all"))
    chosen = list(NAMES if "all" in asked else dict.fromkeys(asked))
    report = report or "all" in asked
    _prepare_output(settings, chosen, report)
    return _results(chosen, settings, report)


def _prepare_output(settings: Settings, names: list[str], report: bool) -> None:
    try:
        settings.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
        raise type(error)(f"cannot make the output folder {settings.out}: {reason}") from None
    for name in names:
        for path in Result.paths(settings.out, name):
            check_writable(path)
    if report:
        check_writable(settings.out / REPORT_NAME)


def _results(names: list[str], settings: Settings, report: bool) -> Iterator[Result]:
    done = {}
    for name in names:
        done[name] = run(name, settings)
        done[name].write(name, settings)
        if report:
            write_report(done, settings, missing=[other for other in names if other not in done])
        yield done[name]
