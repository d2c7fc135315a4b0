"""Turning plans into what an engine starts with: one flat system, and its first state."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pypsn import engines
from pypsn._util.types import Floats
from pypsn.engines.base import Amplifiers, State, System
from pypsn.model import equations, pulse_shape
from pypsn.model.laser import LaserArrays
from pypsn.model.run import Plan, Run
from pypsn.simulation import faults
from pypsn.simulation.inputs import Inputs as Inputs


def tick_of(plan: Plan) -> float:
    """How often lasers may exchange light: well within the response times of filter and gain."""
    p = LaserArrays.of(list(plan.network._distinct_lasers))
    gain_time = equations.gain_time(p, equations.threshold_pump(p))
    longest = min(plan.network.tau_u / 8, gain_time.min() / 2, 8 * pulse_shape.ignition_time(p).min())
    longest *= engines.tick_share(plan.engine, plan.model)
    return 2.0 ** math.floor(math.log2(plan.step * longest))


def system_of(plans: Sequence[Plan]) -> System:
    """Every replica of every plan, side by side. The plans differ only in networks, inputs and seeds."""
    networks, copies = [plan.network for plan in plans], [plan.replicas for plan in plans]

    def each_copy(arrays: Iterable[Any]) -> Any:
        return np.concatenate([np.tile(array, n) for array, n in zip(arrays, copies, strict=True)])

    def each_laser(values: Iterable[float]) -> Floats:
        return np.repeat(list(values), [plan.network.size * plan.replicas for plan in plans])

    couplings, delays = zip(*map(faults.links_as_built, networks), strict=True)
    rise, rearm = map(each_copy, zip(*(network._spike_levels for network in networks), strict=True))
    amplifiers = [dataclasses.astuple(network.amplifier) for network in networks if network.amplifier]
    return System(
        lasers=LaserArrays(*map(each_copy, zip(*map(faults.lasers_of, networks), strict=True))),
        coupling=_block_diagonal(couplings, copies),
        tau_u=each_laser(network.tau_u for network in networks),
        spike_level=rise,
        rearm_level=rearm,
        model=plans[0].model,
        noise=plans[0].noise,
        solver=plans[0].solver,
        step=plans[0].step,
        tick=tick_of(plans[0]),
        delay=None if delays[0] is None else each_copy(delays),
        amplifiers=Amplifiers(*map(each_laser, zip(*amplifiers, strict=True))) if amplifiers else None,
    )


def _block_diagonal(blocks: Sequence[sparse.csr_array], copies: Sequence[int]) -> sparse.csr_array:
    """Unlike SciPy's, it keeps every entry in its order, which the delays follow."""
    data, columns, counts, size = [], [], [np.zeros(1, dtype=np.int64)], 0
    for block, n in zip(blocks, copies, strict=True):
        data.append(np.tile(block.data, n))
        columns.append(np.add.outer(size + block.shape[0] * np.arange(n), block.indices).ravel())
        counts.append(np.tile(np.diff(block.indptr), n))
        size += n * block.shape[0]
    parts = np.concatenate(data), np.concatenate(columns), np.cumsum(np.concatenate(counts))
    return sparse.csr_array(parts, shape=(size, size))


def first_state(plan: Plan) -> State:
    """At the start of the burn-in: the plan's own populations, or dark lasers safely below threshold."""
    network, tick = plan.network, tick_of(plan)
    populations, armed = np.zeros((network.size, 3)), np.ones(network.size, dtype=np.bool_)
    if plan.initial is None:
        p = faults.lasers_of(network)
        pump = np.minimum(network.pump, 0.9) * equations.threshold_pump(p)
        populations[:, 1] = np.round(equations.balanced_carriers(p, 0.0, pump)[0])
    else:
        populations[:] = np.round(plan.initial) if plan.model == "discrete" else plan.initial
        armed = populations[:, 0] < network._spike_levels[0]
    size = network.size * plan.replicas
    return State(
        time=-math.ceil(plan.burn_in / tick) * tick,
        populations=np.tile(populations, (plan.replicas, 1)),
        filtered=np.zeros(size),
        armed=np.tile(armed, plan.replicas),
        keys=np.random.default_rng(plan.seed).integers(2**32, size=(size, 4), dtype=np.uint32),
    )


def continued_state(run: Run, plan: Plan) -> State:
    """The run's checkpoint, for a plan whose engine or tick may be another."""
    state, old, new = run._checkpoint, run._tick, tick_of(plan)
    if plan.engine == run.engine and old in (None, new):
        return state
    in_flight = state.in_flight
    if in_flight is not None and old and old != new:
        # The light that has arrived by each time grows linearly within a tick.
        edges = (math.floor(state.time / old) + np.arange(in_flight.shape[1] + 1)) * old
        edges[0] = state.time
        wanted = np.arange(math.floor(state.time / new), math.ceil(edges[-1] / new) + 1) * new
        arrived = np.pad(np.cumsum(in_flight, axis=1), [(0, 0), (1, 0)])
        in_flight = np.diff([np.interp(wanted, edges, row) for row in arrived])
    return dataclasses.replace(state, private={}, in_flight=in_flight)
