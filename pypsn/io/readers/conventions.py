"""What a file's matrix and vector mean, and the Boltzmann machine that they make."""

import dataclasses
from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn._util.types import Ints
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.matrices import DIAGONAL_ROUNDING, Matrix, real_matrix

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
                require.choice(name, getattr(self, name), choices)
        require.positive("temperature", self.temperature)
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
        """The machine with this energy, sparse if the matrix is. Only a QUBO may do without the vector."""
        pairs: Any = real_matrix("weights", matrix)
        size = pairs.shape[0]
        singles = np.zeros(size) if vector is None else require.real_array("biases", vector, 1)
        if not singles.size or pairs.shape != (singles.size, singles.size):
            raise ValueError(
                "the weights must be N × N and the biases of length N, for N of at least 1, "
                f"but their shapes are {pairs.shape} and {singles.shape}"
            )
        if self.is_qubo:
            singles = singles + pairs.diagonal()
        else:
            self._check_form(pairs)
        pairs = pairs - (sparse.diags_array if sparse.issparse(pairs) else np.diag)(pairs.diagonal())
        if self.matrix in ("triangular", "qubo"):
            pairs = pairs + pairs.T
        scale = (-1 if self.sign == "plus" else 1) / self.temperature
        build = BoltzmannMachine.from_ising if self.variables == "ising" else BoltzmannMachine
        return build(scale * pairs, scale * singles)

    def _check_form(self, pairs: Matrix) -> None:
        """Catch the faults that an option mends; `BoltzmannMachine` reports the others."""
        if (diagonal := filled_diagonal(pairs)).size:
            k = diagonal[0]
            raise ValueError(
                f"weights[{k}, {k}] is {pairs[k, k]:g}, but the diagonal must be zero; set it to zero, "
                f"or if it holds the linear terms of a QUBO, pass {option('matrix', 'qubo')}"
            )
        rows, columns = pairs.nonzero()
        triangles = int((rows < columns).any()) + int((rows > columns).any())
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


def filled_diagonal(matrix: Matrix) -> Ints:
    """The places on the diagonal that hold more than rounding."""
    return np.flatnonzero(abs(matrix.diagonal()) > DIAGONAL_ROUNDING * max(1.0, abs(matrix).max()))
