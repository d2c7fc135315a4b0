import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from reference import agrees, mean_and_error, rate_of
from scipy import sparse

import pypsn
from pypsn import Laser, Network, engines
from pypsn.engines.base import Drive, Probe, State
from pypsn.model import equations
from pypsn.simulation import assembly, planning


@pytest.mark.parametrize("noise", ["paper", "jump"])
@pytest.mark.parametrize("point", [(50.0, 1.44e6, 5e3), (3e4, 1.3e6, 1.2e5)])
def test_a_short_step_has_the_drift_and_the_five_channel_covariance(noise, point):
    p, n, h = Laser(), 100_000, 2e-14
    plan = planning.plan(Network([0.985]), duration=1e-9, replicas=n, noise=noise, seed=0)
    keys = assembly.first_state(plan).keys
    state = State(0.0, np.tile(point, (n, 1)), np.zeros(n), np.zeros(n, dtype=bool), keys)
    integrator = engines.start("numba", assembly.system_of([plan]), state, 1)
    gamma_p = 0.985 * p.threshold_pump
    integrator.advance(
        h, Drive(np.full(n, gamma_p), np.ones(n), np.ones(n)), Probe(np.empty(0), np.empty(0, int))
    )
    change = integrator.state().populations - point

    def covariance(noise):
        return (
            h
            * equations.CHANNELS.T
            * equations.noise_strengths(p, *point, gamma_p, noise)
            @ equations.CHANNELS
        )

    assert agrees(mean_and_error(change), h * equations.drift(p, *point, gamma_p), tolerance=0.01)
    centred = change - change.mean(axis=0)
    measured = mean_and_error(centred[:, :, None] * centred[:, None, :])
    assert agrees(measured, covariance(noise), tolerance=0.015)
    assert not agrees(measured, covariance({"paper": "jump", "jump": "paper"}[noise]), tolerance=0.015)


def test_the_error_shrinks_as_the_step_halves():
    def rate(step):
        return rate_of(pypsn.simulate(Network([0.985]), duration=6e-5, replicas=64, step=step, seed=0))

    (fine, error), coarse, medium, default = (rate(step) for step in (0.5, 4, 2, 1))
    margin = 3 * np.sqrt(2) * error
    assert abs(coarse[0] - fine) > abs(medium[0] - fine) + margin
    assert abs(medium[0] - fine) > margin
    assert abs(default[0] - fine) < 0.005 * fine + margin


def test_dense_and_sparse_couplings_give_the_same_run():
    coupling = sparse.random_array((40, 40), density=0.2, rng=np.random.default_rng(0)) * 0.03 / Laser().n0
    first, second = (
        pypsn.simulate(Network([0.98] * 40, each), duration=3e-7, seed=0)
        for each in (coupling, coupling.toarray())
    )
    assert first.spike_times.size > 100
    assert np.array_equal(first.spike_times, second.spike_times)


def test_runaway_feedback_raises():
    with pytest.raises(pypsn.DivergenceError, match="coupling"):
        pypsn.simulate(
            Network([1.0, 1.0], np.array([[0, 900], [900, 0]]) / Laser().n0), duration=1e-7, seed=0
        )


@pytest.mark.skipif(
    platform.machine() not in ("x86_64", "AMD64"), reason="compiles for an older x86 processor"
)
@pytest.mark.long
def test_the_kernel_is_right_without_avx(tmp_path):
    script = (
        "import pypsn, reference;"
        "run = pypsn.simulate(reference.pair(0.15), duration=1e-5, replicas=16, seed=0);"
        "print(reference.agrees(reference.rate_of(run), *reference.PAIRS[0][1:]))"
    )
    settings = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    result = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | settings, capture_output=True, text=True
    )
    assert result.stdout.strip() == "True", result.stderr


def test_the_default_step_suits_a_laser_with_a_tenth_of_the_dipoles():
    p = Laser()
    small = p.replace(n0=p.n0 / 10, n0a=p.n0a / 10, gamma_r=p.gamma_r * 10, gamma_ra=p.gamma_ra * 10)
    fine, default, coarse = (
        rate_of(pypsn.simulate(Network([0.97], laser=small), duration=1e-5, replicas=32, step=step, seed=0))
        for step in (0.25, 1, 4)
    )
    assert agrees(default, *fine)
    assert not agrees(coarse, *fine)
