"""`pypsn reproduce`."""

import contextlib
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import click

from pypsn.cli import options


@click.command()
@click.argument("names", metavar="NAME...", nargs=-1, required=True)
@click.option("--size", type=click.Choice(["quick", "paper"]), default="quick", show_default=True)
@options.engine("numba")
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True)
@options.threads
@options.quiet
@click.option("--out", type=options.OUTPUT, default="results", show_default=True, help="The output folder.")
@click.option("--report", is_flag=True, help="Also write report.html, as `all` does.")
@click.option(
    "--mnist",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="For fig8: a folder with the MNIST files.",
)
@click.option("--workers", type=click.IntRange(min=1), help="For fig8: simulate in this many processes.")
@click.option(
    "--checkpoints",
    type=click.Path(file_okay=False, path_type=Path),
    help="For fig8: a folder that lets an interrupted run carry on.",
)
def reproduce(names: tuple[str, ...], report: bool, workers: int | None, quiet: bool, **chosen: Any) -> None:
    """Redo the paper's experiments. NAME is one of fig1 to fig8, power, or all.

    Each writes its figure (PNG), its data (NPZ) and a table of the paper's values beside ours (Markdown).
    """
    from pypsn import experiments

    with contextlib.ExitStack() as stack:
        executor = None
        if workers:
            # Spawned, as neither Julia nor Numba's threads survive a fork.
            executor = ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn"))
            stack.callback(executor.shutdown, cancel_futures=True)
        settings = experiments.Settings(executor=executor, progress=not quiet, **chosen)
        for result in experiments.reproduce(names, settings, report=report):
            click.echo(f"{result.title}\n\n{result.table()}\n")
    page = f"; open {settings.out / experiments.REPORT_NAME}" if report or "all" in names else ""
    click.echo(f"Wrote the figures, data and tables to {settings.out}{page}")
