"""The discrete solvers under waveforms, injected light, and other lasers than the default."""

import numpy as np
import pytest
from discrete_lasers import SMALL, same
from reference import agrees, mean_and_error, rate_of
from scipy.integrate import solve_ivp

import pypsn
from pypsn import Laser, Network, Stage
from pypsn.model import equations
from pypsn.model.waveform import OpticalPulse, Waveform
from pypsn.simulation import execution

OPTIONS = {"model": "discrete", "engine": "numba", "seed": 0}
PRESETS = ["vcsel", "yamada", "micropillar"]


def carriers_after(laser, start, pieces):
    """Without noise, from SciPy, after each (pump, duration) in turn."""
    y = start
    for pump, duration in pieces:
        rate = pump * laser.threshold_pump
        path = solve_ivp(
            lambda _, y, rate: equations.drift(laser, *y, rate),
            (0, duration),
            y,
            "LSODA",
            args=[rate],
            rtol=1e-7,
        )
        y = path.y[:, -1]
    return y[1:]


@pytest.mark.parametrize(
    ("laser", "solver"), [(Laser(), "exact"), *((Laser.preset(name), "leap") for name in PRESETS)]
)
@pytest.mark.parametrize(("pump", "flash"), [(100, 0), (1000, 0), (0.8, 30)])
def test_a_strong_brief_input_is_followed(laser, solver, pump, flash):
    gain_time = equations.gain_time(laser, laser.threshold_pump)
    brief, rest = gain_time * min(3 / pump, 0.03), gain_time / 2
    start, photons = np.round(laser.steady_state(0.8)), round(flash * laser.spike_levels[0])
    stage = Stage(
        duration=brief + 1.01 * rest,
        pump=Waveform([0, brief], [pump, 0.8]),
        pulses=[OpticalPulse(0, photons)] if photons else [],
    )
    run = pypsn.simulate(
        Network([0.8], laser=laser), schedule=[stage], initial=start, trace_interval=brief + rest,
        replicas=4, solver=solver, **OPTIONS,
    )  # fmt: skip
    measured = mean_and_error(np.column_stack([run.traces.n_e[1], run.traces.n_a[1]]))
    expected = carriers_after(laser, start + np.array([photons, 0, 0]), [(pump, brief), (0.8, rest)])
    assert agrees(measured, expected, tolerance=0.01)
    assert not agrees(measured, start[1:], tolerance=0.01)
    assert set(run.spike_replicas) == {0, 1, 2, 3}


@pytest.mark.parametrize(
    ("name", "pumps"), [("vcsel", (1.02, 3)), ("yamada", (1.0, 1.02)), ("micropillar", (1.0, 1.5))]
)
def test_the_default_step_gives_the_rates_of_a_quarter_of_it(name, pumps):
    laser = Laser.preset(name)
    duration = 300 * equations.gain_time(laser, laser.threshold_pump)
    coarse, fine = (
        pypsn.simulate(Network(pumps, laser=laser), duration=duration, replicas=16, step=step, **OPTIONS)
        for step in (1, 0.25)
    )
    for neuron in (0, 1):
        assert agrees(rate_of(coarse, neuron), *rate_of(fine, neuron))
    assert not agrees(rate_of(coarse, 0), *rate_of(fine, 1))


@pytest.mark.parametrize("solver", ["leap", "exact"])
def test_threads_and_chunks_do_not_move_changes(solver, monkeypatch):
    stage = Stage(
        duration=1e-8,
        pump=lambda t: 1.1 + 0.2 * np.sin(2e9 * t),
        pulses=[OpticalPulse(3.3e-9, 500.5, neurons=[1])],
    )
    options = OPTIONS | {"schedule": [stage], "burn_in": 5e-9, "replicas": 9, "solver": solver}
    network = Network([1.0, 1.0], laser=SMALL)
    first = pypsn.simulate(network, threads=1, **options)
    monkeypatch.setattr(execution, "CHUNK_SECONDS", 0.0)
    assert first.spike_times.size > 18 and same(first, pypsn.simulate(network, threads=2, **options))


@pytest.mark.parametrize("solver", ["leap", "exact"])
def test_a_runaway_names_its_lasers(solver):
    coupling = np.zeros((4, 4))
    coupling[1, 3] = coupling[3, 1] = 100 / SMALL.n0
    with pytest.raises(pypsn.DivergenceError, match="coupling") as caught:
        pypsn.simulate(Network([1.1] * 4, coupling, laser=SMALL), duration=1e-7, solver=solver, **OPTIONS)
    assert caught.value.lasers and set(caught.value.lasers) <= {1, 3}
