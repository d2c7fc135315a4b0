import warnings

import pytest
from pulse_counting import SMALL_LASERS, count_pulses
from pytest import approx

import pypsn
from pypsn import Laser, Network


def run_of(network, **options):
    return pypsn.simulate(network, duration=2e-7, seed=0, noise="paper", engine="numba", **options)


@pytest.mark.parametrize("name", SMALL_LASERS)
def test_a_small_lasers_spikes_are_the_pulses_of_its_trace(name):
    laser, pump = SMALL_LASERS[name]
    run = run_of(Network([pump], laser=laser), trace_interval=2e-12)
    pulses = count_pulses(run.traces.S[:, 0])
    assert pulses > 60 and run.spike_times.size == approx(pulses, rel=0.12)


def test_a_level_that_misses_a_small_lasers_pulses_warns_even_far_below_threshold():
    laser, pump = SMALL_LASERS["Yamada, B 3, a 6, beta 0.012"]
    with pytest.warns(pypsn.AccuracyWarning, match="uncounted"):
        run_of(Network([pump], laser=laser, spike_levels=(700, 50)))


def test_pulses_that_merge_with_the_noise_warn_until_the_level_is_fixed():
    network = Network([0.96], laser=Laser.from_yamada(B=5.8, a=1.8, gamma=0.04, beta=0.035))
    with pytest.warns(pypsn.AccuracyWarning, match="cannot be told from noise"):
        run_of(network)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        run_of(network.replace(spike_levels=network.laser.spike_levels))


def test_the_levels_of_larger_lasers_stay():
    assert Laser().spike_levels == approx((20360.052224177565, 1018.0026112088783), rel=1e-12)
    assert Laser.preset("vcsel").spike_levels == approx((452917.8443984307, 22645.892219921538), rel=1e-12)
