"""Training Boltzmann machines in software. `pypsn.tune` trains the lasers themselves."""

from pypsn.training.likelihood import LogLikelihood, log_likelihood
from pypsn.training.restricted import contrastive_divergence
from pypsn.training.visible import wake_sleep

__all__ = ["LogLikelihood", "contrastive_divergence", "log_likelihood", "wake_sleep"]
