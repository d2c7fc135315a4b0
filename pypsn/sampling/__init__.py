"""Sampling a machine from start to end: translating, tuning, running and checking."""

from pypsn.sampling.ensemble import simulate_many
from pypsn.sampling.single import simulate

__all__ = ["simulate", "simulate_many"]
