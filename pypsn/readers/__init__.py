"""Reading Boltzmann machines and lasers from files that other programs, or people, wrote."""

from pypsn.readers.lasers import load_laser
from pypsn.readers.models import load_model

__all__ = ["load_laser", "load_model"]
