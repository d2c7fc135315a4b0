"""Reading Boltzmann machines, problems and lasers from files that other programs, or people, wrote."""

from pypsn.io.readers.lasers import load_laser
from pypsn.io.readers.models import load_model, load_problem
from pypsn.io.readers.problem import Problem

__all__ = ["Problem", "load_laser", "load_model", "load_problem"]
