"""A Bayesian or Markov network as plain tables, and evidence on it."""

import dataclasses
import difflib
import functools
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util.types import Floats, Ints
from pypsn.inference.elimination import UNOBSERVED, Elimination, Posterior, Scope
from pypsn.model.boltzmann import BoltzmannMachine


@dataclasses.dataclass(frozen=True, eq=False)
class FactorGraph:
    """p is proportional to the product of the tables, whose logarithms it holds.

    The first scopes are the variables alone, in order. No other lies within another.
    """

    variables: tuple[str, ...]
    states: tuple[tuple[str, ...], ...]
    scopes: tuple[Scope, ...]
    log_tables: tuple[Floats, ...]

    @classmethod
    def of(
        cls, states: Mapping[str, Sequence[str]], factors: Iterable[tuple[Sequence[int], Floats]]
    ) -> "FactorGraph":
        """From logarithms of tables over any variables, in any order."""
        sizes = [len(each) for each in states.values()]
        tables: dict[Scope, Floats] = {(k,): np.zeros(size) for k, size in enumerate(sizes)}
        holding: list[list[Scope]] = [[scope] for scope in tables]
        for listed, table in sorted(factors, key=lambda factor: -len(factor[0])):
            homes = (scope for scope in holding[listed[0]] if set(listed) <= set(scope))
            if (home := next(homes, None)) is None:
                tables[home := tuple(sorted(listed))] = np.zeros([sizes[k] for k in sorted(listed)])
                for variable in home:
                    holding[variable].append(home)
            tables[home] += table.transpose(np.argsort(listed)).reshape(
                [sizes[k] if k in listed else 1 for k in home]
            )
        return cls(tuple(states), tuple(map(tuple, states.values())), tuple(tables), tuple(tables.values()))

    @classmethod
    def of_machine(cls, machine: BoltzmannMachine) -> "FactorGraph":
        upper = sparse.triu(machine.sparse_weights, 1).tocoo()
        singles = [([k], np.array([0, bias])) for k, bias in enumerate(machine.biases)]
        pairs = [
            ([i, j], np.array([[0, 0], [0, w]]))
            for i, j, w in zip(upper.row.tolist(), upper.col.tolist(), upper.data, strict=True)
        ]
        return cls.of({str(name): "01" for name in machine.names or range(machine.size)}, singles + pairs)

    @property
    def sizes(self) -> list[int]:
        return [len(each) for each in self.states]

    @functools.cached_property
    def elimination(self) -> Elimination:
        return Elimination(self.sizes, self.scopes)

    def posterior(self, patterns: Ints) -> Posterior:
        return self.elimination.posterior(self.log_tables, patterns)

    def check_possible(self, pattern: Ints) -> None:
        if np.isfinite(self.posterior(pattern[None]).log_weights[0]):
            return
        # Leave out all evidence that the contradiction does not need.
        for place in np.flatnonzero(pattern != UNOBSERVED):
            fewer = np.where(np.arange(pattern.size) == place, UNOBSERVED, pattern)
            pattern = pattern if np.isfinite(self.posterior(fewer[None]).log_weights[0]) else fewer
        if states := " and ".join(
            f"{variable} = {state}" for variable, state in self.evidence(pattern).items()
        ):
            raise ValueError(f"the evidence is impossible: in this model, {states} has probability 0")
        raise ValueError("the model's tables give every state a probability of 0")

    def place(self, variable: Any) -> int:
        """By name, or by position for an integer that is no variable's name."""
        if (
            isinstance(variable, int | np.integer)
            and str(variable) not in self.variables
            and 0 <= variable < len(self.variables)
        ):
            return int(variable)
        return _place(variable, self.variables, "variable")

    def state(self, place: int, state: Any) -> int:
        return _place(state, self.states[place], f"state of {self.variables[place]!r}")

    def pattern(self, evidence: Mapping[Any, Any] | None) -> Ints:
        """The state of each variable, or UNOBSERVED."""
        if not isinstance(evidence, Mapping | None):
            raise TypeError(
                f"evidence must map variables to states, like {{'xray': 'yes'}}, not {evidence!r}"
            )
        row = np.full(len(self.variables), UNOBSERVED)
        for variable, state in (evidence or {}).items():
            if row[place := self.place(variable)] != UNOBSERVED:
                raise ValueError(f"the evidence names {self.variables[place]!r} twice")
            row[place] = self.state(place, state)
        return row

    def evidence(self, pattern: Ints) -> dict[str, str]:
        return {self.variables[k]: self.states[k][pattern[k]] for k in np.flatnonzero(pattern != UNOBSERVED)}

    def all_patterns(self, observed: Sequence[int], most: int) -> Ints | None:
        """Every possible pattern of evidence on some or none of these variables, unless they are too many."""
        if math.prod(self.sizes[k] + 1 for k in observed) > most:
            return None
        listed = list(itertools.product(*(range(UNOBSERVED, self.sizes[k]) for k in observed)))
        rows = np.full((len(listed), len(self.variables)), UNOBSERVED)
        rows[:, list(observed)] = listed
        return rows[np.isfinite(self.posterior(rows).log_weights)]

    def some_patterns(self, observed: Sequence[int], count: int, rng: np.random.Generator) -> Ints:
        """Possible patterns, from few variables to all, and from typical states to unlikely ones."""
        coldness = rng.uniform(0.2, 1, count)
        rows = self.elimination.draw([np.multiply.outer(coldness, t) for t in self.log_tables], count, rng)
        shown = np.zeros(rows.shape, dtype=np.bool_)
        shown[:, list(observed)] = rng.random((count, len(observed))) < rng.random((count, 1))
        return np.where(shown, rows, UNOBSERVED)


def _place(given: Any, names: Sequence[str], kind: str) -> int:
    """Names are compared as text, so 1 finds "1" and True finds "True"."""
    spellings = [str(given), *([str(int(given))] if isinstance(given, bool | np.bool_) else [])]
    if found := [name for name in spellings if name in names]:
        return names.index(found[0])
    lowered = {name.lower(): name for name in names}
    close = difflib.get_close_matches(str(given).lower(), lowered, n=1)
    some = ", ".join(map(repr, names[:12])) + ", ..." * (len(names) > 12)
    hint = f"did you mean {lowered[close[0]]!r}?" if close else f"choose from {some}"
    raise ValueError(f"{given!r} is no {kind}; {hint}")
