"""From the laboratory to the simulator and back: measured spikes, a fitted laser, and a chip's settings."""

from pypsn.lab.detection import detect_spikes, examine_trace
from pypsn.lab.fitting import fit_laser
from pypsn.lab.results import Detection, LaserFit
from pypsn.lab.scope import read_trace
from pypsn.model.settings import Settings, settings

__all__ = [
    "Detection",
    "LaserFit",
    "Settings",
    "detect_spikes",
    "examine_trace",
    "fit_laser",
    "read_trace",
    "settings",
]
