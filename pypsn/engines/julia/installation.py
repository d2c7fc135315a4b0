"""Finding a Julia that can run the engine. Nothing here loads or downloads one."""

from __future__ import annotations

import functools
import json
import os
import shutil
import subprocess
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from pypsn.engines.julia import requirements
from pypsn.engines.julia.settings import juliapkg_project, setting
from pypsn.errors import EngineUnavailableError

_PYPSN = Path(__file__).parents[2]
_RECORD_FORMAT = 1
_SOLVER_PARTS = ("StochasticDiffEq", "DiffEqNoiseProcess", "OrdinaryDiffEqCore")
_RUN_INSTALL = 'run `pypsn julia install`, or use engine="numba"'


class NotSetUpError(EngineUnavailableError):
    """The user has made no attempt to set Julia up, as opposed to one that is broken."""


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
    if not (project := juliapkg_project()).is_absolute():
        raise NotSetUpError(f"PYTHON_JULIAPKG_PROJECT must be an absolute path, not {str(project)!r}")
    try:
        record = json.loads(_record_path().read_text(encoding="utf-8"))
        executable, packages = record["executable"], record["requirements"]["packages"]
        # A requirement that has been added may be met already, which `examine` will tell.
        is_known = packages.items() <= requirements.declared()["packages"].items()
        is_current = record["format"] == _RECORD_FORMAT and is_known
    except (FileNotFoundError, NotADirectoryError):
        raise NotSetUpError(f"Julia is not set up for pypsn; {_RUN_INSTALL}") from None
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise EngineUnavailableError(f"{_record_path()} cannot be read ({error}); {_RUN_INSTALL}") from None
    if not is_current:
        raise EngineUnavailableError(f"Julia was set up for another version of pypsn; {_RUN_INSTALL}")
    return examine(executable, project, "pypsn julia install")


def versions() -> dict[str, str]:
    """Those of the Julia that runs the engine, and of the packages that a random path depends on."""
    found = find()
    return {"Julia": julia_version(found.executable), **found.versions}


@functools.cache
def julia_version(executable: Path) -> str:
    """As the executable gives it, since a project may have been resolved by another Julia."""
    try:
        answer = subprocess.run([executable, "--version"], capture_output=True, text=True, check=False).stdout
    except OSError:
        return "unknown"
    return answer.split()[2] if answer.startswith("julia version ") else "unknown"


def chosen_by_user() -> Installation | None:
    """The Julia named by juliacall's own settings, which win over `pypsn julia install`."""
    executable, project = setting("juliacall", "exe"), setting("juliacall", "project")
    settings = "PYTHON_JULIACALL_EXE and PYTHON_JULIACALL_PROJECT"
    if executable is None and project is None:
        return None
    if executable is None or project is None:
        raise EngineUnavailableError(f"{settings} must be set together, but only one is")
    remedy = (
        f"in that project run `{requirements.pkg_command()}`; "
        f"or unset {settings} and run `pypsn julia install`"
    )
    return examine(executable, Path(project), settings, remedy)


def examine(executable: str, project: Path, chosen_by: str, remedy: str = _RUN_INSTALL) -> Installation:
    """Check that the executable exists and that it and the project's packages are versions that suit."""
    if (found := shutil.which(executable)) is None:
        raise EngineUnavailableError(
            f"there is no Julia at {executable!r} (chosen by {chosen_by}); correct that, or {_RUN_INSTALL}"
        )
    version, oldest = julia_version(Path(found).absolute()), requirements.declared()["julia"]
    if version != "unknown" and not requirements.is_compatible(version, oldest):
        raise EngineUnavailableError(
            f"the Julia at {found} (chosen by {chosen_by}) is {version}, but the engine needs {oldest} "
            f"or a later 1.x; correct that, or {_RUN_INSTALL}"
        )
    project = project.absolute()
    held = _manifest_versions(project.parent if project.is_file() else project)
    needed = requirements.packages()
    if missing := [name for name in needed if name not in held]:
        raise EngineUnavailableError(f"the Julia project {project} lacks {', '.join(missing)}; {remedy}")
    if unfit := [cause for name in needed if (cause := requirements.mismatch(name, held[name]))]:
        raise EngineUnavailableError(f"the Julia project {project} has {', and '.join(unfit)}; {remedy}")
    relevant = {name: held[name] for name in sorted(held) if name in needed or name.startswith(_SOLVER_PARTS)}
    return Installation(Path(found).absolute(), project, relevant, chosen_by)


def remember(installation: Installation) -> None:
    """Record that the user has set this Julia up, which lets engine="auto" take it."""
    draft = _record_path().with_suffix(f".{os.getpid()}")
    draft.write_text(json.dumps(_record(str(installation.executable))), encoding="utf-8")
    draft.replace(_record_path())


def package_directory() -> Path:
    """The Julia package: inside pypsn when that came from a wheel, and beside it in a checkout."""
    shipped = _PYPSN / "_julia"
    return shipped if shipped.is_dir() else _PYPSN.parent / "julia"


def _record_path() -> Path:
    # A resolved project does not show that the user wants Julia: any other package that uses
    # juliapkg installs our requirements too.
    return juliapkg_project() / "pypsn.json"


def _record(executable: str) -> dict[str, Any]:
    return {"format": _RECORD_FORMAT, "executable": executable, "requirements": requirements.declared()}


def _manifest_versions(project: Path) -> dict[str, str]:
    manifests = list(project.glob("*Manifest*.toml"))
    if not manifests:
        return {}
    newest = max(manifests, key=os.path.getmtime)
    try:
        manifest = tomllib.loads(newest.read_text(encoding="utf-8"))
    except (OSError, ValueError) as error:
        raise EngineUnavailableError(f"{newest} cannot be read ({error}); {_RUN_INSTALL}") from None
    return {name: entries[0].get("version", "") for name, entries in manifest.get("deps", {}).items()}
