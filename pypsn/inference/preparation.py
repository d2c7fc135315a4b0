"""From a model to lasers that answer queries on it: compile, translate and tune."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pypsn._util import alerts, require
from pypsn._util.types import Ints, Seed
from pypsn.inference import encoding
from pypsn.inference.answer import Answer
from pypsn.inference.elimination import UNOBSERVED
from pypsn.inference.encoding import Code, Compiled
from pypsn.inference.graph import FactorGraph
from pypsn.inference.prepared import PRECISION, PreparedModel
from pypsn.inference.reading import graph_of
from pypsn.mapping.translation import translate
from pypsn.mapping.tuning import evidence as tuning
from pypsn.mapping.tuning.evidence.aim import CASES_AT_ONCE, MOST_LISTED_CASES, padded
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network
from pypsn.model.schedule import Stage

MOST_VISIBLE = 300  # lasers
_MOST_ENTRIES = 300_000  # in the tables of exact inference
_ENTRIES_IN_FIT = 10**6  # over all patterns
_PATTERNS_IN_FIT = (16, 256)
_PRICES = [encoding.WEIGHT_PRICE * factor for factor in (1, 5, 25)]
_LOCKED = 0.5  # the error of a mean, in spins, from which weaker weights are tried
_IMPORTANCE = 80.0  # of a marginal's squared error, beside the divergence


def infer(
    model: Any,
    evidence: Mapping[Any, Any] | None = None,
    *,
    focus: bool = False,
    n_samples: int | None = None,
    precision: float = PRECISION,
    seed: Seed = None,
    engine: str = "numba",
    threads: int | None = None,
    progress: bool | None = None,
    **preparation: Any,
) -> Answer:
    """The posterior of every variable, counted from the spikes of lasers whose evidence is clamped.

    A model is first prepared for any evidence on the same variables, which takes most of the time.
    The answer keeps it as `prepared`, for further queries.

    Args:
        model: what `inference.prepare` takes, or the `PreparedModel` that it returns.
        evidence: the observed states, like {"xray": "yes"}.
        focus: prepare for this evidence alone, which is quicker, and for it more accurate.
        n_samples, precision: as in `PreparedModel.infer`.
        preparation: other options of `inference.prepare`.
    """
    seed = require.seed_number(seed)
    options: dict[str, Any] = dict(seed=seed, engine=engine, threads=threads, progress=progress)
    if n_samples is not None:
        require.count("n_samples", n_samples, 100)
    require.positive("precision", precision)
    if focus:
        preparation["queries"] = [evidence or {}]
    if not isinstance(model, PreparedModel) or preparation:
        graph = model._graph if isinstance(model, PreparedModel) else _checked_graph(model)
        pattern = graph.pattern(evidence)
        if _is_compilable(graph):
            graph.check_possible(pattern)
        if "queries" not in preparation:
            preparation.setdefault("observed", list(graph.evidence(pattern)))
        model = prepare(
            model if isinstance(model, PreparedModel | BoltzmannMachine) else graph, **preparation, **options
        )
    return model.infer(evidence, n_samples=n_samples, precision=precision, **options)


def prepare(
    model: Any,
    observed: Iterable[Any] | None = None,
    *,
    queries: Iterable[Mapping[Any, Any]] | None = None,
    calibration: Calibration | None = None,
    weight_price: float | None = None,
    effort: float = 1.0,
    seed: Seed = None,
    engine: str = "numba",
    threads: int | None = None,
    progress: bool | None = None,
) -> PreparedModel:
    """Make one network of lasers for all queries on a model. `pypsn.save` keeps the result.

    Args:
        model: a discrete Bayesian or Markov network of pgmpy's, a BIF, XMLBIF or UAI file, a
            `BoltzmannMachine`, or a `PreparedModel` to prepare afresh.
        observed: the variables that may be evidence; by default all. Fewer give more accurate answers.
        queries: in place of `observed`, the very patterns of evidence to prepare for.
        calibration: by default the shipped one, for the paper's hardware.
        weight_price: what the encoding pays for its squared weights, in nats. A lower price makes it more
            exact, and a higher one makes the lasers change state more often. By default it is 2e-4, and
            is raised if the lasers lock into one state.
        effort: multiplies the samples that tuning takes.
    """
    if isinstance(model, PreparedModel):
        calibration = calibration or model.network.calibration
        model = model._graph if model.encoding_error is not None else model.network.machine
    graph, seed = _checked_graph(model), require.seed_number(seed)
    prices = _PRICES if weight_price is None else [require.positive("weight_price", weight_price)]
    effort = require.positive("effort", effort)
    if observed is not None and queries is not None:
        raise ValueError(
            "give either observed or queries, since the queries show which variables are observed"
        )
    rng, listed = np.random.default_rng([seed, 1]), None
    if queries is None:
        named = graph.variables if observed is None else [observed] if isinstance(observed, str) else observed
        places = sorted({graph.place(variable) for variable in named})
    else:
        listed = np.array([graph.pattern(query) for query in queries]).reshape(-1, len(graph.variables))
        if not len(listed):
            raise ValueError("queries is empty; [{}] prepares for no evidence")
        listed = np.unique(listed, axis=0)
        places = np.flatnonzero((listed != UNOBSERVED).any(axis=0)).tolist()

    trials = tuning.Rehearsal({"engine": engine}, threads, rng)

    def translated(machine: BoltzmannMachine) -> Network:
        with alerts.held_warnings():  # tuning mends what they would warn of, and each answer is checked
            return translate(machine, calibration)

    def tuned(start: Network, aim: tuning.Aim) -> Network:
        assert start.calibration
        return tuning.tuned_for(start, aim, start.calibration, trials, effort=effort, progress=progress)

    if _is_compilable(graph):
        attempts = []
        for price in prices:
            found, aim = _compiled(graph, places, listed, price, rng)
            attempts.append((found, tuned(translated(found.machine), aim)))
            if _worst_error(attempts[-1][1]) < _LOCKED:
                break
        found, network = min(attempts, key=lambda each: _worst_error(each[1]))
    elif isinstance(model, BoltzmannMachine):
        found = Compiled(model, Code((2,) * model.size, (0,) * model.size), None)
        start = translated(model)
        if listed is None:
            aim = tuning.aim_under_evidence(start, model, None, np.array(places, dtype=np.int64), rng)
        else:
            aim = tuning.aim_at_stages(model, [_stage(found.code, row) for row in listed], rng)
        network = tuned(start, aim)
    else:
        raise ValueError(
            f"this network is too large: the limits are {MOST_VISIBLE} lasers for the variables' states, of "
            f"which it needs {sum(graph.sizes) - len(graph.sizes):,}, and {_MOST_ENTRIES:,} entries in the "
            "tables of the exact inference that compiles it. Keep only the evidence, the variables that you "
            "ask about and their ancestors, or merge states"
        )
    return PreparedModel(
        network=network,
        observed=tuple(graph.variables[place] for place in places),
        encoding_error=found.cost,
        seed=seed,
        _graph=graph,
        _code=found.code,
        _queries=listed,
    )


def _worst_error(network: Network) -> float:
    assert network.tuning
    return network.tuning.history[-1].worst or 0.0


def _checked_graph(model: Any) -> FactorGraph:
    if isinstance(model, BoltzmannMachine) and model.size > tuning.MOST_LASERS:
        raise ValueError(
            f"this machine is too large: inference takes at most {tuning.MOST_LASERS:,} neurons, not "
            f"{model.size:,}; sample it with pypsn.simulate(machine, clamp=...)"
        )
    return model if isinstance(model, FactorGraph) else graph_of(model)


def _is_compilable(graph: FactorGraph) -> bool:
    visible = sum(graph.sizes) - len(graph.sizes)
    return visible <= MOST_VISIBLE and encoding.entries_in_fit(graph) <= _MOST_ENTRIES


def _compiled(
    graph: FactorGraph, observed: list[int], listed: Ints | None, price: float, rng: np.random.Generator
) -> tuple[Compiled, tuning.Aim]:
    for pattern in [graph.pattern({})] if listed is None else listed:
        graph.check_possible(pattern)
    if listed is None:
        listed = graph.all_patterns(observed, MOST_LISTED_CASES)

    def some(count: int, rng: np.random.Generator) -> Ints:
        return (
            graph.some_patterns(observed, count, rng) if listed is None else rng.permutation(listed)[:count]
        )

    in_fit = int(np.clip(_ENTRIES_IN_FIT / encoding.entries_in_fit(graph), *_PATTERNS_IN_FIT))
    all_listed = listed is not None and len(listed) <= MOST_LISTED_CASES
    found = encoding.compiled(
        graph, some(max(in_fit, MOST_LISTED_CASES * all_listed), np.random.default_rng(0)), price
    )
    # The lasers are tuned to the model itself, so that they make up for the encoding too.
    products: dict[tuple[int, ...], tuple[int, Any]] = {}
    for index, scope in enumerate(graph.scopes):
        neurons, bits = found.code.bits(scope, faults=False)
        for i, j in itertools.combinations_with_replacement(range(neurons.size), 2):
            products.setdefault(tuple(np.unique(neurons[[i, j]])), (index, bits[:, i] * bits[:, j]))
    order = sorted(products, key=len)

    def cases(patterns: Ints) -> list[tuning.Condition]:
        exact = [p.reshape(len(patterns), -1) for p in graph.posterior(patterns).marginals]
        wanted = np.column_stack([exact[products[each][0]] @ products[each][1] for each in order])
        return [
            tuning.Condition(_stage(found.code, row), own) for row, own in zip(patterns, wanted, strict=True)
        ]

    return found, tuning.Aim(
        padded(order),
        np.array([_IMPORTANCE * (len(each) == 1) for each in order]),
        cases(listed) if listed is not None and all_listed else lambda rng: cases(some(CASES_AT_ONCE, rng)),
        np.array([neuron for k in observed for neuron in found.code.neurons(k)], dtype=np.int64),
        found.machine,
    )


def _stage(code: Code, pattern: Ints) -> Stage:
    return Stage(n_samples=1, clamp=code.clamp(pattern))
