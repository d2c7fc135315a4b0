"""What a file's matrix and vector mean, and the Boltzmann machine that they make."""

import dataclasses
from typing import Any

import numpy as np
from scipy import sparse

from pypsn import _checks
from pypsn._types import Floats
from pypsn.boltzmann import BoltzmannMachine

CHOICES = {
    "variables": ("binary", "ising"),
    "sign": ("minus", "plus"),
    "matrix": ("symmetric", "triangular", "qubo"),
}


def option(name: str, value: object) -> str:
    """An option as Python and the command line spell it."""
    return f"{name}={value!r} (--{name.replace('_', '-')} {value})"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Convention:
    """The options of `load_model` that fix the energy. None means that the user has not said."""

    variables: str | None = None
    sign: str | None = None
    matrix: str | None = None
    temperature: float = 1.0

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) is not None:
                _checks.choice(name, getattr(self, name), choices)
        _checks.positive("temperature", self.temperature)
        if self.is_qubo and self.variables == "ising":
            raise ValueError("a QUBO has binary variables; an Ising matrix is symmetric or triangular")
        if self.is_qubo and self.sign is None:
            raise ValueError(
                f"a QUBO needs its sign: {option('sign', 'plus')} if low values of xᵀQx are to be likely, "
                f"as is usual, or {option('sign', 'minus')} if high ones are"
            )

    @property
    def is_qubo(self) -> bool:
        return self.matrix == "qubo"

    def describe(self) -> str:
        """The energy, in ASCII so that every terminal can show it."""
        sign = "+" if self.sign == "plus" else "-"
        pairs = "i,j" if self.is_qubo else "i<j"
        values = "{-1, +1}" if self.variables == "ising" else "{0, 1}"
        return (
            f"E = {sign}sum_({pairs}) M_ij x_i x_j {sign} sum_i v_i x_i with x in {values}, "
            f"at temperature {self.temperature:g}"
        )

    def machine(self, matrix: Any, vector: Any) -> BoltzmannMachine:
        """The machine with this energy. Only a QUBO may do without the vector."""
        if sparse.issparse(matrix):
            check_size(max(matrix.shape))
            matrix = matrix.toarray()
        pairs = _checks.real_array("weights", matrix, 2)
        singles = np.zeros(len(pairs)) if vector is None else _checks.real_array("biases", vector, 1)
        if not singles.size or pairs.shape != (singles.size, singles.size):
            raise ValueError(
                "the weights must be N × N and the biases of length N, for N of at least 1, "
                f"but their shapes are {pairs.shape} and {singles.shape}"
            )
        if self.is_qubo:
            singles, pairs = singles + pairs.diagonal(), pairs - np.diag(pairs.diagonal())
        else:
            self._check_form(pairs)
        if self.matrix in ("triangular", "qubo"):
            pairs = pairs + pairs.T
        scale = (-1 if self.sign == "plus" else 1) / self.temperature
        build = BoltzmannMachine.from_ising if self.variables == "ising" else BoltzmannMachine
        return build(scale * pairs, scale * singles)

    def _check_form(self, pairs: Floats) -> None:
        """Catch the faults that an option mends; `BoltzmannMachine` reports the others."""
        if (diagonal := np.flatnonzero(pairs.diagonal())).size:
            k = diagonal[0]
            raise ValueError(
                f"weights[{k}, {k}] is {pairs[k, k]:g}, but the diagonal must be zero; set it to zero, "
                "or if it "
                f"holds the linear terms of a QUBO, pass {option('matrix', 'qubo')}"
            )
        triangles = int(np.triu(pairs).any()) + int(np.tril(pairs).any())
        if self.matrix == "triangular" and triangles == 2:
            raise ValueError(
                "the weights fill both triangles, so they are not triangular; "
                f"pass {option('matrix', 'symmetric')}"
            )
        if self.matrix != "triangular" and triangles == 1:
            raise ValueError(
                "the weights must be symmetric, but they are triangular; if they list each pair once, "
                f"pass {option('matrix', 'triangular')}"
            )


def check_size(size: int) -> None:
    """A few sparse entries can ask for a huge dense matrix, of which checking makes several copies."""
    _checks.fits_in_memory(
        f"the weights of {size:,} neurons", 6 * 8 * size**2, "number the neurons without gaps, or use fewer"
    )
