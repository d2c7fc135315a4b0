"""From the laboratory to the simulator and back: measured spikes, a fitted laser, and a chip's settings."""

from pypsn.lab.detection import detect_spikes, examine_trace
from pypsn.lab.fitting import fit_laser
from pypsn.lab.results import Detection, LaserFit
from pypsn.lab.scope import read_trace
from pypsn.model.settings import BenchSettings, settings

__all__ = [
    "BenchSettings",
    "Detection",
    "LaserFit",
    "detect_spikes",
    "examine_trace",
    "fit_laser",
    "read_trace",
    "settings",
]
