"""Boltzmann machines: the distributions that the lasers are to sample."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from pypsn import states
from pypsn._util import require
from pypsn._util.report import MOST_ROWS, Block, Table, Viewed
from pypsn._util.types import Bits, Floats, Ints, Seed
from pypsn.model.matrices import Matrix, checked_parameters, names_in, real_matrix
from pypsn.model.names import Clamp, Names, Neuron, check_same_order, checked_names, label, positions


@dataclasses.dataclass(frozen=True, init=False, eq=False)
class BoltzmannMachine(Viewed):
    """p(z) ∝ exp(−E) over z in {0, 1}, with E = −½ zᵀWz − bᵀz.

    The weights W are symmetric with a zero diagonal. In a distribution vector, state k is k in
    binary, with neuron 0 as the most significant bit.

    A machine made from a SciPy sparse matrix stays sparse, and costs in proportion to its connections.
    Its `weights` are still a dense array, which is made when first read; `sparse_weights` avoids that.
    A DataFrame and a Series are matched by their labels, in the order of the DataFrame's rows.

    `names` are by default those labels. A name works wherever a neuron's number does. An integer always
    means a position, so integer labels become strings. Names are no part of equality.
    """

    weights: Floats
    biases: Floats
    names: Names | None = dataclasses.field(default=None, compare=False)

    def __init__(self, weights: Any, biases: Any, *, names: Sequence[Any] | None = None) -> None:
        names = names_in(weights, biases) if names is None else names
        weights, biases = checked_parameters(weights, biases, "weights", "biases")
        self.__setstate__({"weights": weights, "biases": biases, "names": checked_names(names, biases.size)})

    if not TYPE_CHECKING:  # or any misspelt attribute would pass the type check

        def __getattr__(self, name: str) -> Floats:
            if name != "weights":
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            remedy = "use sparse_weights, to_ising(sparse=True) and the machine's own replace"
            require.fits_in_memory(f"the dense weights of {self.size:,} neurons", 8 * self.size**2, remedy)
            dense = vars(self)["weights"] = self._links.toarray()
            dense.setflags(write=False)
            return dense

    def __getstate__(self) -> dict[str, Any]:
        return {"weights": self._matrix, "biases": self.biases, "names": self.names}

    def __setstate__(self, state: dict[str, Any]) -> None:
        weights = real_matrix("weights", state["weights"])
        vars(self).update(
            {"_links" if sparse.issparse(weights) else "weights": weights},
            _stored=weights,
            biases=require.real_array("biases", state["biases"], 1),
            names=state.get("names"),
        )

    @classmethod
    def random(cls, size: int, beta: float = 1.2, seed: Seed = None) -> BoltzmannMachine:
        """The paper's test machines: arcsine-distributed weights within ±beta/2, biases within ±0.6."""
        size = require.count("size", size)
        remedy = "give BoltzmannMachine a sparse matrix"
        require.fits_in_memory(f"a machine of {size:,} neurons with dense weights", 40 * size**2, remedy)
        if require.number("beta", beta) < 0:
            raise ValueError(f"beta is the width of the weights' range and cannot be negative, not {beta!r}")
        rng = np.random.default_rng(require.seed_number(seed))
        upper = np.triu(beta * (rng.beta(0.5, 0.5, (size, size)) - 0.5), 1)
        return cls(upper + upper.T, 1.2 * (rng.beta(0.5, 0.5, size) - 0.5))

    @classmethod
    def from_ising(cls, J: Any, h: Any, *, names: Sequence[Any] | None = None) -> BoltzmannMachine:
        """The machine with the distribution of E = −½ sᵀJs − hᵀs, where s = 2z − 1 and J is symmetric."""
        couplings, fields = checked_parameters(J, h, "J", "h")
        return cls(
            4 * couplings,
            2 * (fields - couplings.sum(axis=1)),
            names=names_in(J, h) if names is None else names,
        )

    def to_ising(self, *, sparse: bool = False) -> tuple[Any, Floats]:
        """The J and h that `from_ising` takes. J is an array, or with `sparse` a `csr_array`."""
        weights = self.sparse_weights if sparse else self.weights
        return weights / 4, self.biases / 2 + self._matrix.sum(axis=1) / 4

    def replace(self, **changes: Any) -> BoltzmannMachine:
        """A copy with other `weights`, `biases` or `names`. Sparse weights stay sparse."""
        given = names_in(changes.get("weights"), changes.get("biases"))
        check_same_order("the machine and its new values", self.names, given)
        return type(self)(**(self.__getstate__() | changes))

    @property
    def size(self) -> int:
        return self.biases.size

    @property
    def is_sparse(self) -> bool:
        """Whether the machine was made from a sparse matrix, and keeps only its connections."""
        return sparse.issparse(self._matrix)

    @property
    def sparse_weights(self) -> sparse.csr_array:
        """The weights of any machine, read-only, with sorted indices and no stored zeros."""
        return sparse.csr_array(self._links)

    @property
    def pairs(self) -> Ints:
        """The connected pairs, one row (i, j) with i < j for each, in ascending order."""
        rows, columns = self._links.tocoo().coords
        upper = rows < columns
        return np.column_stack([rows[upper], columns[upper]]).astype(np.int64)

    @property
    def _matrix(self) -> Matrix:
        """The weights in the form in which they were given."""
        return vars(self)["_stored"]

    @functools.cached_property
    def _links(self) -> sparse.csr_array:
        return real_matrix("weights", sparse.csr_array(self.weights))

    def energy(self, z: Any) -> Any:
        """E of one state, or of each row of many."""
        values = states.checked(z, self.size).astype(np.float64)
        return -0.5 * np.sum((values @ self._matrix) * values, axis=-1) - values @ self.biases

    def distribution(self) -> Floats:
        """The exact probability of every state."""
        states.check_enumerable(self.size)
        log_p = np.zeros(1)
        for k in range(self.size):
            field = self.biases[k : k + 1]
            for weight in self.weights[k, :k]:
                field = np.add.outer(field, [0, weight]).ravel()
            log_p = np.column_stack([log_p, log_p + field]).ravel()
        p = np.exp(log_p - log_p.max())
        return p / p.sum()

    def marginal(self, neurons: Sequence[Neuron]) -> Floats:
        """The exact distribution of some neurons, the first listed as the most significant bit."""
        return states.marginal(
            self.distribution(), positions("neurons", neurons, self.size, self.names).tolist()
        )

    def conditional(self, clamp: Clamp) -> Floats:
        """The exact distribution of the free neurons, in their order, given the clamped ones."""
        return self.given(clamp).distribution()

    def given(self, clamp: Clamp) -> BoltzmannMachine:
        """The machine that the free neurons form while the others are clamped."""
        held, values = self._clamped(clamp)
        free = np.setdiff1d(np.arange(self.size), held)
        if not free.size:
            raise ValueError("clamp holds every neuron, which leaves none to have a distribution")
        rows = self._matrix[free]
        names = self.names and [self.names[k] for k in free]
        return BoltzmannMachine(rows[:, free], self.biases[free] + rows[:, held] @ values, names=names)

    def gibbs(
        self, n_samples: int, *, seed: Seed = None, clamp: Clamp | None = None, burn_in: int = 100
    ) -> Bits:
        """Samples from an ideal Gibbs sampler, one row per sweep, after `burn_in` sweeps."""
        n_samples, burn_in = require.count("n_samples", n_samples), require.count("burn_in", burn_in, 0)
        require.fits_in_memory("the samples", n_samples * self.size, "ask for fewer")
        held, values = self._clamped(clamp)
        rng = np.random.default_rng(require.seed_number(seed))
        z = rng.integers(2, size=self.size, dtype=np.int8)
        z[held] = values
        return self._sampler(held).numpy_chain(z, n_samples, burn_in, rng)

    def _flipped(self, neurons: Sequence[int]) -> BoltzmannMachine:
        """The same distribution, with 1 − z in place of z for these neurons."""
        if not len(neurons):
            return self
        flips = np.bincount(neurons, minlength=self.size)
        signs = sparse.diags_array(1.0 - 2 * flips)
        return self.replace(
            weights=signs @ self._matrix @ signs, biases=signs @ (self.biases + self._matrix @ flips)
        )

    def _clamped(self, clamp: Clamp | None) -> tuple[Ints, Bits]:
        neurons, values = require.clamp_items(clamp)
        return positions("clamp", neurons, self.size, self.names), values

    def _sampler(self, held: Ints | None = None) -> Any:
        from pypsn.model.gibbs import Gibbs  # Numba is slow to import

        return Gibbs(self._matrix, self.biases, held)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BoltzmannMachine):
            return NotImplemented
        if not np.array_equal(self.biases, other.biases):
            return False
        if self.is_sparse or other.is_sparse:
            return not (self._links != other._links).nnz
        return np.array_equal(self.weights, other.weights)

    def _report(self) -> list[Block]:
        shown, rows = self.sparse_weights[:MOST_ROWS], []
        for k in range(shown.shape[0]):
            links = shown[[k]]
            order = np.argsort(-abs(links.data), kind="stable")[:3]
            strongest = ", ".join(
                f"{label(links.indices[j], self.names)}: {links.data[j]:+.3g}" for j in order
            )
            rows.append((label(k, self.names), f"{self.biases[k]:+.3g}", str(links.nnz), strongest))
        return [
            f"{self.size:,} neurons and {self._links.nnz // 2:,} connected pairs",
            Table(("neuron", "bias", "connections", "strongest weights"), rows).shortened(self.size),
        ]

    def __repr__(self) -> str:
        return (
            f"<BoltzmannMachine of {self.size} neurons, |weights| up to {abs(self._matrix).max():.3g}, "
            f"|biases| up to {np.abs(self.biases).max():.3g}>"
        )
