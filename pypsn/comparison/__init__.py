"""Whether two ways of simulating a laser give the same statistics."""

from pypsn.comparison.procedure import compare
from pypsn.comparison.result import Comparison

__all__ = ["Comparison", "compare"]
