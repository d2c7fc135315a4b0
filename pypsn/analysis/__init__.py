"""Statistics of samples, spikes and traces."""

from pypsn.analysis.averages import Estimate, Moments, moments
from pypsn.analysis.correlation import (
    OrnsteinUhlenbeckFit,
    autocorrelation,
    effective_sample_size,
    fit_ornstein_uhlenbeck,
)
from pypsn.analysis.divergence import kl_against_time, kl_divergence
from pypsn.analysis.patterns import dwell_times, nearest_pattern, star_projection
from pypsn.analysis.potential import AlphaFit, fit_alpha, postsynaptic_potential
from pypsn.analysis.spikes import between_spikes, intervals

__all__ = [
    "AlphaFit",
    "Estimate",
    "Moments",
    "OrnsteinUhlenbeckFit",
    "autocorrelation",
    "between_spikes",
    "dwell_times",
    "effective_sample_size",
    "fit_alpha",
    "fit_ornstein_uhlenbeck",
    "intervals",
    "kl_against_time",
    "kl_divergence",
    "moments",
    "nearest_pattern",
    "postsynaptic_potential",
    "star_projection",
]
