"""Both engines against the reference statistics. SKSROCK is far slower, so its runs are shorter."""

import numpy as np
import pytest
from reference import LANGEVIN, PAIRS, WINDOW, agrees, mean_and_error, pair, rate_of

import pypsn
from pypsn.analysis.activation import activation

rows = pytest.mark.parametrize("row", LANGEVIN, ids=lambda row: f"{row.noise}-{row.pump}")


def simulate(network, engine, **options):
    duration = {"numba": 30e-6, "julia": 2e-6}[engine]
    return pypsn.simulate(
        network, duration=duration, replicas=32, burn_in=5e-8, seed=0, engine=engine, **options
    )


@rows
def test_spike_rate(engine, row):
    run = simulate(pypsn.Network([row.pump]), engine, noise=row.noise)
    assert agrees(rate_of(run), row.rate, row.rate_error)


@pytest.mark.parametrize(("strength", "rate", "error"), PAIRS)
def test_receiver_rate(engine, strength, rate, error):
    run = simulate(pair(strength), engine)
    assert agrees(rate_of(run, 0), rate, error)
    assert agrees(rate_of(run, 1), 97.6, 0.4), "the sender must not feel the receiver"


def test_the_check_rejects_wrong_physics():
    row = LANGEVIN[2]
    wrong_noise = simulate(pypsn.Network([row.pump]), "numba", noise="jump")
    wrong_pump = simulate(pypsn.Network([row.pump + 0.002]), "numba")
    assert not agrees(rate_of(wrong_noise), row.rate, row.rate_error)
    assert not agrees(rate_of(wrong_pump), row.rate, row.rate_error)
    assert not agrees(rate_of(simulate(pair(0.11), "numba")), *PAIRS[0][1:])


@rows
def test_intervals_activation_and_glow(row):
    options = dict(duration=1e-3 / max(row.rate, 10) * 5, noise=row.noise, trace_interval=7e-9, seed=1)
    run = pypsn.simulate(pypsn.Network([row.pump] * 16), **options)
    # The table gives errors for the rate alone; the other columns are taken to be as uncertain.
    relative = row.rate_error / row.rate
    intervals = [np.diff(run.spike_train(k)) for k in range(16)]
    cv = mean_and_error([gaps.std() / gaps.mean() for gaps in intervals])
    assert agrees(cv, row.interval_cv, relative * row.interval_cv)
    assert agrees(mean_and_error(activation(run, WINDOW)), row.active, relative * row.active)
    assert agrees(mean_and_error(run.traces.S.mean(axis=0)), row.mean_photons, relative * row.mean_photons)


@pytest.mark.parametrize("row", LANGEVIN[1:], ids=lambda row: f"{row.noise}-{row.pump}")
def test_pulse_height(row):
    run = pypsn.simulate(
        pypsn.Network([row.pump] * 16), duration=4e-7, noise=row.noise, trace_interval=4e-12, seed=2
    )
    starts = np.searchsorted(run.traces.times, run.spike_times)
    whole = starts < run.traces.times.size - 30
    peaks = [
        run.traces.S[i : i + 30, k].max()
        for i, k in zip(starts[whole], run.spike_neurons[whole], strict=True)
    ]
    assert agrees(mean_and_error(peaks), row.peak)
