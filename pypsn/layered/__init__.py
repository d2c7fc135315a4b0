"""Machines with a visible, a hidden and a label layer: training them, and the paper's three tasks."""

from pypsn.layered.images import quadrant
from pypsn.layered.machine import LayeredMachine
from pypsn.layered.results import Classification, Completion, Dreams
from pypsn.layered.tasks import classify, complete, dream
from pypsn.layered.training import train
from pypsn.layered.trimming import trim

__all__ = [
    "Classification",
    "Completion",
    "Dreams",
    "LayeredMachine",
    "classify",
    "complete",
    "dream",
    "quadrant",
    "train",
    "trim",
]
