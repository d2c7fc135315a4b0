"""Finding a Julia that can run the engine, from files alone: nothing here starts or downloads one."""

from __future__ import annotations

import importlib.metadata
import json
import os
import shutil
import sys
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from pypsn.errors import EngineUnavailableError

_PYPSN = Path(__file__).parents[2]
_RECORD_FORMAT = 1
_RUN_INSTALL = 'run `pypsn julia install`, or use engine="numba"'


class Installation(NamedTuple):
    """A Julia, the project that holds its packages, their versions, and who chose the two."""

    executable: Path
    project: Path
    versions: dict[str, str]
    chosen_by: str


def is_set_up() -> bool:
    """Whether the user has set Julia up for pypsn. Starts neither Julia nor a download."""
    try:
        find()
    except EngineUnavailableError:
        return False
    return True


def find() -> Installation:
    """The Julia that the engine will use, or an `EngineUnavailableError` that says what to do."""
    if (chosen := chosen_by_user()) is not None:
        return chosen
    try:
        record = json.loads(_record_path().read_text(encoding="utf-8"))
        executable, is_current = record["executable"], record == _record(record["executable"])
    except (FileNotFoundError, NotADirectoryError):
        raise EngineUnavailableError(f"Julia is not set up for pypsn; {_RUN_INSTALL}") from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise EngineUnavailableError(f"{_record_path()} cannot be read ({error}); {_RUN_INSTALL}") from None
    if not is_current:
        raise EngineUnavailableError(f"Julia was set up for another version of pypsn; {_RUN_INSTALL}")
    return examine(executable, _record_path().parent, "pypsn julia install")


def chosen_by_user() -> Installation | None:
    """The Julia named by juliacall's own settings, which win over `pypsn julia install`."""
    executable, project = juliacall_setting("exe"), juliacall_setting("project")
    settings = "PYTHON_JULIACALL_EXE and PYTHON_JULIACALL_PROJECT"
    if executable is None and project is None:
        return None
    if executable is None or project is None:
        raise EngineUnavailableError(f"{settings} must be set together, but only one is")
    remedy = (
        f"in that project run Pkg.add({json.dumps(list(_requirements()['packages']))}) and "
        f'Pkg.add(name="PythonCall", version="{_juliacall_version()}"); '
        f"or unset {settings} and run `pypsn julia install`"
    )
    return examine(executable, Path(project), settings, remedy)


def examine(executable: str, project: Path, chosen_by: str, remedy: str = _RUN_INSTALL) -> Installation:
    """Check that the executable exists and that the project holds the packages."""
    if (found := shutil.which(executable)) is None:
        raise EngineUnavailableError(
            f"there is no Julia at {executable!r} (chosen by {chosen_by}); correct that, or {_RUN_INSTALL}"
        )
    project = project.absolute()
    held = _manifest_versions(project.parent if project.is_file() else project)
    needed = ["PythonCall", *_requirements()["packages"]]
    if missing := [name for name in needed if name not in held]:
        raise EngineUnavailableError(f"the Julia project {project} lacks {', '.join(missing)}; {remedy}")
    if held["PythonCall"] != _juliacall_version():
        raise EngineUnavailableError(
            f"the Julia project {project} has PythonCall {held['PythonCall']}, which must match "
            f"juliacall {_juliacall_version()}; {remedy}"
        )
    versions = {name: held[name] for name in ("Julia", *needed)}
    return Installation(Path(found).absolute(), project, versions, chosen_by)


def remember(installation: Installation) -> None:
    """Record that the user has set this Julia up, which makes engine="auto" take it."""
    draft = _record_path().with_suffix(f".{os.getpid()}")
    draft.write_text(json.dumps(_record(str(installation.executable))), encoding="utf-8")
    draft.replace(_record_path())


def package_directory() -> Path:
    """The Julia package: inside pypsn when that came from a wheel, and beside it in a checkout."""
    shipped = _PYPSN / "_julia"
    return shipped if shipped.is_dir() else _PYPSN.parent / "julia"


def juliacall_setting(name: str) -> str | None:
    """One of juliacall's settings, from `python -X` or the environment as juliacall reads it."""
    value = sys._xoptions.get(f"juliacall-{name}", os.environ.get(f"PYTHON_JULIACALL_{name.upper()}"))
    return None if value is None else str(value)


def _record_path() -> Path:
    # juliapkg.project() would resolve, and so download. Nor does a resolved project show that the
    # user wants Julia: any other package that uses juliapkg installs our requirements too.
    from juliapkg.state import STATE

    return Path(STATE["project"]) / "pypsn.json"


def _record(executable: str) -> dict[str, Any]:
    return {"format": _RECORD_FORMAT, "executable": executable, "requirements": _requirements()}


def _requirements() -> dict[str, Any]:
    return json.loads((_PYPSN / "juliapkg.json").read_text(encoding="utf-8"))


def _juliacall_version() -> str:
    return importlib.metadata.version("juliacall")


def _manifest_versions(project: Path) -> dict[str, str]:
    manifests = list(project.glob("*Manifest*.toml"))
    if not manifests:
        return {}
    newest = max(manifests, key=os.path.getmtime)
    try:
        manifest = tomllib.loads(newest.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise EngineUnavailableError(f"{newest} cannot be read ({error}); {_RUN_INSTALL}") from None
    versions = {name: entries[0].get("version", "") for name, entries in manifest.get("deps", {}).items()}
    return {"Julia": manifest.get("julia_version", "unknown"), **versions}
