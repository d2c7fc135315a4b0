"""Statistics of samples, spikes and traces."""

from pypsn.analysis.divergence import kl_against_time, kl_divergence

__all__ = ["kl_against_time", "kl_divergence"]
