"""Measurements of one laser. Each table has a function of the same name in `pypsn.device.plots`.

Every function that simulates takes `engine`, as `simulate` does, but by default "numba".
"""

import importlib
from typing import Any

from pypsn.device.emission import Pulse, g2, light_current, pulse, sweep
from pypsn.device.excitation import excitability, excitability_threshold, phase_portrait
from pypsn.device.fitness import SamplingTrial, sampling_trial
from pypsn.device.recovery import refractory, refractory_period
from pypsn.device.regimes import excitable_pump, regime_map
from pypsn.device.search import sampling_sweep
from pypsn.device.stability import bifurcations, fixed_points

__all__ = [
    "DataSheet",
    "Pulse",
    "SamplingTrial",
    "bifurcations",
    "data_sheet",
    "excitability",
    "excitability_threshold",
    "excitable_pump",
    "fixed_points",
    "g2",
    "light_current",
    "phase_portrait",
    "plots",
    "pulse",
    "refractory",
    "refractory_period",
    "regime_map",
    "sampling_sweep",
    "sampling_trial",
    "sweep",
]


def __getattr__(name: str) -> Any:
    """What draws is imported on first use, since Matplotlib is slow to load."""
    if name == "plots":
        return importlib.import_module("pypsn.device.plots")
    if name in ("DataSheet", "data_sheet"):
        return getattr(importlib.import_module("pypsn.device.sheet"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
