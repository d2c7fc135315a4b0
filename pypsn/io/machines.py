"""A Boltzmann machine as the entries of an NPZ file."""

from typing import Any

from pypsn.io import matrix_entries
from pypsn.io.npz import Contents
from pypsn.model.boltzmann import BoltzmannMachine


def entries_of(machine: BoltzmannMachine) -> dict[str, Any]:
    entries = matrix_entries.entries_of("weights", machine._matrix) | {"biases": machine.biases}
    return entries | ({"names": list(machine.names)} if machine.names else {})


def machine_from(contents: Contents) -> BoltzmannMachine:
    """Versions 1 and 2 have no names."""
    biases, names = contents["biases"], contents.json("names") if "names" in contents else None
    return BoltzmannMachine(matrix_entries.matrix_from("weights", contents, biases.size), biases, names=names)
