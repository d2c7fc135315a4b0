"""What both solvers work on: one record per laser, in SI units, and the buffer for their spikes."""

from typing import Any, NamedTuple

import numpy as np

from pypsn._util.jit import inline
from pypsn._util.types import Floats, Ints
from pypsn.engines.base import State, System
from pypsn.engines.numba.discrete import amplifier
from pypsn.model import equations
from pypsn.model.laser import LaserArrays

_POPULATIONS = ("s", "n_e", "n_a")
_KEYS = ("key_a", "key_b")
_PRIVATE = ("received", "fluence", "events")
_REALS = (
    *_POPULATIONS,  # whole numbers
    "filtered",
    "received",  # the pump that the filter adds during this hold
    "fluence",  # the integral of x S since this hold began
    *(
        "gain_left",
        "depletion",
        "recovery_rate",
    ),  # the amplifier's x, and its rates per photon and in the dark
    *("pump", "input_gain", "output_gain"),
    "total_pump",
    *LaserArrays._fields,
    *("filling", "threshold_pump", "threshold_carriers", "spike_level", "rearm_level"),
    *("decay", "mean_decay"),  # of the filter, over one hold
)
_LASER = np.dtype(
    [
        *((name, np.uint64) for name in _KEYS),
        ("events", np.int64),  # counted by the exact solver only
        *((name, np.float64) for name in _REALS),
        ("armed", np.bool_),
        ("diverged", np.bool_),
    ],
    align=True,
)


class Spikes(NamedTuple):
    """`total[0]` is how many there were, even if they did not all fit."""

    times: Floats
    lasers: Ints
    total: Ints


@inline
def add_spike(spikes: Spikes, time: float, laser: int) -> None:
    count = spikes.total[0]
    if count < len(spikes.times):
        spikes.times[count], spikes.lasers[count] = time, laser
    spikes.total[0] = count + 1


@inline
def detect_spike(laser: Any, index: int, time: float, spikes: Spikes) -> None:
    """Show the detector the S that a laser has reached at this time."""
    if laser.armed and laser.s > laser.spike_level:
        add_spike(spikes, time, index)
        laser.armed = False
    elif laser.s < laser.rearm_level:
        laser.armed = True


def pack(system: System, state: State, hold: float) -> Any:
    """The records of a system, without its drive. The filters are renewed every `hold` seconds."""
    if (state.populations != np.round(state.populations)).any() or (state.populations < 0).any():
        raise ValueError("the discrete model needs whole, non-negative numbers of photons and carriers")
    mean_decay = -np.expm1(-hold / system.tau_u) * system.tau_u / hold
    fields = {
        **dict(zip(_POPULATIONS, state.populations.T, strict=True)),
        **dict(zip(_KEYS, np.ascontiguousarray(state.keys).view(np.uint64).T, strict=True)),
        **system.lasers._asdict(),
        "armed": state.armed,
        "filtered": state.filtered,
        "received": state.filtered * mean_decay,
        "filling": 2 / (system.lasers.chi + 1),
        "threshold_pump": equations.threshold_pump(system.lasers),
        "threshold_carriers": equations.threshold_carriers(system.lasers),
        "spike_level": system.spike_level,
        "rearm_level": system.rearm_level,
        "decay": np.exp(-hold / system.tau_u),
        "mean_decay": mean_decay,
        "gain_left": 1.0 if state.gain_left is None or system.amplifiers is None else state.gain_left,
        **amplifier.rates_of(system),
        **{name: state.private[name] for name in _PRIVATE if state.private},
    }
    lasers = np.zeros(system.size, dtype=_LASER)
    for name, values in fields.items():
        lasers[name] = values
    return lasers


def unpack(lasers: Any, time: float, is_amplified: bool) -> State:
    return State(
        time=time,
        populations=np.column_stack([lasers[name] for name in _POPULATIONS]),
        filtered=lasers["filtered"].copy(),
        armed=lasers["armed"].copy(),
        keys=np.column_stack([lasers[name] for name in _KEYS]).view(np.uint32),
        private={name: lasers[name].copy() for name in _PRIVATE},
        gain_left=lasers["gain_left"].copy() if is_amplified else None,
    )
