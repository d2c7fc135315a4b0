"""The patterns of evidence that a network is tuned on, and what a target says about each."""

import collections
import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from pypsn._util.types import Floats, Ints
from pypsn.mapping.tuning.evidence.aim import (
    CASES_AT_ONCE,
    MOST_LASERS,
    MOST_LISTED_CASES,
    Aim,
    Condition,
    ideal_states,
    means_of,
    padded,
)
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.examples import Examples, coin_flips
from pypsn.model.network import Network
from pypsn.model.schedule import Stage

_SWEEPS = 4 * 10**6  # of all neurons together, behind each case of a machine that is too large to list
_MOST_PAIRS = 1500
_MOST_WITH_TRIPLES = 6
#: How much more than by the divergence a squared error counts, in a mean and in a pair product of z.
_IMPORTANCE = (40.0, 10.0)

#: A target's states and their shares in a stage, all in the target's own numbering.
_Source: TypeAlias = Callable[[Stage, np.random.Generator], tuple[Any, Floats]]


def aim_under_evidence(
    network: Network, target: Any, visible: Sequence[int] | None, observed: Ints, rng: np.random.Generator
) -> Aim:
    """Under every pattern of clamps on some or none of the `observed` neurons. The rest is as in `tune`."""
    if network.size > MOST_LASERS:
        raise ValueError(
            f"tuning under evidence takes at most {MOST_LASERS:,} lasers, not {network.size:,}; "
            "leave observed out, and the clamp trims then come from the machine"
        )
    machine = target if isinstance(target, BoltzmannMachine) else None
    examples = None if machine else Examples.of(target)
    size = machine.size if machine else Examples.of(target).size
    whole = machine is not None and size == network.size
    places = np.arange(size) if whole or visible is None else np.array(visible)
    if size > network.size or places.size != size:
        available = f"the network has {network.size}" if visible is None else f"visible names {len(visible)}"
        raise ValueError(f"the target covers {size} neurons, but {available}")
    if (strangers := np.setdiff1d(observed, places)).size:
        raise ValueError(
            f"observed names neuron {strangers[0]}, which is hidden: the target says nothing of it"
        )
    seen = np.flatnonzero(np.isin(places, observed))
    judged = np.array(visible) if whole and visible is not None else np.arange(size)
    products = (
        _products_of_machine(machine) if machine and whole and visible is None else _all_products(judged)
    )
    source = _of_examples(examples) if examples else _of_machine(target)

    def case(values: Ints, rng: np.random.Generator) -> Condition | None:
        held, values = seen[values >= 0], values[values >= 0]
        rows, shares = source(_stage(held, values), rng)
        if not shares.sum() or np.isin(judged, held).all():
            return None
        return Condition(_stage(places[held], values), means_of(products, rows, shares) / shares.sum())

    def fresh_cases(rng: np.random.Generator) -> list[Condition]:
        rows, shares = source(Stage(n_samples=1), rng)
        values = coin_flips(rows[rng.choice(len(rows), CASES_AT_ONCE, p=shares / shares.sum())][:, seen], rng)
        if machine:  # any evidence can occur, however unlikely
            values[::2] = rng.integers(2, size=values[::2].shape)
        values[rng.random(values.shape) > np.linspace(0, 1.2, CASES_AT_ONCE)[:, None]] = -1
        return list(filter(None, (case(row.astype(np.int64), rng) for row in values)))

    cases: Any = fresh_cases
    if 3**seen.size <= MOST_LISTED_CASES:
        patterns = itertools.product((-1, 0, 1), repeat=seen.size)
        cases = list(filter(None, (case(np.array(each, dtype=np.int64), rng) for each in patterns)))
        # Each amount of evidence counts alike, as in the samples above.
        amounts = collections.Counter(each.stage._held.size for each in cases)
        cases = [c._replace(weight=len(cases) / len(amounts) / amounts[c.stage._held.size]) for c in cases]
    return Aim(
        places[products],
        _importance(products),
        cases,
        np.sort(observed),
        target if whole else network.machine,
    )


def aim_at_stages(machine: BoltzmannMachine, stages: Sequence[Stage], rng: np.random.Generator) -> Aim:
    """Under the clamps and biases of these stages, which must differ."""
    products, source = _products_of_machine(machine), _of_machine(machine)

    @functools.cache
    def case(index: int) -> Condition:
        rows, shares = source(stages[index], rng)
        return Condition(stages[index], means_of(products, rows, shares))

    def fresh_cases(rng: np.random.Generator) -> list[Condition]:
        return [case(index) for index in rng.choice(len(stages), CASES_AT_ONCE, replace=False).tolist()]

    cases = fresh_cases if len(stages) > MOST_LISTED_CASES else [case(index) for index in range(len(stages))]
    observed = np.unique(np.concatenate([stage._held for stage in stages]))
    return Aim(products, _importance(products), cases, observed, machine)


def _stage(held: Ints, values: Ints) -> Stage:
    return Stage(n_samples=1, clamp=dict(zip(held.tolist(), values.tolist(), strict=True)))


def _of_machine(machine: BoltzmannMachine) -> _Source:
    return lambda stage, rng: ideal_states(machine, stage, max(2000, _SWEEPS // machine.size), rng)


def _of_examples(examples: Examples) -> _Source:
    def source(stage: Stage, _: np.random.Generator) -> tuple[Any, Floats]:
        rows = examples.rows.copy()
        agreeing = (1 - abs(rows[:, stage._held] - stage._values)).prod(axis=1)
        rows[:, stage._held] = stage._values
        return rows, examples.shares * agreeing

    return source


def _products_of_machine(machine: BoltzmannMachine) -> Ints:
    pairs = machine.pairs if len(machine.pairs) <= _MOST_PAIRS else machine.pairs[:0]
    return padded([*np.arange(machine.size)[:, None], *pairs])


def _all_products(neurons: Ints) -> Ints:
    """Hidden neurons are there to carry more than pairs, so of a few visible ones the triples count too."""
    order = 3 if neurons.size <= _MOST_WITH_TRIPLES else 2 if neurons.size**2 <= 2 * _MOST_PAIRS else 1
    return padded([each for n in range(order) for each in itertools.combinations(neurons.tolist(), n + 1)])


def _importance(products: Ints) -> Floats:
    return np.where(products[:, 0] == products[:, -1], *_IMPORTANCE)
