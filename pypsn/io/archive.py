"""`save` and `load`: machines, networks, lasers, calibrations, runs and other results, each kept whole."""

import dataclasses
import importlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pypsn._util import files
from pypsn._util.files import FileFormatError, PathLike
from pypsn.io import machines, matrix_entries, networks, npz, results, runs
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.laser import Laser
from pypsn.model.network import Network
from pypsn.model.run import Run

#: A result embeds runs, a run a network, and a network a calibration: raising one raises those above it.
FORMAT_VERSIONS = {"model": 3, "network": 3, "run": 3, "samples": 1, "result": 1, "laser": 1}
_LAYERED = "pypsn.layered.machine"  # it lies above this module, and has its own format

_ADVICE = "pypsn.load reads what pypsn.save wrote; for other files use load_model or load_laser"


def save(obj: Any, path: PathLike) -> None:
    """Write a machine, network, laser, calibration, run or any other result to exactly `path`.

    A laser or a calibration becomes JSON, and the others NPZ. An existing file is replaced only once the
    new one is complete.
    """
    if isinstance(obj, Calibration) or type(obj).__module__ == _LAYERED:
        obj.save(path)
    elif isinstance(obj, Laser):
        files.write_json(path, "laser", FORMAT_VERSIONS["laser"], dataclasses.asdict(obj))
    elif isinstance(obj, Run):
        save_run(obj, path)
    elif isinstance(obj, Network):
        write(path, "network", networks.entries_of(obj))
    elif isinstance(obj, BoltzmannMachine):
        write(path, "model", machines.entries_of(obj))
    elif results.is_result(obj):
        write(path, "result", results.entries_of(obj))
    else:
        hint = "; the object comes first, then the path" if isinstance(obj, str | Path) else ""
        raise TypeError(
            "can save a Run or another result, a Network, a machine, a Laser or a Calibration, "
            f"not a {type(obj).__name__}{hint}"
        )


def load(path: PathLike) -> Any:
    """What `save` wrote. Nothing is unpickled.

    A run from another release of pypsn can be resumed too. It goes on from the stored populations, so
    its statistics are unchanged, but not spike for spike as that release would have.
    """
    with Path(path).expanduser().open("rb") as file:
        start = file.read(64)
    if not start:
        raise FileFormatError(f"{path} is empty; it may be truncated")
    if start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
        return _from_json(path)
    if not start.startswith(npz.MAGIC):
        raise FileFormatError(f"{path} is neither NPZ nor JSON. {_ADVICE}")
    with npz.opened(path) as contents:
        if contents.header().get("format") == "pypsn-layered-machine":
            return importlib.import_module(_LAYERED).LayeredMachine.load(path)
        kind = checked_kind(contents, path)
        if kind is None:
            raise FileFormatError(f"{path} names no pypsn format. {_ADVICE}")
        if kind not in _BUILDERS:
            raise FileFormatError(f"{path} holds only samples; read them with numpy.load(path)['samples']")
        try:
            return _BUILDERS[kind](contents)
        except FileFormatError:
            raise
        except (KeyError, TypeError, ValueError, StopIteration) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise FileFormatError(f"{path} is not a whole {kind}: {cause}") from None


def save_run(run: Run, path: PathLike, machine: BoltzmannMachine | None = None) -> None:
    """Write a run, and with it the machine that it samples, where `load_model` finds it."""
    write(path, "run", runs.entries_of(run) | (machines.entries_of(machine) if machine else {}))


def machine_kept_with(path: PathLike) -> BoltzmannMachine | None:
    """The machine that `save_run` was given."""
    with npz.opened(path) as contents:
        return machines.machine_from(contents) if matrix_entries.is_among("weights", contents) else None


def write(path: PathLike, kind: str, entries: dict[str, Any]) -> None:
    npz.write(path, kind, FORMAT_VERSIONS[kind], entries)


def checked_kind(contents: npz.Contents, path: PathLike) -> str | None:
    """The kind of file, if pypsn wrote it. Raises if this release cannot read it."""
    header = contents.header()
    name = str(header.get("format"))
    if not name.startswith("pypsn-"):
        return None
    kind = name.removeprefix("pypsn-")
    if kind not in FORMAT_VERSIONS:
        raise FileFormatError(
            f"{path} is a {name} file from {header.get('written_by')}, which pypsn.load does not read"
        )
    files.check_header(header, path, kind, FORMAT_VERSIONS[kind])
    return kind


def laser_from(path: PathLike) -> Laser:
    content = files.read_json(path, "laser", FORMAT_VERSIONS["laser"])
    fields = {name: value for name, value in content.items() if name not in npz.HEADER_KEYS}
    try:
        if missing := [field.name for field in dataclasses.fields(Laser) if field.name not in fields]:
            raise ValueError(f"{missing[0]!r} is missing")
        return Laser(**fields)
    except (TypeError, ValueError) as error:
        raise FileFormatError(f"{path} is not a whole laser: {error}") from None


def _from_json(path: PathLike) -> Laser | Calibration:
    try:
        name = json.loads(Path(path).expanduser().read_bytes()).get("format")
    except ValueError:
        name = None  # the calibration's reader says what is wrong
    return laser_from(path) if name == "pypsn-laser" else Calibration.load(path)


_BUILDERS: dict[str, Callable[[npz.Contents], Any]] = {
    "model": machines.machine_from,
    "network": networks.network_from,
    "run": runs.run_from,
    "result": results.result_from,
}
