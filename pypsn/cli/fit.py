"""`pypsn fit`."""

import functools
import re
from pathlib import Path
from typing import Any

import click

import pypsn
from pypsn.cli import lasers, options, safeguards

_AMPERES = {"": 1.0, "A": 1.0, "mA": 1e-3, "uA": 1e-6, "µA": 1e-6, "μA": 1e-6, "nA": 1e-9}
_NUMBER = r"\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
DOES_NOT_FIT = 1


@click.command()
@click.argument("files", nargs=-1, required=True, type=options.EXISTING_FILE)
@click.option(
    "--currents",
    help="One for each file, in amperes or with a unit: 209uA,211uA,213uA. By default each file's name "
    "gives its own, as in sweep_211.5uA.csv.",
)
@click.option("--bandwidth", type=float, required=True, help="Of photodiode and oscilloscope, in hertz.")
@click.option("--gain", type=float, help="Volts per watt of all the emitted light. By default it is fitted.")
@click.option("--interval", type=float, help="The seconds between points, if the files do not say.")
@click.option("--channel", help="Its name or number, if the files hold several.")
@click.option(
    "--fix", multiple=True, metavar="NAME[=VALUE]", help="Hold a parameter, by default at the start's."
)
@click.option("--start", type=lasers.FILE_OR_PRESET, help="A laser like the device: a file or a preset.")
@click.option(
    "--within", type=float, help="The factor by which the start's parameters may be off; by default 2."
)
@click.option("--wavelength", type=float, help="In metres. By default the start's, else 1550e-9.")
@options.noise
@click.option("--effort", type=float, help="Scales the simulated time.")
@options.seed
@options.threads
@options.quiet
@click.option("--plot", type=options.OUTPUT, help="Draw the data beside the fit, as PNG.")
@click.option("--result", type=options.OUTPUT, help="Keep the whole fit, for pypsn.load.")
@click.option("--out", type=options.OUTPUT, default="laser.json", show_default=True)
def fit(files: tuple[Path, ...], currents: str | None, out: Path, quiet: bool, **settings: Any) -> None:
    """Fit a laser to photodiode traces (CSV or NPY), one for each current.

    The other commands take the laser with --laser. If the model does not fit, the exit code is 1.
    """
    from pypsn.lab import fit_laser, read_trace  # slow to import, and `pypsn --help` loads this module

    plot, result, start = (settings.pop(name) for name in ("plot", "result", "start"))
    safeguards.check_outputs({"the laser": out, "the plot": plot, "the fit": result}, inputs=[*files, start])
    amperes = _listed_currents(currents, len(files)) if currents else list(map(_current_in_name, files))
    laser = pypsn.load_laser(start) if start else pypsn.Laser()
    fixed = dict(_held(text, laser) for text in settings.pop("fix"))
    reading = {name: settings.pop(name) for name in ("channel", "interval")}
    traces, intervals = zip(*(read_trace(file, **reading) for file in files), strict=True)
    given = {name: value for name, value in settings.items() if value is not None}
    found = fit_laser(amperes, traces, intervals, start=laser, fixed=fixed, progress=not quiet, **given)
    step = safeguards.command_line(["pypsn", "calibrate", "--laser", out, "--noise", found.noise])
    outputs: dict[Path | None, Any] = {
        out: functools.partial(pypsn.save, found.laser),
        result: functools.partial(pypsn.save, found),
        plot: safeguards.png_of(found.plot),
    }
    safeguards.deliver(found, outputs, f"; next, run `{step}`" if found.fits else "")
    if not found.fits:
        click.get_current_context().exit(DOES_NOT_FIT)


def _listed_currents(text: str, count: int) -> list[float]:
    found = [re.fullmatch(rf"\s*({_NUMBER})\s*({'|'.join(_AMPERES)})\s*", part) for part in text.split(",")]
    if not all(found):
        raise ValueError(f"--currents must be a list like 209uA,211.5uA or 209e-6,211.5e-6, not {text!r}")
    if len(found) != count:
        raise ValueError(f"--currents lists {len(found)} currents for {count} files; give one for each")
    return [float(each[1]) * _AMPERES[each[2]] for each in found if each]


def _current_in_name(file: Path) -> float:
    """Names often have "p" or a comma for the decimal point. "211_5uA" could mean two currents."""
    units = "|".join(filter(None, _AMPERES))
    found = re.findall(rf"((?<![A-Za-z\d])\d+[_-])?(\d+(?:[.,p]\d+)?)[ _]?({units})(?![A-Za-z])", file.stem)
    if len(found) != 1 or (found[0][0] and found[0][1].isdigit()):
        raise ValueError(f"the name {file.name} gives no clear current, such as 211.5uA; use --currents")
    _, number, unit = found[0]
    return float(re.sub("[,p]", ".", number)) * _AMPERES[unit]


def _held(text: str, start: Any) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name, float(value) if value else getattr(start, name, 1.0)  # the fit refuses unknown names
    except ValueError:
        raise ValueError(f"--fix takes a name, or a name and a number like chi=3, not {text!r}") from None
