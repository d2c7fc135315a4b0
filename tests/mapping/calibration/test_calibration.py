import numpy as np
import pytest
from scipy import special

import pypsn
from pypsn import BoltzmannMachine, Calibration, CalibrationError, Laser, Network
from pypsn.analysis import kl_divergence
from pypsn.analysis.activation import activation

OTHER = Laser(gamma=1.5e11, gamma_t=4e8, n0a=4e5, gamma_ra=1.4e6, gamma_ta=4e9)
MACHINE = BoltzmannMachine.random(5, 1.2, seed=0)


@pytest.fixture(scope="module")
def other_calibration():
    return pypsn.calibrate(OTHER, effort=0.5, seed=0)


def test_the_shipped_calibration_matches_the_independent_fit():
    cal = Calibration.shipped()
    assert cal.tau == pytest.approx(10.75e-9, rel=0.03) and cal.residual < 0.008
    assert cal.midpoint == pytest.approx(0.985, abs=5e-4)
    assert cal.slope == pytest.approx(0.0067, rel=0.04)


@pytest.mark.parametrize("noise", ["paper", "jump"])
def test_shipped_calibrations_describe_the_present_engine(noise):
    cal, biases = Calibration.shipped(noise=noise), np.linspace(-3, 3, 16)
    network = Network(cal.midpoint + cal.slope * biases)

    def misfit(noise):
        z = activation(pypsn.simulate(network, n_samples=10_000, noise=noise, seed=0), cal.tau)
        return np.sqrt(np.mean((z - special.expit(biases)) ** 2))

    limit = cal.residual + 3 * 0.5 / np.sqrt(10_000)
    assert misfit(noise) < limit < misfit({"paper": "jump", "jump": "paper"}[noise])


@pytest.mark.long
def test_another_laser_samples_with_its_own_calibration_and_not_with_the_default(other_calibration):
    def divergence(network):
        run = pypsn.simulate(network, n_samples=5000, replicas=6, seed=0)
        return kl_divergence(run.distribution(), MACHINE.distribution())

    assert other_calibration.laser == OTHER
    assert divergence(pypsn.translate(MACHINE, other_calibration)) < 5e-3
    assert divergence(pypsn.translate(MACHINE).replace(laser=OTHER, allow_mismatch=True)) > 5e-2


@pytest.mark.long
def test_it_survives_a_file(other_calibration, tmp_path):
    other_calibration.save(tmp_path / "c.json")
    loaded = Calibration.load(tmp_path / "c.json")
    assert loaded == other_calibration
    assert loaded.provenance == other_calibration.provenance and loaded.provenance["seed"] == 0


@pytest.mark.long
def test_tau_can_be_fixed_and_a_seed_repeats_the_result():
    with pytest.warns(pypsn.AccuracyWarning, match="too few samples"):
        first, second = (pypsn.calibrate(tau=8e-9, effort=0.05, seed=1, threads=n) for n in (1, 2))
    assert first == second
    assert first.tau == pytest.approx(8e-9, abs=1e-15) and first.midpoint > Calibration.shipped().midpoint


@pytest.mark.parametrize("laser", [Laser(gamma_ra=3.7e5), Laser(n0a=1e3), Laser(gamma_ra=6.2e5)])
def test_a_laser_that_is_not_excitable_is_refused(laser):
    with pytest.raises(CalibrationError, match="not excitable"):
        pypsn.calibrate(laser, seed=0)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (
            lambda: pypsn.translate(MACHINE).replace(laser=OTHER),
            "another laser .*gamma = 2e\\+11, not 1.5e\\+11",
        ),
        (lambda: pypsn.simulate(pypsn.translate(MACHINE), n_samples=1, noise="jump"), "noise='paper', not"),
        (lambda: pypsn.simulate(pypsn.translate(MACHINE), n_samples=1, model="discrete"), "model='discrete'"),
        (
            lambda: pypsn.simulate(MACHINE, n_samples=1, calibration=Calibration.shipped(), noise="jump"),
            "is for",
        ),
        (lambda: pypsn.simulate(Network([1], laser=OTHER), n_samples=1), "no calibration"),
        (
            lambda: pypsn.simulate(Network([1], laser=OTHER), duration=1e-8, clamp={0: 1}),
            "need a calibration",
        ),
        (lambda: pypsn.simulate(Network([1], laser=OTHER), duration=1e-8).samples(), "no calibration"),
    ],
)
def test_a_calibration_is_never_silently_used_for_something_else(attempt, message):
    with pytest.raises(CalibrationError, match=message):
        attempt()


def test_the_model_follows_the_calibration_and_the_calibration_the_model():
    jump = Calibration.shipped(noise="jump")
    assert pypsn.simulate(pypsn.translate(MACHINE, jump), n_samples=1).noise == "jump"
    assert pypsn.simulate(MACHINE, n_samples=1, noise="jump").network.calibration == jump
