"""What the suite for both engines leaves out: SSAStepper, errors from Julia, and the random keys."""

import numpy as np
import pytest
from conftest import needs_julia

import pypsn
from pypsn.engines import julia
from pypsn.engines.base import Probe
from pypsn.simulation import assembly, planning

pytestmark = needs_julia

N0 = pypsn.Laser().n0
PAIR = pypsn.Network([1.1, 1.1], [[0, 0.1 / N0], [-0.1 / N0, 0]])
models = pytest.mark.parametrize("model", ["langevin", "discrete"])


def test_ssastepper_follows_a_schedule_in_whole_numbers():
    stages = [pypsn.Stage(duration=3e-9), pypsn.Stage(duration=3e-9, pump=[0, 1.1])]
    options = {"model": "discrete", "engine": "julia", "burn_in": 0, "seed": 0}
    run = pypsn.simulate(PAIR, schedule=stages, trace_interval=1e-10, **options)
    populations = np.array([run.traces.S, run.traces.n_e, run.traces.n_a])
    assert np.array_equal(populations, np.round(populations)) and populations.min() >= 0
    assert set(run.spike_neurons[run.spike_times < 3e-9]) == {0, 1}
    assert set(run.spike_neurons[run.spike_times > 3.2e-9]) == {1}


@models
def test_runaway_feedback_raises(model):
    network = pypsn.Network([0.5, 1.1], [[0, 0], [0, 100 / N0]])
    with pytest.raises(pypsn.DivergenceError, match="laser 1"):
        pypsn.simulate(network, duration=1e-6, model=model, engine="julia", seed=0)


@models
def test_splitting_a_call_and_taking_the_state_change_nothing_but_the_keys(model):
    plan = planning.plan(PAIR, duration=1e-9, burn_in=0, model=model, engine="julia", seed=0)
    system, first, drive = (
        assembly.system_of([plan]),
        assembly.first_state(plan),
        assembly.Inputs(plan).drive(0),
    )
    nothing = Probe(np.empty(0), np.empty(0, dtype=np.int64))

    def states_after(ticks):
        integrator = julia.start(system, first, 1)
        for tick in ticks:
            integrator.advance(tick * system.tick, drive, nothing)
            yield integrator.state()

    (whole,), (*_, earlier, split) = states_after([7]), states_after([1, 3, 7])
    assert np.array_equal(whole.populations, split.populations)
    assert np.array_equal(whole.filtered, split.filtered)
    assert len({state.keys.tobytes() for state in (first, earlier, split)}) == 3
