"""Factor graphs from pgmpy's models, and from BIF, XMLBIF and UAI files."""

import gzip
import itertools
import math
import os
import re
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from pypsn._util import require
from pypsn._util.files import PathLike
from pypsn._util.types import Floats
from pypsn.inference.graph import FactorGraph
from pypsn.io.readers import text
from pypsn.model.boltzmann import BoltzmannMachine


def graph_of(model: Any) -> FactorGraph:
    if isinstance(model, BoltzmannMachine):
        return FactorGraph.of_machine(model)
    if isinstance(model, str | os.PathLike):
        return _read(model)
    if not any(kind.__module__.startswith("pgmpy.") for kind in type(model).__mro__):
        raise TypeError(
            "the model must be a Bayesian or Markov network of pgmpy's, a BIF, XMLBIF or UAI file, "
            f"or a BoltzmannMachine, not a {type(model).__name__}"
        )
    return _from_pgmpy(model)


def _read(path: PathLike) -> FactorGraph:
    data = Path(path).expanduser().read_bytes()
    with text.naming(path):
        try:
            source = text.decode(gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data).strip()
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"it is not a whole gzip file ({error})") from None
        if (words := re.sub(r"#.*", "", source).split()) and words[0].upper() in ("BAYES", "MARKOV"):
            return _from_uai(words)
        is_xml = source.startswith("<")
        if not re.search(r"<VARIABLE" if is_xml else r"\bvariable\b[^{}]*\{", source):
            raise ValueError("it is no BIF, XMLBIF or UAI file; for a Boltzmann machine use pypsn.load_model")
        with warnings.catch_warnings(action="ignore"):  # pgmpy's own deprecations
            readers = require.optional_module("pgmpy.readwrite", "pgmpy")
            try:
                model = (readers.XMLBIFReader if is_xml else readers.BIFReader)(
                    string=source + "\n"
                ).get_model()
            except Exception as error:  # damage shows as almost any type of error
                raise ValueError(f"pgmpy cannot read it as {'XML' * is_xml}BIF ({error!r})") from None
        return _from_pgmpy(model)


def _from_pgmpy(model: Any) -> FactorGraph:
    bayesian = hasattr(model, "get_cpds")
    parts = model.get_cpds() if bayesian else getattr(model, "factors", None)
    if parts is None or not all(hasattr(part, "cardinality") for part in parts):
        raise TypeError(f"a {type(model).__name__} is not a discrete Bayesian or Markov network")
    if bayesian:
        model.check_model()
    states: dict[Any, list[Any]] = {
        node: [] for node in model.nodes() if any(node in part.variables for part in parts)
    }
    for part in parts:
        for variable in part.variables:
            states[variable] = states.get(variable) or list(part.state_names[variable])
    places = {variable: place for place, variable in enumerate(states)}
    tables = []
    for part in parts:
        own = [list(part.state_names[variable]) for variable in part.variables]
        if clash := [
            v for v, listed in zip(part.variables, own, strict=True) if set(listed) != set(states[v])
        ]:
            raise ValueError(f"the tables disagree on the states of {clash[0]!r}")
        order = [
            [listed.index(state) for state in states[v]]
            for v, listed in zip(part.variables, own, strict=True)
        ]
        tables.append(
            ([places[v] for v in part.variables], np.asarray(part.values, dtype=np.float64)[np.ix_(*order)])
        )
    named = {str(variable): list(map(str, listed)) for variable, listed in states.items()}
    if len(named) < len(states) or any(len(set(listed)) < len(listed) for listed in named.values()):
        raise ValueError("two variables, or two states of one, have names that read alike")
    return _graph(named, tables)


def _from_uai(words: list[str]) -> FactorGraph:
    """pgmpy 1.1 takes a BAYES table's axes in the wrong order, and cuts 1e-05 to 1, so this is our own."""
    numbers = iter(words[1:])

    def counted(kind: type) -> list[Any]:
        count = int(next(numbers, -1))
        if count < 0 or len(found := list(map(kind, itertools.islice(numbers, count)))) != count:
            raise ValueError("it ends too early for a UAI file; it may be truncated")
        return found

    sizes = counted(int)
    scopes = [counted(int) for _ in range(int(next(numbers, 1)))]
    values = [np.array(counted(float)) for _ in scopes]
    if (surplus := next(numbers, None)) is not None:
        raise ValueError(f"it goes on with {surplus!r} after its last table")
    for number, (scope, table) in enumerate(zip(scopes, values, strict=True)):
        if len(set(scope) & set(range(len(sizes)))) != len(scope) or table.size != math.prod(
            sizes[k] for k in scope
        ):
            raise ValueError(f"table {number}, of {table.size} values, does not fit its variables {scope}")
    layouts = [
        [
            (scope, table.reshape([sizes[k] for k in scope], order=order))
            for scope, table in zip(scopes, values, strict=True)
            if scope
        ]
        for order in ("C", "F")  # the standard's, and that of the files that pgmpy writes
    ]
    sums_to_one = [
        all(np.allclose(table.sum(axis=-1), 1, atol=0.01) for _, table in each) for each in layouts
    ]
    tables = layouts[words[0].upper() == "BAYES" and sums_to_one == [False, True]]
    return _graph({f"var_{k}": list(map(str, range(size))) for k, size in enumerate(sizes)}, tables)


def _graph(states: dict[str, list[str]], tables: list[tuple[list[int], Floats]]) -> FactorGraph:
    if not all(states.values()) or not any(len(listed) > 1 for listed in states.values()):
        raise ValueError("every variable needs a state, and at least one needs two")
    for scope, table in tables:
        if not (np.isfinite(table) & (table >= 0)).all():
            raise ValueError(
                f"the table of {[list(states)[k] for k in scope]} has a negative or missing value"
            )
    with np.errstate(divide="ignore"):
        return FactorGraph.of(states, [(scope, np.log(table)) for scope, table in tables])
