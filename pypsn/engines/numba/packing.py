"""A system's lasers into the Langevin kernel's blocks, and their state out again."""

import dataclasses

import numpy as np
from scipy import sparse

from pypsn._util.types import Floats
from pypsn.engines.base import Amplifiers, State, System
from pypsn.engines.numba import coupling, langevin, steps
from pypsn.engines.numba import layout as at
from pypsn.engines.numba.simd import LANES
from pypsn.engines.numba.workspace import Lasers
from pypsn.model import equations
from pypsn.model.laser import LaserArrays

#: Received pump, in thresholds. Mutual excitation that gets this far has nothing left to stop it.
RUNAWAY = 1000

_PRIVATE_ROWS = [at.EXCESS, at.OUTBOX, at.FILTERED, at.RECEIVED]


def set_row(blocks: np.ndarray, row: int, values: np.ndarray, spare: float = 0.0) -> None:
    """Give one row of the blocks a value for each laser. Lanes that have no laser get `spare`."""
    lanes = np.full(len(blocks) * LANES, spare, blocks.dtype)
    lanes[: len(values)] = values
    blocks[:, row] = lanes.reshape(-1, LANES)


def get_row(blocks: np.ndarray, row: int, size: int) -> np.ndarray:
    return blocks[:, row].flatten()[:size]


def _laser_constants(system: System) -> dict[int, Floats]:
    p = system.lasers
    absorption = p.gamma_ra * p.n0a
    rates = {
        at.GAMMA: p.gamma,
        at.GAMMA_R: p.gamma_r,
        at.GAMMA_RA: p.gamma_ra,
        at.GAIN_E: 2 * p.gamma_r,
        at.GAIN_A: 2 * p.gamma_ra,
        at.GAMMA_T: p.gamma_t,
        at.GAMMA_TA: p.gamma_ta,
        at.TURNOVER_E: 2 * p.gamma_t - p.gamma_r,
        at.LOSS_A: p.gamma_ta - p.gamma_ra,
        at.DIFFUSION: p.gamma + p.gamma_r * p.n0 + absorption,
        at.EXCHANGE: p.gamma_r * p.n0,
        at.ABSORPTION: absorption,
        at.EMISSION: p.gamma + absorption,
    }
    if system.amplifiers:
        rates[at.AMPLIFIER_RECOVERY] = 1 / system.amplifiers.recovery
        rates[at.AMPLIFIER_DEPLETION] = p.gamma / system.amplifiers.saturation_photons
    feedback = {
        at.BLEACHING: 2 * (p.gamma_ra * absorption - p.gamma_r * (p.gamma + absorption)),
        at.FADING_E: 4 * p.gamma_r**2,
        at.FADING_A: 4 * p.gamma_ra**2,
    }
    return {
        **{row: rate * at.PICOSECOND for row, rate in rates.items()},
        **{row: value * at.PICOSECOND**2 / 12 for row, value in feedback.items()},
        at.N0: p.n0,
        at.THRESHOLD: equations.threshold_carriers(p),
        at.FILLING: 2 / (p.chi + 1),
        at.SPIKE_LEVEL: system.spike_level,
        at.REARM_LEVEL: system.rearm_level,
    }


def _distinct(system: System) -> System:
    """The system, or its first laser if they are all alike."""
    per_laser = (*system.lasers, system.tau_u, system.spike_level, system.rearm_level)
    if any(np.ptp(values) for values in (*per_laser, *(system.amplifiers or ()))):
        return system
    return dataclasses.replace(
        system,
        lasers=LaserArrays(*(field[:1] for field in system.lasers)),
        coupling=sparse.csr_array((1, 1)),
        tau_u=system.tau_u[:1],
        spike_level=system.spike_level[:1],
        rearm_level=system.rearm_level[:1],
        amplifiers=system.amplifiers and Amplifiers(*(field[:1] for field in system.amplifiers)),
    )


def pack(system: System, state: State) -> Lasers:
    """All but the drive. Spare lanes hold empty, unpumped lasers, which delay nobody."""
    kinds = _distinct(system)
    table = {
        **_laser_constants(kinds),
        **steps.step_constants(kinds),
        **coupling.filter_constants(kinds),
        at.RUNAWAY_PUMP: RUNAWAY * equations.threshold_pump(kinds.lasers) * at.PICOSECOND,
    }
    constants = at.aligned_zeros((-(-kinds.size // LANES), at.CONSTANT_ROWS, LANES), np.float32)
    for row, values in table.items():
        set_row(constants, row - at.LEG_ROWS, values, values[-1])

    threshold = table[at.THRESHOLD].astype(np.float32)
    filtered = state.filtered * at.PICOSECOND
    rows = {
        at.PHOTONS: np.maximum(state.populations[:, 0], langevin.FLOOR),
        at.EXCESS: np.maximum(state.populations[:, 1], 0) - threshold,
        at.ABSORBER: np.maximum(state.populations[:, 2], langevin.FLOOR),
        at.ARMED: state.armed,
        at.GAIN_LEFT: state.gain_left
        if system.amplifiers and state.gain_left is not None
        else np.ones(system.size),
        at.FILTERED: filtered,
        at.RECEIVED: filtered * table[at.MEAN_DECAY],
    }
    if state.private:
        rows |= zip(_PRIVATE_ROWS, state.private["rows"].T, strict=True)
    spare = {at.PHOTONS: langevin.FLOOR, at.EXCESS: -threshold[-1]}
    blocks = at.aligned_zeros((-(-system.size // LANES), at.BLOCK_ROWS, LANES), np.float32)
    for row, values in rows.items():
        set_row(blocks, row, values, spare.get(row, 0.0))
    for word in range(4):
        set_row(blocks.view(np.uint32), at.KEYS + word, state.keys[:, word], 1)
    noise = langevin.NOISES.index(system.noise)
    return Lasers(blocks, constants, system.size, noise, system.amplifiers is not None)


def unpack(lasers: Lasers, system: System, time: float) -> State:
    """All but the light in flight."""

    def rows(*numbers: int, dtype: type = np.float32) -> np.ndarray:
        return np.column_stack([get_row(lasers.blocks.view(dtype), row, system.size) for row in numbers])

    s, excess, n_a, armed, filtered, gain_left = (
        get_row(lasers.blocks, row, system.size).astype(np.float64)
        for row in (at.PHOTONS, at.EXCESS, at.ABSORBER, at.ARMED, at.FILTERED, at.GAIN_LEFT)
    )
    return State(
        time=time,
        populations=np.column_stack(
            [s, excess + equations.threshold_carriers(system.lasers).astype(np.float32), n_a]
        ),
        filtered=filtered / at.PICOSECOND,
        armed=armed > 0,
        keys=rows(*range(at.KEYS, at.KEYS + 4), dtype=np.uint32),
        private={"rows": rows(*_PRIVATE_ROWS)},
        gain_left=gain_left if lasers.amplified else None,
    )
