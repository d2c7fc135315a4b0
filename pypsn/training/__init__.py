"""Training Boltzmann machines in software. `pypsn.tune` trains the lasers themselves."""

from pypsn.training.restricted import contrastive_divergence
from pypsn.training.visible import wake_sleep

__all__ = ["contrastive_divergence", "wake_sleep"]
