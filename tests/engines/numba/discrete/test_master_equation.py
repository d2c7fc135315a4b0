"""Both solvers against the master equation of a laser so small that it can be solved outright.

Its carriers cross full inversion and hit zero all the time, so every branch of the rates is used.
"""

import itertools

import numpy as np
import pytest
from reference import mean_and_error
from scipy import sparse
from scipy.sparse import linalg

import pypsn
from pypsn import engines
from pypsn.engines.base import Drive, Probe, State, System
from pypsn.model import equations
from pypsn.model.laser import LaserArrays

TINY = pypsn.Laser(gamma=6e9, n0=6, chi=3, gamma_t=2e9, gamma_r=1e9, gamma_ra=2e9, n0a=2, gamma_ta=5e9)
PUMP = 0.8 * TINY.threshold_pump
SPIKE_LEVEL, REARM_LEVEL = 3.5, 1.0
REPLICAS, TICK = 32, 2.0**-32


def master_equation(pump):
    """The stationary means of `observables`, and the spikes per second."""
    shape = (30, 17, 3, 2)  # S, n_e, n_a and whether the detector is armed
    states = np.array(list(itertools.product(*map(range, shape))))
    rates = equations.jump_rates(TINY, *states.T[:3], pump)
    moves, spiking = sparse.csr_array((len(states),) * 2), np.zeros(len(states))
    for jump, rate in zip(equations.JUMPS, rates, strict=True):
        after = (states[:, :3] + jump).clip(0, np.array(shape[:3]) - 1)
        armed = np.where(after[:, 0] < REARM_LEVEL, 1, states[:, 3] * (after[:, 0] <= SPIKE_LEVEL))
        spiking += rate * (armed < states[:, 3])
        targets = np.ravel_multi_index((*after.T, armed), shape)
        moves += sparse.csr_array((rate, (targets, np.arange(len(states)))), shape=moves.shape)
    balance = (moves - sparse.diags_array(rates.sum(axis=0))).tolil()
    balance[0] = 1e10
    p = linalg.spsolve(balance.tocsc(), 1e10 * (np.arange(len(states)) == 0))
    return np.append(observables(*states.T[:3]) @ p, spiking @ p)


def observables(s, n_e, n_a):
    return np.array([s, n_e, n_a, s == 0, s**2, n_e**2, s * n_e, s * n_a], dtype=float)


def simulated(solver, step, ticks):
    """The engine is driven directly, as this laser has no pulses to set the spike levels by."""
    each = np.ones(REPLICAS)
    system = System(
        LaserArrays.of([TINY] * REPLICAS), sparse.csr_array((REPLICAS, REPLICAS)), 4e-9 * each,
        SPIKE_LEVEL * each, REARM_LEVEL * each, "discrete", "jump", solver, step, TICK,
    )  # fmt: skip
    keys = np.random.default_rng(0).integers(2**32, size=(REPLICAS, 4), dtype=np.uint32)
    state = State(-32 * TICK, np.zeros((REPLICAS, 3)), 0 * each, each > 0, keys)
    probe = Probe(np.arange(ticks) * TICK, np.arange(REPLICAS))
    output = engines.start("numba", system, state, 1).advance(
        ticks * TICK, Drive(PUMP * each, each, each), probe
    )
    rates = np.bincount(output.spike_lasers[output.spike_times >= 0], minlength=REPLICAS) / (ticks * TICK)
    return mean_and_error(np.column_stack([observables(*output.traces.T).mean(axis=2).T, rates]))


@pytest.mark.parametrize(("solver", "step", "tolerance"), [("exact", 1, 0), ("leap", 0.05, 0.03)])
def test_stationary_law_and_spike_rate(solver, step, tolerance):
    measured, error = simulated(solver, step, ticks=8000)

    def fits(expected):
        return np.all(abs(measured - expected) < tolerance * expected + 4.5 * error)

    assert fits(master_equation(PUMP))
    assert not fits(master_equation(1.1 * PUMP))
