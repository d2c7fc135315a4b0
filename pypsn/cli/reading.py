"""The options that say how to read a model's file, for every command that reads one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pypsn.cli.options import EXISTING_FILE

if TYPE_CHECKING:
    from pypsn.io.readers import Problem

NAMES = ("format", "problem", "biases", "variables", "sign", "matrix", "temperature", "layout", "first_index")


def _number_or_file(context: click.Context, parameter: click.Parameter, given: str | None) -> Any:
    try:
        return None if given is None else float(given)
    except ValueError:
        return EXISTING_FILE.convert(str(given), parameter, context)


_OPTIONS = (
    click.option(
        "--format",
        type=click.Choice(
            ["gset", "rudy", "dimacs", "qbsolv", "or-library", "mqlib", "biq-mac", "dimod", "max-cut"]
        ),
        help="The benchmark format, where the content cannot tell.",
    ),
    click.option(
        "--problem", type=click.IntRange(min=1), help="Which of a file's problems or sheets, from 1."
    ),
    click.option(
        "--biases", metavar="FILE|NUMBER", callback=_number_or_file, help="For a file that holds none."
    ),
    click.option(
        "--variables", type=click.Choice(["binary", "ising"]), help="Is x in {0, 1} (default) or {-1, +1}?"
    ),
    click.option(
        "--sign", type=click.Choice(["minus", "plus"]), help="Of both terms of E; by default minus."
    ),
    click.option(
        "--matrix",
        type=click.Choice(["symmetric", "triangular", "qubo"]),
        help="M holds each pair twice (default), once, or as x'Mx with its diagonal.",
    ),
    click.option(
        "--layout",
        type=click.Choice(["matrix", "edges", "visible-hidden", "hidden-visible"]),
        help="For a table that can be either, or the rows and columns of a square RBM.",
    ),
    click.option(
        "--first-index", type=click.IntRange(0, 1), help="The number of an edge list's first neuron."
    ),
)

temperature = click.option("--temperature", type=float, help="Divides E; by default 1.")


def file_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add all of them but the temperature, which only a command that samples has."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def problem_in(path: Path, settings: Mapping[str, Any]) -> Problem:
    """Read a file as `load_model` does, or for a command without a temperature, as `load_problem` does."""
    from pypsn.io.readers.models import read
    from pypsn.io.readers.options import Options

    given = {name: settings[name] for name in NAMES if name in settings}
    return read(path, Options(**given, to_solve="temperature" not in settings))


def inputs(settings: Mapping[str, Any]) -> list[Path]:
    """The files that these options name."""
    return [settings["biases"]] if isinstance(settings["biases"], Path) else []
