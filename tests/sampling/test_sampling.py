import inspect
import warnings

import numpy as np
import pytest
from stored import assert_same_result

import pypsn
from pypsn import BoltzmannMachine, Laser, Network
from pypsn.simulation import planning

MACHINE = BoltzmannMachine.random(5, seed=0)


def warnings_of(target, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pypsn.simulate(target, **{"n_samples": 2000, "seed": 0} | options)
    assert all(each.filename == __file__ for each in caught)
    return [(each.category, str(each.message)) for each in caught]


def test_every_option_is_offered_and_described():
    offered = inspect.signature(pypsn.simulate).parameters
    assert set(inspect.signature(planning.draft).parameters) - {"network"} < set(offered)
    assert [name for name in list(offered)[1:] if name not in pypsn.simulate.__doc__.split("Args:")[1]] == []


def test_good_samples_pass_in_silence_and_the_check_changes_nothing():
    assert warnings_of(MACHINE) == []
    checked, unchecked = (pypsn.simulate(MACHINE, n_samples=200, seed=0, check=c) for c in (True, False))
    assert_same_result(checked, unchecked)


def test_wrong_samples_get_one_warning_unless_the_check_is_off():
    ((category, message),) = warnings_of(MACHINE, tau=5e-9)
    assert category is pypsn.AccuracyWarning and "tau" in message
    assert warnings_of(MACHINE, tau=5e-9, check=False) == []


def test_the_check_takes_the_place_of_the_range_warning():
    schedule = [pypsn.Stage(n_samples=500, bias=[-20, 0, 0, 0, 0])]
    assert warnings_of(MACHINE, n_samples=None, schedule=schedule) == []
    ((category, _),) = warnings_of(MACHINE, n_samples=None, schedule=schedule, check=False)
    assert category is pypsn.CalibrationRangeWarning


def test_a_network_with_other_times_than_its_calibration_warns():
    network = pypsn.translate(MACHINE)
    assert warnings_of(network, n_samples=20) == []
    ((_, message),) = warnings_of(network.replace(tau_u=1e-8), n_samples=20, tau=5e-9)
    assert "tau is 5e-09 s" in message and "tau_u is 1e-08 s" in message
    assert warnings_of(network, n_samples=20, tau=5e-9, check=False) == []


def test_tuning_makes_the_network_that_is_run(monkeypatch):
    from pypsn.mapping import tuning

    monkeypatch.setattr(tuning, "tune", lambda network, target, **_: network.replace(pump=np.zeros(5)))
    run = pypsn.simulate(MACHINE, n_samples=50, seed=0, tune=True, check=False)
    assert not run.network.pump.any() and not run.samples().any()
    with pytest.raises(ValueError, match="needs a machine"):
        pypsn.simulate(Network([1]), n_samples=5, tune=True)


def test_uncounted_pulses_warn_and_the_suggested_levels_count_them():
    network = Network([1.01], spike_levels=(1e6, 1e3))
    ((category, message),) = warnings_of(network, n_samples=200)
    assert category is pypsn.AccuracyWarning and "uncounted" in message
    levels = [float(level) for level in message.split("spike_levels=(")[1].split(")")[0].split(",")]
    run = pypsn.simulate(network.replace(spike_levels=levels), duration=1e-5, seed=0)
    assert run.spike_levels.tolist() == [levels]
    assert run.rates()[0] == pytest.approx(156.5e6, rel=0.05)  # tests/reference.py


def test_a_laser_whose_troughs_stay_bright_warns_and_the_presets_do_not():
    found = warnings_of(
        Network([1.7], laser=Laser(gamma_ta=9e8)), n_samples=None, duration=1e-7, noise="paper"
    )
    assert any("uncounted" in message for _, message in found)
    for name in ("vcsel", "yamada", "micropillar"):
        network = Network([0.99, 1.0, 1.005, 1.01], laser=Laser.preset(name))
        assert warnings_of(network, n_samples=None, duration=1e-7, noise="jump") == []
