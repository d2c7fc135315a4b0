"""Spikes in traces from the plain integrator, whose true spikes are known."""

import numpy as np
import plain_lasers
import pytest
from scipy import ndimage, signal

import pypsn
from pypsn import lab

pytestmark = pytest.mark.filterwarnings("error::pypsn.AccuracyWarning")
STEP, HEIGHT = 20e-12, 0.34


@pytest.fixture(scope="module")
def clean():
    laser = pypsn.Laser()
    currents = [0.99 * laser.threshold_current]
    (trace,), (train,) = plain_lasers.oscilloscope(laser, currents, 4e-6, seed=0, noise=0.0)
    return trace, train


def noise(size, ratio=10):
    return HEIGHT / ratio * np.random.default_rng(1).standard_normal(size)


def coloured(size):
    smooth = ndimage.gaussian_filter1d(noise(size), 1.0)
    return smooth * HEIGHT / 10 / smooth.std()


DISTORTIONS = {
    "none": lambda v: v,
    "noise": lambda v: v + noise(v.size),
    "coloured noise": lambda v: v + coloured(v.size),
    "downward, with an offset": lambda v: 5 - v + noise(v.size),
    "a drift of five pulses": lambda v: v + noise(v.size) + 5 * HEIGHT * np.sin(np.arange(v.size) / 2000),
    "a blocking capacitor": lambda v: signal.lfilter([1, -1], [1, -0.99], v) + noise(v.size),
    "coarse digits": lambda v: np.round((v + noise(v.size, 100)) * 50).astype(np.int8),
}


@pytest.mark.parametrize("name", DISTORTIONS)
def test_nearly_every_spike_is_found_and_hardly_any_is_false(clean, name):
    trace, train = clean
    times = lab.detect_spikes(DISTORTIONS[name](trace), STEP)
    hits = plain_lasers.matched(train, times)
    assert hits >= 0.99 * train.size and times.size - hits < 0.01 * train.size
    assert plain_lasers.matched(train, times + 1e-9) < 0.1 * train.size


def test_a_pulse_of_many_points_counts_once(clean):
    trace, train = np.repeat(clean[0][:10_000], 40), clean[1][clean[1] < 10_000 * STEP]
    times = lab.detect_spikes(trace + noise(trace.size), STEP / 40)
    assert times.size == plain_lasers.matched(train, times) == train.size


def test_it_warns_of_clipping_and_of_pulses_in_the_noise(clean):
    trace, train = clean
    with pytest.warns(pypsn.AccuracyWarning, match="clipped"):
        assert lab.detect_spikes(np.maximum(noise(trace.size, 30) - trace, -0.25), STEP).size == train.size
    with pytest.warns(pypsn.AccuracyWarning, match="cannot be told from noise"):
        lab.detect_spikes(trace + noise(trace.size, 5), STEP)
    with pytest.warns(pypsn.AccuracyWarning, match="point the other way"):
        lab.detect_spikes(trace - np.roll(trace, 50) + noise(trace.size, 30), STEP)


@pytest.mark.parametrize("trace", [noise(50_000), np.zeros(1000), np.round(noise(50_000, 1))])
def test_a_dark_laser_has_no_spikes(trace):
    with pytest.warns(pypsn.AccuracyWarning, match="no pulse can be told from the noise"):
        found = lab.examine_trace(trace, STEP)
    assert found.times.size == 0 and "0 in" in str(found) and found.plot().axes


def test_a_detection_is_shown_and_saved(clean, tmp_path):
    found = lab.examine_trace(noise(clean[0].size) - clean[0], STEP, sign=-1, level=0.17)
    assert (found.sign, found.level) == (-1, 0.17) and found.noise < HEIGHT / 10
    pypsn.save(found, tmp_path / "found")
    again = pypsn.load(tmp_path / "found")
    assert again.to_dataframe().equals(found.to_dataframe()) and "down" in again._repr_html_()
    assert [ax.get_ylabel() for ax in again.plot().axes] == ["signal (V)", "pulses"]


@pytest.mark.parametrize(
    ("trace", "interval", "message"),
    [
        (np.zeros((2, 500)), STEP, "must be a vector"),
        (np.zeros(10), STEP, "at least 256 points"),
        (np.append(np.zeros(500), np.nan), STEP, r"voltage\[500\] is nan"),
        (np.zeros(500), 0.02, "interval is in seconds"),
    ],
)
def test_a_bad_trace_is_refused(trace, interval, message):
    with pytest.raises(ValueError, match=message):
        lab.detect_spikes(trace, interval)
