"""Exact inference by variable elimination, for many patterns of evidence at once.

pgmpy answers one query at a time, and compiling a network asks for every factor's marginal under every
pattern, hundreds of times over.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from pypsn._util.types import Floats, Ints

#: Variables by number, ascending. A table has an axis for each, after a first one for the patterns.
Scope: TypeAlias = tuple[int, ...]
UNOBSERVED = -1
_HOPELESS = 1e9  # entries in one table


class Posterior(NamedTuple):
    """For each pattern: the logarithm of its summed weight, and the distribution of each scope."""

    log_weights: Floats
    marginals: list[Floats]


class Elimination:
    """An order in which to sum out variables with these numbers of states, which share these scopes."""

    def __init__(self, sizes: Sequence[int], scopes: Sequence[Scope]) -> None:
        self._sizes, self._scopes = sizes, scopes
        around = {variable: {variable} for variable in range(len(sizes))}
        for scope in scopes:
            for variable in scope:
                around[variable].update(scope)
        logs = np.log(sizes)
        costs = {variable: logs[list(near)].sum() for variable, near in around.items()}
        self._cliques: dict[int, Scope] = {}
        #: The size of its tables, for each pattern; infinite where no machine could hold them.
        self.entries = 0.0
        while costs:
            if costs[chosen := min(costs, key=costs.__getitem__)] > math.log(_HOPELESS):
                self.entries = math.inf
                break
            self.entries += math.exp(costs.pop(chosen))
            self._cliques[chosen] = tuple(sorted(around[chosen]))
            for other in around[chosen] - {chosen}:
                around[other] = (around[other] | around[chosen]) - {chosen}
                costs[other] = logs[list(around[other])].sum()
        self._turns = {variable: turn for turn, variable in enumerate(self._cliques)}

    def posterior(self, log_tables: Sequence[Floats], patterns: Ints) -> Posterior:
        """`patterns` has a row of states for each, in which a free variable is UNOBSERVED."""
        log_weights, beliefs = self._conditionals(log_tables, patterns)
        for variable, clique in reversed(self._cliques.items()):
            if rest := tuple(k for k in clique if k != variable):
                beliefs[variable] *= self._spread(self._marginal(beliefs, rest), rest, clique)
        return Posterior(log_weights, [self._marginal(beliefs, scope) for scope in self._scopes])

    def draw(self, log_tables: Sequence[Floats], count: int, rng: np.random.Generator) -> Ints:
        """Exact samples, one to a row. The tables may differ from row to row."""
        drawn = np.full((count, len(self._sizes)), UNOBSERVED)
        conditionals = self._conditionals(log_tables, drawn)[1]
        for variable, clique in reversed(self._cliques.items()):
            table = np.moveaxis(conditionals[variable], 1 + clique.index(variable), -1)
            shares = table[np.arange(count), *(drawn[:, k] for k in clique if k != variable)]
            drawn[:, variable] = (shares / rng.exponential(size=shares.shape)).argmax(axis=1)
        return drawn

    def _conditionals(self, log_tables: Sequence[Floats], patterns: Ints) -> tuple[Floats, dict[int, Floats]]:
        """The distribution of each variable, given those that are summed out after it."""
        waiting: dict[int, list[tuple[Scope, Floats]]] = {variable: [] for variable in self._cliques}
        for scope, table in zip(self._scopes, log_tables, strict=True):
            waiting[self._first(scope)].append((scope, table))
        log_weights, conditionals = np.zeros(len(patterns)), {}
        for variable, clique in self._cliques.items():
            seen = patterns[:, variable, None]
            allowed = np.where(
                (seen == UNOBSERVED) | (seen == np.arange(self._sizes[variable])), 0.0, -np.inf
            )
            parts = itertools.chain([((variable,), allowed)], waiting[variable])
            total, axis = (
                sum(self._spread(t, scope, clique) for scope, t in parts),
                1 + clique.index(variable),
            )
            peak = np.maximum(np.max(total, axis=axis, keepdims=True), -1e300)
            weights = np.exp(total - peak)
            sums = weights.sum(axis=axis, keepdims=True)
            conditionals[variable] = weights / np.maximum(sums, 1e-300)
            with np.errstate(divide="ignore"):
                message = (np.log(sums) + peak).squeeze(axis)
            if rest := tuple(k for k in clique if k != variable):
                waiting[self._first(rest)].append((rest, message))
            else:
                log_weights += message
        return log_weights, conditionals

    def _first(self, scope: Scope) -> int:
        return min(scope, key=self._turns.__getitem__)

    def _marginal(self, beliefs: dict[int, Floats], scope: Scope) -> Floats:
        clique = self._cliques[home := self._first(scope)]
        return beliefs[home].sum(axis=tuple(1 + place for place, k in enumerate(clique) if k not in scope))

    def _spread(self, table: Floats, scope: Scope, clique: Scope) -> Floats:
        return table.reshape(-1, *(self._sizes[k] if k in scope else 1 for k in clique))
