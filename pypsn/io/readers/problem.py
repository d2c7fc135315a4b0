"""A file's problem, in the file's own terms."""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any, Literal

import numpy as np

from pypsn.io.readers.conventions import Convention
from pypsn.io.readers.terms import Terms
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.names import labels_as_names


@dataclasses.dataclass(frozen=True, eq=False)
class Problem:
    """What `load_problem` returns: a machine, and what its states mean to the file's author.

    Attributes:
        machine: the lower its energy, the better the state, whatever the sense.
        kind: "max-cut" for a graph; otherwise "ising" for spins, and "qubo" for variables of 0 and 1.
        sense: whether the best state has the lowest or the highest `value`.
        quantity: what `value` is called.
        labels: the name or number that the file gives each neuron.
    """

    machine: BoltzmannMachine
    kind: Literal["max-cut", "ising", "qubo"]
    sense: Literal["minimise", "maximise"]
    quantity: Literal["cut", "energy", "objective"]
    labels: Sequence[Hashable] = dataclasses.field(repr=False)
    _convention: Convention = dataclasses.field(repr=False)
    _value_at_zero: float = dataclasses.field(repr=False)
    _source: str = dataclasses.field(repr=False)

    @property
    def variables(self) -> Literal["binary", "ising"]:
        """Whether the file's variables are 0 and 1, or −1 and +1."""
        return "binary" if self.kind == "qubo" else "ising"

    def value(self, z: Any) -> Any:
        """The cut, energy or objective, with its constant, of one state of 0 and 1 or of each row of many."""
        return self.value_at(self.machine.energy(z))

    def value_at(self, energy: Any) -> Any:
        """The value of the states at which the machine has this energy, or these."""
        scale = (1 if self.sense == "minimise" else -1) / (2 if self.kind == "max-cut" else 1)
        return self._value_at_zero + scale * self._convention.temperature * np.asarray(energy)

    def describe(self) -> str:
        """How the file was read, in one line of ASCII."""
        source = f" ({self._source}: {self.sense} the {self.quantity})" if self._source else ""
        return f"Read {self.machine.size} neurons{source} as {self._convention.describe()}"


def problem_from(terms: Terms) -> Problem:
    convention = terms.convention
    machine = convention.machine(terms.matrix, terms.vector)
    if names := labels_as_names(terms.labels, numbered_from=() if terms.is_named else (0, 1)):
        machine = machine.replace(names=names)
    labels = range(machine.size) if terms.labels is None else terms.labels
    source = terms.source + (f", problem {terms.number}" if terms.source and terms.number else "")
    if convention.variables != "ising":
        sense: Any = "maximise" if convention.is_qubo and convention.sign == "minus" else "minimise"
        quantity: Any = "objective" if convention.is_qubo else "energy"
        return Problem(machine, "qubo", sense, quantity, labels, convention, terms.offset, source)
    if terms.is_graph and convention.sign == "plus" and not np.any(terms.vector):
        return Problem(machine, "max-cut", "maximise", "cut", labels, convention, 0.0, source)
    # The machine's energy is zero where every spin is −1.
    pairs = terms.matrix.sum() / (1 if convention.matrix == "triangular" else 2)
    singles = 0.0 if terms.vector is None else terms.vector.sum()
    at_zero = (1 if convention.sign == "plus" else -1) * float(pairs - singles) + terms.offset
    return Problem(machine, "ising", "minimise", "energy", labels, convention, at_zero, source)
