"""Which versions of Julia and its packages the engine can run on, and how to ask for them."""

import functools
import importlib.metadata
import json
import re
from pathlib import Path
from typing import Any


def declared() -> dict[str, Any]:
    """What juliapkg is asked for."""
    return json.loads((Path(__file__).parents[2] / "juliapkg.json").read_text(encoding="utf-8"))


@functools.cache
def packages() -> dict[str, str]:
    """The oldest version of each package. PythonCall's must be exactly this."""
    oldest = {name: package["version"] for name, package in declared()["packages"].items()}
    return {"PythonCall": importlib.metadata.version("juliacall"), **oldest}


def mismatch(name: str, version: str) -> str | None:
    """Why the engine cannot use this version of a package, if it cannot."""
    oldest = packages()[name]
    if name == "PythonCall":
        return None if version == oldest else f"PythonCall {version}, which must match juliacall {oldest}"
    if is_compatible(version, oldest):
        return None
    return f"{name} {version}, but the engine needs {oldest} or a later {_series(oldest)}.x"


def is_compatible(version: str, oldest: str) -> bool:
    """As Julia's Pkg reads a bound: no older, and no breaking release."""
    return _series(version) == _series(oldest) and _numbers(version) >= _numbers(oldest)


def pkg_command() -> str:
    """Julia code that brings a project within the bounds. Pkg.add alone would take the newest of each."""
    specs = (
        f'(name="{name}", version="{oldest if name == "PythonCall" else _series(oldest)}")'
        for name, oldest in packages().items()
    )
    return f"using Pkg; Pkg.add([{', '.join(specs)}])"


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def _series(version: str) -> str:
    """The leading numbers, which only a breaking release changes."""
    numbers = _numbers(version)
    return ".".join(map(str, numbers[: 2 if numbers[:1] == [0] else 1]))
