"""Bayesian inference with lasers: posteriors of Bayesian and Markov networks, counted from spikes."""

from pypsn.inference.answer import Answer
from pypsn.inference.preparation import infer, prepare
from pypsn.inference.prepared import PreparedModel

__all__ = ["Answer", "PreparedModel", "infer", "prepare"]
