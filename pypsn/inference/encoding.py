"""Compiling a factor graph to a Boltzmann machine with weights that lasers can follow.

A variable has a neuron for each state but its likeliest, which is their silence, since a laser that is
driven hard sends too much light. Hidden neurons carry what a table holds beyond pairs. All weights are
then fitted to the exact posteriors under the expected evidence, at a price on their squares. An exact
encoding needs weights of 10 and more, under which neither lasers nor a Gibbs sampler change state.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from pypsn._util.types import Floats, Ints
from pypsn.inference.elimination import UNOBSERVED, Elimination, Scope
from pypsn.inference.graph import FactorGraph
from pypsn.model.boltzmann import BoltzmannMachine

WEIGHT_PRICE = 2e-4  # nats per squared weight, halved
_MOST_HIDDEN = 12  # for one table
_WEAKEST_HIDDEN = 0.5
_ITERATIONS = 150


class Code(NamedTuple):
    """Which neurons stand for which states. `silent` has the state of each variable that has no neuron."""

    sizes: tuple[int, ...]
    silent: tuple[int, ...]

    @property
    def size(self) -> int:
        return sum(self.sizes) - len(self.sizes)

    def neurons(self, variable: int) -> Ints:
        return sum(self.sizes[:variable]) - variable + np.arange(self.sizes[variable] - 1)

    def words(self, variable: int) -> Floats:
        """Its neurons' values in each state, and then in the faults where two of them are on."""
        valid = np.delete(np.eye(self.sizes[variable]), self.silent[variable], axis=1)
        faults = [first + second for first, second in itertools.combinations(np.eye(valid.shape[1]), 2)]
        return np.vstack([valid, *faults])

    def bits(self, scope: Scope, faults: bool) -> tuple[Ints, Floats]:
        """A scope's neurons, and their values in each entry of its table."""
        words = [self.words(k)[: None if faults else self.sizes[k]] for k in scope]
        entries = np.indices([len(each) for each in words]).reshape(len(scope), -1)
        values = np.hstack([each[rows] for each, rows in zip(words, entries, strict=True)])
        return np.concatenate([self.neurons(k) for k in scope]), values

    def clamp(self, pattern: Ints) -> dict[int, int]:
        seen = np.flatnonzero(pattern != UNOBSERVED).tolist()
        return {
            int(n): int(z)
            for k in seen
            for n, z in zip(self.neurons(k), self.words(k)[pattern[k]], strict=True)
        }

    def decoded(self, means: Floats) -> Floats:
        """The probability of every state of every variable, from the neurons' means along the last axis."""
        parts = (means[..., self.neurons(k)] for k in range(len(self.sizes)))
        whole = (
            np.insert(p, s, 1 - p.sum(axis=-1), axis=-1) for p, s in zip(parts, self.silent, strict=True)
        )
        return np.concatenate(list(whole), axis=-1)


class Compiled(NamedTuple):
    """`cost` is the largest error of a marginal that an ideal sampler of `machine` would make."""

    machine: BoltzmannMachine
    code: Code
    cost: float | None


def compiled(graph: FactorGraph, patterns: Ints, price: float = WEIGHT_PRICE) -> Compiled:
    exact = graph.posterior(patterns).marginals
    free = patterns == UNOBSERVED
    silent = [int(((free[:, k] + 1e-3) @ exact[k]).argmax()) for k in range(len(graph.sizes))]
    code = Code(tuple(graph.sizes), tuple(silent))
    fit = _Fit(graph.scopes, code, exact, patterns)
    # Under the full price a hidden neuron would fade before it had found its use.
    for share in (0.05, 1, 1):
        fit.improve(share * price)
        fit.drop_idle_hidden()
    error = code.decoded(fit.means()) - np.hstack(exact[: len(silent)])
    return Compiled(fit.machine(graph), code, float(abs(error).max()))


def entries_in_fit(graph: FactorGraph) -> float:
    """The size of the tables that the fit needs for each pattern."""
    return Elimination([size + math.comb(size - 1, 2) for size in graph.sizes], graph.scopes).entries


class _Table:
    """A scope's part of the machine: the terms that it is first to hold, and its own hidden neurons."""

    def __init__(
        self, scope: Scope, code: Code, taken: set[tuple[int, ...]], wanted: Floats, rng: np.random.Generator
    ) -> None:
        self.neurons, bits = code.bits(scope, faults=True)
        own = itertools.combinations_with_replacement(range(len(self.neurons)), 2)
        places = np.array(
            [p for p in own if tuple(self.neurons[list(p)]) not in taken], dtype=np.int64
        ).reshape(-1, 2)
        self.terms = self.neurons[places]
        taken.update(map(tuple, self.terms))
        self.design, self.inputs = (
            bits[:, places[:, 0]] * bits[:, places[:, 1]],
            np.insert(bits, 0, 1, axis=1),
        )
        faults = [(0, len(code.words(k)) - code.sizes[k]) for k in scope]
        self.wanted = np.pad(wanted.mean(axis=0), faults).ravel()

        counts = [code.sizes[k] - 1 for k in scope]
        beyond_pairs = (
            wanted[0].size - 1 - sum(counts) - sum(a * b for a, b in itertools.combinations(counts, 2))
        )
        n_hidden = min(1 + math.ceil(beyond_pairs**0.75), _MOST_HIDDEN) if beyond_pairs else 0
        weights = rng.choice([-2.0, 2.0], (len(self.neurons), n_hidden))
        self.pairwise = np.zeros(len(self.terms))
        self.hidden = np.vstack([rng.normal(size=n_hidden) - self.wanted @ bits @ weights, weights])

    def parameters(self) -> Floats:
        return np.append(self.pairwise, self.hidden)

    def priced(self) -> Floats:
        """1 for each parameter that is a weight, and 0 for a bias."""
        is_weight = np.arange(len(self.hidden))[:, None] + np.zeros(self.hidden.shape) > 0
        return np.append(self.terms[:, 0] != self.terms[:, 1], is_weight).astype(np.float64)

    def set(self, values: Floats) -> None:
        self.pairwise, self.hidden = (
            values[: len(self.terms)],
            values[len(self.terms) :].reshape(self.hidden.shape),
        )

    def log_weights(self) -> Floats:
        return self.design @ self.pairwise + np.logaddexp(0, self.inputs @ self.hidden).sum(axis=1)

    def gradient(self, excess: Floats) -> Floats:
        on = special.expit(self.inputs @ self.hidden)
        return np.append(excess @ self.design, self.inputs.T @ (excess[:, None] * on))


class _Fit:
    def __init__(self, scopes: Sequence[Scope], code: Code, exact: Sequence[Floats], patterns: Ints) -> None:
        rng, taken = np.random.default_rng(0), set[tuple[int, ...]]()
        self._code, self._patterns = code, patterns
        self._tables = [_Table(scope, code, taken, p, rng) for scope, p in zip(scopes, exact, strict=True)]
        self._elimination = Elimination([len(code.words(k)) for k in range(len(code.sizes))], scopes)

    def improve(self, price: float) -> None:
        """Lower the mean divergence of the posteriors, plus the price of the weights."""
        starts = [table.parameters() for table in self._tables]
        cuts = np.cumsum(list(map(len, starts)))[:-1]
        prices = price * np.concatenate([table.priced() for table in self._tables])

        def loss(values: Floats) -> tuple[float, Floats]:
            for table, own in zip(self._tables, np.split(values, cuts), strict=True):
                table.set(own)
            logs = [table.log_weights() for table in self._tables]
            found = self._elimination.posterior(logs, self._patterns)
            value = found.log_weights.mean() - sum(
                t.wanted @ own for t, own in zip(self._tables, logs, strict=True)
            )
            slopes = [
                t.gradient(q.mean(axis=0).ravel() - t.wanted)
                for t, q in zip(self._tables, found.marginals, strict=True)
            ]
            return value + prices @ values**2 / 2, np.concatenate(slopes) + prices * values

        options = {"maxiter": _ITERATIONS, "maxcor": 40}
        loss(optimize.minimize(loss, np.concatenate(starts), jac=True, method="L-BFGS-B", options=options).x)

    def drop_idle_hidden(self) -> None:
        for table in self._tables:
            table.hidden = table.hidden[:, abs(table.hidden[1:]).max(axis=0, initial=0) > _WEAKEST_HIDDEN]

    def means(self) -> Floats:
        """Of the visible neurons, under each pattern."""
        found = self._elimination.posterior([table.log_weights() for table in self._tables], self._patterns)
        return np.hstack([found.marginals[k] @ self._code.words(k) for k in range(len(self._code.sizes))])

    def machine(self, graph: FactorGraph) -> BoltzmannMachine:
        n_visible, n_hidden = self._code.size, sum(table.hidden.shape[1] for table in self._tables)
        upper, mostly_on, end = np.zeros((n_visible + n_hidden,) * 2), [], n_visible
        for table in self._tables:
            own = np.arange(end, end := end + table.hidden.shape[1])
            upper[*table.terms.T] = table.pairwise
            upper[own, own], upper[np.ix_(table.neurons, own)] = table.hidden[0], table.hidden[1:]
            mostly_on += own[table.wanted @ special.expit(table.inputs @ table.hidden) > 0.5].tolist()
        names = [
            f"{variable}={state}"
            for variable, states, silent in zip(graph.variables, graph.states, self._code.silent, strict=True)
            for state in states[:silent] + states[silent + 1 :]
        ]
        names += [f"hidden {k}" for k in range(n_hidden)]
        weights = np.triu(upper, 1)
        return BoltzmannMachine(weights + weights.T, upper.diagonal(), names=names)._flipped(mostly_on)
