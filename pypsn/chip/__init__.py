"""How much of each imperfection of a chip the sampler can bear, and what the chip would gain."""

from pypsn.chip.gain import efficiency
from pypsn.chip.result import Tolerances
from pypsn.chip.study import tolerance

__all__ = ["Tolerances", "efficiency", "tolerance"]
