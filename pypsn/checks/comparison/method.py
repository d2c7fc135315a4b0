"""One side of a comparison: an engine, model, noise, solver and step."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from pypsn import engines
from pypsn._util import require
from pypsn._util.types import Model, Noise
from pypsn.model.calibration_record import checked_physics

_WORDS = {
    **dict.fromkeys(engines.SOLVERS, "engine"),
    **dict.fromkeys(("langevin", "discrete"), "model"),
    **dict.fromkeys(("paper", "jump"), "noise"),
    **{name: "solver" for models in engines.SOLVERS.values() for names in models.values() for name in names},
}


class Method(NamedTuple):
    """The arguments of `simulate` that say how a laser is solved."""

    engine: str
    model: Model
    noise: Noise
    solver: str
    step: float

    def __str__(self) -> str:
        physics = "discrete" if self.model == "discrete" else f"Langevin with {self.noise} noise"
        step = "" if self.step == 1 else f", step {self.step:g}"
        return f"{physics} ({self.engine}, {self.solver}{step})"


def method_of(side: str | Mapping[str, Any]) -> Method:
    """Fill in what `side` leaves open. A solver implies its model, and its engine unless Numba has it too."""
    if not isinstance(side, str | Mapping):
        raise TypeError(f'a side is words like "discrete,exact", or a dict of arguments, not {side!r}')
    given = _parse(side) if isinstance(side, str) else side
    for name in given:
        require.choice("a side's setting", name, Method._fields)
    homes = [
        (engine, model)
        for engine, models in engines.SOLVERS.items()
        for model, solvers in models.items()
        if given.get("solver") in solvers
    ]
    usual_engine, usual_model = homes[0] if homes else ("numba", "langevin")
    model, noise = checked_physics(given.get("model", usual_model), given.get("noise", "paper"))
    if given.get("noise", noise) != noise:
        raise ValueError(f"{side!r} asks for paper noise, which only the Langevin model has")
    engine, solver = engines.choose(given.get("engine", usual_engine), model, given.get("solver"))
    return Method(engine, model, noise, solver, require.positive("step", given.get("step", 1.0)))


def _parse(side: str) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for word in re.split(r"[,\s]+", side.strip().lower()):
        value: str | float
        if step := re.fullmatch(r"step=(\d*\.?\d+)", word):
            name, value = "step", float(step[1])
        else:
            value = word
            name = _WORDS[require.choice("each word of a side (or step=0.5)", word, _WORDS)]
        if given.setdefault(name, value) != value:
            raise ValueError(f"{side!r} is one side, but names the {name} twice; give two separate sides")
    return given
