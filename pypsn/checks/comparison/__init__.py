"""Whether two ways of simulating a laser give the same statistics."""

from pypsn.checks.comparison.procedure import compare
from pypsn.checks.comparison.result import Comparison

__all__ = ["Comparison", "compare"]
