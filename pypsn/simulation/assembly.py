"""Turning plans into what an engine takes: one flat system, its first state, and each stage's drive."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from pypsn import _pulse, equations
from pypsn.engines.base import Drive, State, System
from pypsn.laser import HIGHEST_PUMP, LaserArrays
from pypsn.run import Plan
from pypsn.simulation.planning import calibration_of, needs_calibration
from pypsn.translation import clamp_trims


def tick_of(plan: Plan) -> float:
    """How often lasers may exchange light: well within the response times of filter and gain."""
    p = LaserArrays.of(list(plan.network._distinct_lasers))
    gain_time = equations.gain_time(p, equations.threshold_pump(p))
    longest = min(plan.network.tau_u / 8, gain_time.min() / 2, 8 * _pulse.ignition_time(p).min())
    if (plan.engine, plan.model) == ("julia", "discrete"):
        longest /= 32  # Ctrl-C waits for a tick, which would cost SSAStepper 20 ms per laser
    return 2.0 ** math.floor(math.log2(plan.step * longest))


def system_of(plans: Sequence[Plan]) -> System:
    """Every replica of every plan, side by side. The plans differ only in networks, inputs and seeds."""
    lasers = LaserArrays.of([laser for plan in plans for laser in plan.network.lasers * plan.replicas])
    couplings = [
        sparse.kron(sparse.eye_array(plan.replicas), _coupling(plan), format="coo") for plan in plans
    ]
    rise, rearm = _pulse.spike_levels(lasers)
    return System(
        lasers=lasers,
        coupling=sparse.csr_array(sparse.block_diag(couplings)),
        tau_u=np.concatenate(
            [np.full(plan.network.size * plan.replicas, plan.network.tau_u) for plan in plans]
        ),
        spike_level=rise,
        rearm_level=rearm,
        model=plans[0].model,
        noise=plans[0].noise,
        solver=plans[0].solver,
        step=plans[0].step,
        tick=tick_of(plans[0]),
    )


def _coupling(plan: Plan) -> sparse.coo_array:
    return sparse.coo_array(plan.network.coupling)


def first_state(plan: Plan) -> State:
    """Dark lasers safely below threshold, at the start of the burn-in."""
    network, tick = plan.network, tick_of(plan)
    p = LaserArrays.of(network.lasers)
    n_e, _ = equations.balanced_carriers(p, 0.0, np.minimum(network.pump, 0.9) * equations.threshold_pump(p))
    size = network.size * plan.replicas
    populations = np.zeros((size, 3))
    populations[:, 1] = np.tile(np.round(n_e), plan.replicas)
    return State(
        time=-math.ceil(plan.burn_in / tick) * tick,
        populations=populations,
        filtered=np.zeros(size),
        armed=np.ones(size, dtype=np.bool_),
        keys=np.random.default_rng(plan.seed).integers(2**32, size=(size, 4), dtype=np.uint32),
    )


class Inputs:
    """Gives the drive for each stage of one plan.

    A clamped laser ignores its photodiode. Held at 0 it is not pumped. Held at 1 it is pumped hard
    enough to spike in every tau, and its output is attenuated to act as a constant z = 1.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        network = plan.network
        self._thresholds = network.threshold_pumps
        self._calibration = (
            calibration_of(network, plan.model, plan.noise) if needs_calibration(plan) else None
        )
        self._trims = None
        if self._calibration and network.rule == "corrected" and any(s._held.size for s in plan.schedule):
            self._trims = clamp_trims(network, self._calibration)

    def drive(self, index: int) -> Drive:
        stage, network, calibration = self._plan.schedule[index], self._plan.network, self._calibration
        pump = np.array(network.pump if stage.pump is None else stage.pump)
        input_gain, output_gain = np.full(network.size, stage.coupling_scale), np.ones(network.size)
        if calibration and stage.bias is not None:
            pump += calibration.bias_slope(network.rule) * stage.bias
        if calibration and stage._held.size:
            on = stage._held[stage._values == 1]
            if self._trims:
                for trim, senders in zip(self._trims, (stage._held, on), strict=True):
                    pump += stage.coupling_scale * (trim @ np.bincount(senders, minlength=network.size))
            pump[stage._held] = stage._values * calibration.clamp_pump
            input_gain[stage._held] = 0
            output_gain[on] = calibration.clamp_gain(network.rule)
        rows = (np.minimum(pump, HIGHEST_PUMP) * self._thresholds, input_gain, output_gain)
        return Drive(*(np.tile(row, self._plan.replicas) for row in rows))
