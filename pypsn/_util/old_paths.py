"""Module paths that a release promised, or that its pickles hold, and where their names live now."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Packages that moved whole, with those of their modules that stay importable under the old path.
_PACKAGES = {
    "calibration": ("mapping.calibration", "procedure weights"),
    "comparison": ("checks.comparison", "curves figure method procedure result statistics tallies"),
    "jobs": ("simulation.jobs", "checkpoint pool"),
    "readers": ("io.readers", "conventions edges lasers layouts models named problem tables text"),
    "storage": ("io", "archive networks npz runs samples"),
    "translation": ("mapping.translation", ""),
    "tuning": ("mapping.tuning", "hidden newton targets"),
    "verification": ("checks.verification", "noise procedure result rows"),
}
_INTO_MODEL = (
    "boltzmann calibration_record equations imperfections laser links network response run schedule "
    "tuning_record waveform"
)
MOVED = {
    **{old: new for old, (new, _) in _PACKAGES.items()},
    **{f"{old}.{name}": f"{new}.{name}" for old, (new, names) in _PACKAGES.items() for name in names.split()},
    **{name: f"model.{name}" for name in _INTO_MODEL.split()},
    "_files": "_util.files",
    "_literature": "model.literature",
    "_snapshot": "model.snapshot",
    "analysis.response": "analysis.potential",
    "calibration.activation": "analysis.activation",
    "calibration.record": "model.calibration_record",
    "ensemble": "sampling.ensemble",
    "layered.inputs": "layered.images",
    "layered.response": "layered.stand_in",
    "simulation.control": "_util.control",
    "storage.files": "_util.files",
    "training.examples": "model.examples",
}


class _Forwarder:
    """Finds and loads an old path as a module that hands on every lookup."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, old = name.partition(".")
        if package != "pypsn" or old not in MOVED:
            return None
        loader: Any = self
        return ModuleSpec(name, loader, is_package=old in _PACKAGES)

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = importlib.import_module(f"pypsn.{MOVED[module.__name__.partition('.')[2]]}")
        public = [name for name in vars(home) if not name.startswith("_")]
        vars(module).update(__getattr__=lambda name: getattr(home, name), __dir__=lambda: dir(home))
        vars(module).update(__all__=getattr(home, "__all__", public), __doc__=home.__doc__)


def install() -> None:
    finder: Any = _Forwarder()
    sys.meta_path.append(finder)
