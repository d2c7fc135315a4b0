"""Simulate networks of photonic spiking neurons that sample from Boltzmann machines.

The public interface is the names below, and the `__all__` of the modules among them.
"""

import importlib
from typing import TYPE_CHECKING, Any

from pypsn._util import old_paths
from pypsn._util.version import __version__

if TYPE_CHECKING:
    from pypsn import (
        analysis,
        annealing,
        chip,
        datasets,
        device,
        experiments,
        hardware,
        inference,
        interop,
        lab,
        layered,
        plots,
        states,
        training,
    )
    from pypsn._util.files import FileFormatError
    from pypsn.annealing import Annealing, anneal
    from pypsn.checks.comparison import Comparison, compare
    from pypsn.checks.verification import Verification, verify
    from pypsn.chip import tolerance
    from pypsn.errors import (
        AccuracyWarning,
        CalibrationError,
        CalibrationRangeWarning,
        DivergenceError,
        EngineUnavailableError,
        Interrupted,
    )
    from pypsn.inference import infer
    from pypsn.io.archive import load, save
    from pypsn.io.readers import Problem, load_laser, load_model, load_problem
    from pypsn.mapping.calibration.procedure import calibrate
    from pypsn.mapping.translation import translate
    from pypsn.mapping.tuning import tune
    from pypsn.model.boltzmann import BoltzmannMachine
    from pypsn.model.calibration_record import Calibration
    from pypsn.model.imperfections import Imperfections
    from pypsn.model.laser import Laser
    from pypsn.model.links import Amplifier
    from pypsn.model.network import Network
    from pypsn.model.run import Run, Traces
    from pypsn.model.schedule import Stage
    from pypsn.model.tuning_record import Tuning
    from pypsn.model.waveform import OpticalPulse, Waveform
    from pypsn.sampling.ensemble import simulate_many
    from pypsn.sampling.single import simulate
    from pypsn.simulation import resume

# Each name is imported on first use, which keeps `import pypsn` quick. None marks a module.
_HOMES = {
    "AccuracyWarning": "errors",
    "Amplifier": "model.links",
    "Annealing": "annealing",
    "BoltzmannMachine": "model.boltzmann",
    "Calibration": "model.calibration_record",
    "CalibrationError": "errors",
    "CalibrationRangeWarning": "errors",
    "Comparison": "checks.comparison",
    "DivergenceError": "errors",
    "EngineUnavailableError": "errors",
    "FileFormatError": "_util.files",
    "Imperfections": "model.imperfections",
    "Interrupted": "errors",
    "Laser": "model.laser",
    "Network": "model.network",
    "OpticalPulse": "model.waveform",
    "Problem": "io.readers",
    "Run": "model.run",
    "Stage": "model.schedule",
    "Traces": "model.run",
    "Tuning": "model.tuning_record",
    "Verification": "checks.verification",
    "Waveform": "model.waveform",
    "analysis": None,
    "anneal": "annealing",
    "annealing": None,
    "calibrate": "mapping.calibration.procedure",
    "chip": None,
    "compare": "checks.comparison",
    "datasets": None,
    "device": None,
    "experiments": None,
    "hardware": None,
    "infer": "inference",
    "inference": None,
    "interop": None,
    "lab": None,
    "layered": None,
    "load": "io.archive",
    "load_laser": "io.readers",
    "load_model": "io.readers",
    "load_problem": "io.readers",
    "plots": None,
    "resume": "simulation",
    "save": "io.archive",
    "simulate": "sampling",
    "simulate_many": "sampling",
    "states": None,
    "tolerance": "chip",
    "training": None,
    "translate": "mapping.translation",
    "tune": "mapping.tuning",
    "verify": "checks.verification",
}

__all__ = ["__version__", *_HOMES]

old_paths.install()


def __getattr__(name: str) -> Any:
    if name in old_paths.MOVED:
        return importlib.import_module(f"pypsn.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'pypsn' has no attribute {name!r}")
    module = importlib.import_module(f"pypsn.{_HOMES[name] or name}")
    globals()[name] = getattr(module, name) if _HOMES[name] else module
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
