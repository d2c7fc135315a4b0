"""Roughly how long a job takes on the slow solvers, from its request alone."""

import contextlib
import contextvars
from collections.abc import Iterator

import numpy as np

from pypsn.engines.notices import say_once
from pypsn.model.run import Plan

_LONG_JOB = 600  # seconds of one core
_SECONDS_PER_STEP = 3e-8  # of SKSROCK, for one laser
_STEPS_OF_A_LINK = 0.03
_STEPS_OF_A_CALL = 8  # what a step costs however few the lasers
_PARTS_WITHOUT_NOISE = 16
_BRIGHT_PUMP, _PARTS_IF_BRIGHT = 1.5, 4  # above that pump some laser is nearly always in a pulse
_EVENTS_PER_DECAY = 2.6  # a carrier is pumped and lost, and some are passed on as photons
_SECONDS_PER_EVENT = {"julia": 4e-8, "numba": 5e-9}

_announced = contextvars.ContextVar("announced", default=False)


def core_seconds(plan: Plan, engine: str, solver: str) -> float:
    """Zero for Numba's default solvers, whose progress bar soon tells."""
    network, lasers = plan.network, plan.network._distinct_lasers
    duration = plan.burn_in + plan.stage_ends[-1]
    if solver == "exact":
        events = duration * _EVENTS_PER_DECAY * max(p.gamma_t * p.threshold_carriers for p in lasers)
        return events * network.size * plan.replicas * _SECONDS_PER_EVENT[engine]
    if engine != "julia":
        return 0.0
    steps = duration / plan.step * max(p.gamma + p.gamma_r * p.n0 + p.gamma_ra * p.n0a for p in lasers) / 2
    if plan.noise == "none":
        steps *= _PARTS_WITHOUT_NOISE
    elif np.max(network.pump) > _BRIGHT_PUMP:
        steps *= _PARTS_IF_BRIGHT
    links = (network.coupling != 0).sum()
    per_step = _STEPS_OF_A_CALL + (network.size + _STEPS_OF_A_LINK * links) * plan.replicas
    return steps * per_step * _SECONDS_PER_STEP


def announce_if_long(seconds: float) -> None:
    if seconds < _LONG_JOB or _announced.get():
        return
    amount, unit = (seconds / 3600, "hours") if seconds >= 5400 else (seconds / 60, "minutes")
    say_once(
        f"this job will take roughly {float(f'{amount:.2g}'):,.0f} {unit} of one core. "
        "The Numba engine's default solvers are far quicker."
    )


@contextlib.contextmanager
def announced_as_one(seconds: float) -> Iterator[None]:
    """Announce a job that is made of many runs, in place of each of them."""
    announce_if_long(seconds)
    token = _announced.set(True)
    try:
        yield
    finally:
        _announced.reset(token)
