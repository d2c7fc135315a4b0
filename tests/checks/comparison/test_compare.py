import json

import numpy as np
import pytest
from discrete_lasers import SMALL
from reference import LANGEVIN, WINDOW, agrees

import pypsn
from pypsn.checks.comparison.method import Method, method_of
from pypsn.checks.comparison.statistics import Statistic


def rows(result):
    return {row.name: row for row in result.statistics}


@pytest.fixture(scope="module")
def jump_against_discrete():
    return pypsn.compare(pumps=[0.985], tau=WINDOW, n_samples=64_000, seed=0, threads=1)


def test_the_discrete_model_agrees_with_jump_noise(jump_against_discrete):
    assert jump_against_discrete.verdict == "agree" and jump_against_discrete
    assert "Agree" in str(jump_against_discrete)


def test_the_statistics_are_those_of_the_reference(jump_against_discrete):
    found, row = rows(jump_against_discrete), LANGEVIN[5]
    expected = {
        "spike rate": row.rate * 1e6,
        "interval CV": row.interval_cv,
        "activation at pump 0.985": row.active,
        "pulse peak": row.peak,
    }
    for name, value in expected.items():
        assert agrees((found[name].first, found[name].first_error), value, value * row.rate_error / row.rate)
    # Pulses, and the glow for the part of the time that the laser is not recovering, make up all light.
    in_pulses = found["pulse output"].first * found["spike rate"].first / pypsn.Laser().gamma
    assert 0.5 < (row.mean_photons - in_pulses) / found["glow mean"].first < 1.3


def test_far_below_threshold_the_gain_and_glow_have_their_closed_forms():
    laser = pypsn.Laser()
    result = pypsn.compare("leap", "jump", pumps=[0.3], n_samples=3000, seed=0)
    found, expected = rows(result), laser.ornstein_uhlenbeck(0.3)
    for name, value in {
        "gain mean": expected.mean,
        "gain variance": expected.std**2,
        "gain autocorrelation at 0.93 ns": np.exp(-(2.0**-30) / expected.tau),
        "glow mean": laser.steady_state(0.3).S,
        "glow g2(0)": 2,  # thermal light
    }.items():
        assert agrees((found[name].first, found[name].first_error), value), name
    assert found["interval CV"].verdict == "inconclusive" and result.verdict != "agree"


def test_the_discrete_model_differs_from_paper_noise():
    result = pypsn.compare("paper", {"model": "discrete"}, n_samples=4000, seed=0)
    assert result.verdict == rows(result)["spike rate"].verdict == "differ" and not result
    assert len(result.pumps) == 5


@pytest.mark.long
def test_a_small_laser_is_compared_where_it_spikes_and_is_not_continuous():
    result = pypsn.compare(laser=SMALL, n_samples=8000, seed=0)
    activation = [row.first for row in result.statistics if row.name.startswith("activation")]
    np.testing.assert_allclose(activation, 1 / (1 + np.exp([2, 1, 0, -1, -2])), atol=0.05)
    assert result.verdict == "differ"


def test_a_short_run_is_inconclusive_and_can_be_saved_and_plotted(tmp_path):
    result = pypsn.compare("jump", "jump", pumps=[0.0, 0.9], n_samples=128, seed=0)
    assert result.verdict == "inconclusive" and not result
    assert rows(result)["spike rate"].verdict == "inconclusive", "no spikes on either side is not agreement"
    assert "too few events" in str(result)
    result.save(tmp_path / "result.json")
    content = json.loads((tmp_path / "result.json").read_text())
    assert (content["format"], content["format_version"]) == ("pypsn-comparison", 1)
    assert content["statistics"][1]["first"] is None
    result.plot().savefig(tmp_path / "result.png", dpi=20)


def test_errors_are_the_size_of_the_scatter_and_a_seed_fixes_the_result():
    results = [
        pypsn.compare("jump", "jump", pumps=[0.985], n_samples=2000, seed=seed) for seed in (*range(12), 0)
    ]
    assert results[0].to_dict() == results.pop().to_dict()
    scores = [
        row.difference / np.hypot(row.first_error, row.second_error)
        for result in results
        for row in result.statistics
    ]
    assert 0.65 < np.std(scores) < 1.5
    assert all(result.verdict != "differ" for result in results)


@pytest.mark.parametrize(
    ("second", "verdict"),
    [
        (10.5, "agree"),
        (9.1, "inconclusive"),
        (11.1, "inconclusive"),
        (8.7, "differ"),
        (np.nan, "inconclusive"),
    ],
)
def test_a_verdict_needs_the_whole_margin(second, verdict):
    assert Statistic("x", "", 10.0, 0.0, second, 0.05, allowed=1.0, margin=0.2).verdict == verdict


@pytest.mark.parametrize(
    ("side", "method"),
    [
        ("langevin", ("numba", "langevin", "paper", "split", 1)),
        ("Exact", ("numba", "discrete", "jump", "exact", 1)),
        ("julia, discrete", ("julia", "discrete", "jump", "exact", 1)),
        ("sksrock,jump,step=0.5", ("julia", "langevin", "jump", "sksrock", 0.5)),
        ({"model": "discrete", "step": 2}, ("numba", "discrete", "jump", "leap", 2)),
    ],
)
def test_a_side_is_completed(side, method):
    assert method_of(side) == Method(*method)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"first": "descrete"}, "did you mean 'discrete'"),
        ({"first": "paper,jump"}, "noise twice"),
        ({"first": "discrete,paper"}, "only the Langevin"),
        ({"first": "julia,leap"}, "solver"),
        ({"second": {"modle": "discrete"}}, "did you mean 'model'"),
        ({"second": "leap,step=100"}, "step"),
        ({"tolerance": 5}, "0.05"),
        ({"n_samples": 10}, "at least 128"),
        ({"pumps": []}, "empty"),
        ({"pumps": [1.3e9]}, "fraction of the threshold"),
        ({"laser": pypsn.Laser(gamma_ra=1e5)}, "not excitable.*name the pumps"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        pypsn.compare(**options)
