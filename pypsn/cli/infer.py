"""`pypsn infer`."""

import functools
import zipfile
from pathlib import Path
from typing import Any

import click

import pypsn
from pypsn._util import files
from pypsn.cli import options, safeguards

FORMAT_VERSION = 1


def _parse_evidence(
    _context: click.Context, _option: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    evidence: dict[str, str] = {}
    for item in _items(given):
        variable, _, state = (part.strip() for part in item.partition("="))
        if not (variable and state):
            raise click.BadParameter(f"{item!r} is not VARIABLE=STATE")
        if evidence.setdefault(variable, state) != state:
            raise click.BadParameter(f"{variable} is both {evidence[variable]} and {state}")
    return evidence


def _items(given: tuple[str, ...]) -> list[str]:
    return [item.strip() for listed in given for item in listed.split(",")]


@click.command()
@click.argument("model_file", metavar="FILE", type=options.EXISTING_FILE)
@click.option(
    "--evidence",
    "-e",
    metavar="VARIABLE=STATE",
    multiple=True,
    callback=_parse_evidence,
    help="What was observed: xray=yes,smoke=no.",
)
@click.option(
    "--observed", metavar="VARIABLE", multiple=True, help="Prepare for evidence on these too; see --keep."
)
@click.option(
    "--focus", is_flag=True, help="Prepare for this evidence alone, which is quicker and more accurate."
)
@click.option(
    "--samples",
    "n_samples",
    type=click.IntRange(min=100),
    help="By default enough for standard errors of 0.007.",
)
@options.calibration
@options.seed
@options.engine("numba")
@options.threads
@options.quiet
@click.option(
    "--keep", type=options.OUTPUT, help="Write the prepared network, which is then a FILE for more queries."
)
@click.option("--out", type=options.OUTPUT, help="Write the table as CSV, and its plot beside it.")
def infer(
    model_file: Path,
    evidence: dict[str, str],
    observed: tuple[str, ...],
    calibration: Path | None,
    keep: Path | None,
    out: Path | None,
    quiet: bool,
    **settings: Any,
) -> None:
    """Print the posteriors of the Bayesian or Markov network in FILE, counted from the spikes of lasers.

    FILE is a BIF, XMLBIF or UAI file, a network that --keep wrote, or a machine that pypsn.save wrote.
    """
    plot = out and out.with_suffix(".png")
    safeguards.check_outputs(
        {"the network": keep, "the table": out, "the plot": plot}, [model_file, calibration]
    )
    if observed and settings["focus"]:
        raise click.UsageError("--focus prepares for the evidence alone, so it cannot go with --observed")
    if observed:
        settings["observed"] = [*_items(observed), *evidence]
    if calibration:
        settings["calibration"] = pypsn.Calibration.load(calibration)
    model = pypsn.load(model_file) if zipfile.is_zipfile(model_file) else model_file
    if not isinstance(
        model := getattr(model, "prepared", model),
        Path | pypsn.BoltzmannMachine | pypsn.inference.PreparedModel,
    ):
        raise ValueError(f"{model_file} holds a {type(model).__name__}, not a prepared network or a machine")
    answer = pypsn.infer(model, evidence, progress=not quiet, **settings)
    safeguards.deliver(
        answer,
        {
            keep: functools.partial(pypsn.save, answer.prepared),
            out: functools.partial(_write_table, answer),
            plot: safeguards.png_of(lambda: answer.plot().figure),
        },
    )


def _write_table(answer: Any, path: Path) -> None:
    facts = files.header("posteriors", FORMAT_VERSION) | {
        "seed": answer.run.seed,
        "n_samples": answer.n_samples,
    }
    facts["evidence"] = ",".join(f"{variable}:{state}" for variable, state in answer.evidence.items())
    about = " ".join(f"{name}={'-'.join(str(value).split())}" for name, value in facts.items())
    with files.atomic_write(path) as file:
        file.write(f"# {about}\n{answer.to_dataframe().to_csv(index=False, lineterminator=chr(10))}".encode())
