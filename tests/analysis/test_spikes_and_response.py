import dataclasses

import numpy as np
import pytest

import pypsn
from pypsn.analysis import AlphaFit, between_spikes, fit_alpha, intervals, postsynaptic_potential

INTERVAL = 2e-10


@pytest.fixture(scope="module")
def run():
    """Laser 1 drives laser 0, which is too low to spike. Laser 2 is unconnected and untraced."""
    coupling = np.zeros((3, 3))
    coupling[0, 1] = 0.2 / pypsn.Laser().n0
    network = pypsn.Network([0.8, 0.99, 0.99], coupling)
    return pypsn.simulate(
        network, duration=1e-5, replicas=4, trace_interval=INTERVAL, trace_neurons=[0, 1], seed=0
    )


def test_intervals_stay_within_one_laser_of_one_replica(run):
    trains = [np.diff(run.spike_train(1, replica)) for replica in range(4)]
    np.testing.assert_array_equal(intervals(run, 1), np.concatenate(trains))
    assert intervals(run).size == run.spike_times.size - 8
    assert intervals(run, 0).size == 0


def test_the_mask_covers_half_a_tau_before_each_spike_and_one_after(run):
    gain, times = between_spikes(run, 1), run.traces.times[:5000]
    since = times[:, None] - [0, *run.spike_train(1, 2)]
    expected = ((since > -0.5 * run.tau) & (since < run.tau)).any(axis=1)
    np.testing.assert_array_equal(gain.mask[:5000, 2], expected)
    assert gain.shape == (run.traces.times.size, 4) and gain.mask[-1].all()


def test_overlapping_responses_are_separated(run):
    kernel = AlphaFit(3e9, 2e-9, 0)
    gain = run.traces.gain.copy()
    for replica, column in enumerate(np.flatnonzero(run.traces.neurons == 0)):
        spikes = np.bincount(
            (run.spike_train(1, replica) / INTERVAL).round().astype(int), minlength=len(gain)
        )
        gain[:, column] = np.convolve(spikes, kernel.curve(np.arange(200) * INTERVAL))[: len(gain)] - 4e10
    known = dataclasses.replace(run, traces=dataclasses.replace(run.traces, gain=gain))
    times, change = postsynaptic_potential(known, 1, 0)
    np.testing.assert_allclose(change, kernel.curve(times), atol=0.01 * kernel.peak)


def test_the_potential_has_the_area_that_the_gain_equation_gives(run):
    laser = pypsn.Laser()
    reduced = laser.ornstein_uhlenbeck(0.8)
    area = reduced.sensitivity * reduced.tau * run.network.coupling[0, 1] * 5.3e5  # photons in a pulse
    times, change = postsynaptic_potential(run, 1, 0)
    assert np.trapezoid(change, times) == pytest.approx(area, rel=0.25)
    assert np.abs(postsynaptic_potential(run, 2, 0)[1]).max() < 0.1 * change.max()


def test_alpha_fit_recovers_an_inhibitory_alpha_function_and_flags_a_box():
    times = np.linspace(0, 3e-8, 200)
    fit = fit_alpha(times, -4e9 * (times / 2e-9) * np.exp(1 - times / 2e-9))
    assert (fit.peak, fit.tau) == pytest.approx((-4e9, 2e-9), rel=1e-4, abs=0) and fit.residual < 1e-4
    assert fit_alpha(times, times < 1e-8).residual > 0.1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: intervals(run, 3), "numbered 0 to 2"),
        (lambda run: between_spikes(run, 2), "trace_neurons"),
        (lambda run: between_spikes(dataclasses.replace(run, traces=None)), "trace_interval"),
        (lambda run: between_spikes(run, after=11), "seconds"),
        (lambda run: postsynaptic_potential(run, 0, 1), "spiked only 0 times"),
        (lambda run: postsynaptic_potential(run, 1, 0, window=1e-5), "half the run"),
        (lambda run: fit_alpha([0, 1, 2], [0, 0, 0]), "not all 0"),
    ],
)
def test_bad_input_is_named(run, call, message):
    with pytest.raises(ValueError, match=message):
        call(run)
