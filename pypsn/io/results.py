"""Any result as the entries of an NPZ file: a tree of its fields in JSON, with its arrays beside it."""

import dataclasses
import importlib
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from pypsn.io import machines, networks, runs
from pypsn.io.npz import Contents
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.network import Network
from pypsn.model.run import Run

#: The records that a file may hold, by the module that has each. Files name the class alone, so it may move.
_RECORDS = {
    "annealing.result": "Annealing",
    "checks.comparison.curves": "Curves Histogram",
    "checks.comparison.method": "Method",
    "checks.comparison.result": "Comparison",
    "checks.comparison.statistics": "Statistic",
    "checks.verification.noise": "Noise",
    "checks.verification.result": "Verification",
    "checks.verification.rows": "Row",
    "chip.result": "Tolerances",
    "inference.answer": "Answer",
    "inference.encoding": "Code",
    "inference.graph": "FactorGraph",
    "inference.prepared": "PreparedModel",
    "lab.results": "Detection LaserFit",
    "model.settings": "BenchSettings",
    "layered.results": "Classification Completion Dreams",
    "model.laser": "Laser",
    "model.tuning_record": "Round Tuning",
}
_HOMES = {name: f"pypsn.{home}" for home, names in _RECORDS.items() for name in names.split()}
#: These have formats of their own, which a result embeds.
_EMBEDDED: dict[str, tuple[type, Callable[[Any], dict[str, Any]], Callable[[Contents], Any]]] = {
    "machine": (BoltzmannMachine, machines.entries_of, machines.machine_from),
    "network": (Network, networks.entries_of, networks.network_from),
    "run": (Run, runs.entries_of, runs.run_from),
}


def is_result(value: Any) -> bool:
    return _HOMES.get(type(value).__name__) == type(value).__module__


def entries_of(result: Any) -> dict[str, Any]:
    entries: dict[str, Any] = {}

    def tree(value: Any) -> Any:
        """Plain values stay, and any other becomes {kind: content}."""
        value, key = value.item() if isinstance(value, np.generic) else value, f"part{len(entries)}"
        if isinstance(value, np.ndarray):
            entries[key] = value
            return {"array": key}
        for kind, (own_type, own_entries, _) in _EMBEDDED.items():
            if isinstance(value, own_type):
                entries.update({f"{key}_{name}": entry for name, entry in own_entries(value).items()})
                return {kind: key}
        if is_result(value):
            return {type(value).__name__: {name: tree(getattr(value, name)) for name in _fields(value)}}
        if hasattr(value, "_fields") or dataclasses.is_dataclass(value):
            raise TypeError(f"a {type(value).__name__} has no place in a file yet")
        if isinstance(value, dict):
            return {"dict": [[tree(name), tree(item)] for name, item in value.items()]}
        if isinstance(value, tuple | list):
            return {"tuple" if isinstance(value, tuple) else "list": [tree(item) for item in value]}
        return {"float": str(value)} if isinstance(value, float) and not math.isfinite(value) else value

    return {"result": tree(result)} | entries


def result_from(contents: Contents) -> Any:
    def built(tree: Any) -> Any:
        if not isinstance(tree, dict):
            return tree
        ((kind, content),) = tree.items()
        if kind in _EMBEDDED:
            return _EMBEDDED[kind][2](contents.under(f"{content}_"))
        if kind in _HOMES:
            record = getattr(importlib.import_module(_HOMES[kind]), kind)
            return record(**{name: built(value) for name, value in content.items()})
        if kind == "dict":
            return {built(name): built(item) for name, item in content}
        if kind in ("tuple", "list"):
            return (tuple if kind == "tuple" else list)(map(built, content))
        return {"array": contents.__getitem__, "float": float}[kind](content)

    return built(contents.json("result"))


def _fields(record: Any) -> list[str]:
    return list(getattr(record, "_fields", None) or (field.name for field in dataclasses.fields(record)))
