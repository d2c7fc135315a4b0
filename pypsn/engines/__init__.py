"""Choosing an engine. Importing this starts neither Numba nor Julia."""

import importlib
import os

from pypsn._util import alerts, require
from pypsn._util.digest import source_digest as source_digest
from pypsn._util.types import Model
from pypsn._util.version import library_versions
from pypsn.engines import cost
from pypsn.engines.automatic import Workload as Workload
from pypsn.engines.automatic import takes_julia
from pypsn.engines.base import Integrator, State, System
from pypsn.errors import AccuracyWarning

#: Each engine's solvers for each model, the default first. All have met the reference statistics.
SOLVERS: dict[str, dict[str, tuple[str, ...]]] = {
    "numba": {"langevin": ("split",), "discrete": ("leap", "exact")},
    "julia": {"langevin": ("sksrock",), "discrete": ("exact",)},
}


def choose(engine: str, model: Model, solver: str | None, job: Workload | None = None) -> tuple[str, str]:
    """The engine and solver that will really run. Never starts a download.

    "auto" takes Julia only for a modest `job`. One that is not described counts as large. A long one
    is announced.
    """
    require.choice("engine", engine, ("auto", *SOLVERS))
    if engine == "auto" and (preset := os.environ.get("PYPSN_ENGINE", "").strip().lower()):
        engine = require.choice("the environment variable PYPSN_ENGINE", preset, ("auto", *SOLVERS))
    if engine == "auto":
        able = [name for name, models in SOLVERS.items() if solver in (None, *models[model])]
        engine = "julia" if able == ["julia"] or ("julia" in able and takes_julia(job)) else "numba"
    solver = _checked_solver(engine, model, solver)
    plans = [plan for plan in job.plans if plan.model == model] if job else []
    cost.announce_if_long(sum(cost.core_seconds(plan, engine, solver) for plan in plans))
    return engine, solver


def _checked_solver(engine: str, model: Model, solver: str | None) -> str:
    solvers = SOLVERS[engine][model]
    if solver is None:
        return solvers[0]
    if (engine, model) != ("julia", "langevin") or not _may_be_in_julia(solver):
        return require.choice(f"solver, for the {model} model on the {engine} engine,", solver, solvers)
    if solver.lower() not in solvers:
        alerts.warn(
            f"solver={solver.lower()!r} has not met the reference statistics, and some of Julia's solvers "
            "nearly double the spike rate; check its results against the default, SKSROCK",
            AccuracyWarning,
        )
    return solver.lower()


def _may_be_in_julia(solver: object) -> bool:
    """Only Julia knows which solvers its packages hold."""
    ours = {name for models in SOLVERS.values() for names in models.values() for name in names}
    return isinstance(solver, str) and solver.isidentifier() and solver not in ours


def tick_share(engine: str, model: Model) -> float:
    """The share of the usual tick that an engine takes. Ctrl-C waits for a tick."""
    return 1 / 32 if (engine, model) == ("julia", "discrete") else 1.0  # a whole one: 20 ms per laser


def versions(engine: str) -> dict[str, str]:
    """The versions that a result of this engine depends on; for Julia also its own and its solvers'."""
    if engine != "julia":
        return library_versions(engine)
    return library_versions(engine) | importlib.import_module("pypsn.engines.julia").versions()


def start(engine: str, system: System, state: State, threads: int) -> Integrator:
    return importlib.import_module(f"pypsn.engines.{engine}").start(system, state, threads)
