"""Fits to traces from the plain integrator. `python -m benchmarks.lab fits` measures their coverage."""

import dataclasses

import numpy as np
import plain_lasers
import pytest
from click.testing import CliRunner

import pypsn
from pypsn import lab
from pypsn.cli.fit import fit as command
from pypsn.lab.fitting import space, statistics
from pypsn.lab.fitting.judgement import judged
from pypsn.lab.fitting.survey import survey_of
from pypsn.lab.fitting.twin import Twin

HIDDEN = pypsn.Laser(gamma=1.7e11, n0=1.2e6, gamma_t=3.4e8, gamma_r=3.3e5, gamma_ra=1.2e6, gamma_ta=3e9)
CURRENTS = np.linspace(0.965, 1.005, 5) * HIDDEN.threshold_current
STEP, GAIN = 20e-12, 300.0


@pytest.fixture(scope="module")
def traces():
    return plain_lasers.oscilloscope(HIDDEN, CURRENTS, 5e-6, seed=0, tick=4e-12, step=2e-12, order=2)[0]


@pytest.mark.long
def test_the_command_finds_a_hidden_laser_from_files(traces, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [f"sweep_{current * 1e6:.4f}uA.npy" for current in CURRENTS]
    for name, trace in zip(names, traces, strict=True):
        np.save(name, [np.arange(trace.size) * STEP, 0.1 - trace])
    options = "--bandwidth 8e9 --fix chi --effort 0.5 --seed 0 --threads 1 --plot fit.png --result fit.npz"
    result = CliRunner().invoke(command, [*names[::-1], *options.split()], catch_exceptions=False)
    assert result.exit_code == 0 and "The model fits" in result.output and "cannot determine" in result.output

    fit, truth = pypsn.load("fit.npz"), dataclasses.asdict(HIDDEN) | {"gain": GAIN}
    assert pypsn.load_laser("laser.json") == fit.laser and (tmp_path / "fit.png").stat().st_size
    assert (
        fit.laser.chi == 3 and fit.to_dataframe().status["chi"] == "fixed" and "<table>" in fit._repr_html_()
    )
    # Of eight 95% intervals, three miss less than once in a hundred times.
    assert sum(not low < truth[name] < high for name, (low, high) in fit.bounds.items()) < 3
    assert "gamma_t" not in fit.undetermined and fit.bounds["gamma_t"][0] > pypsn.Laser().gamma_t

    others = np.array([0.982, 1.012]) * HIDDEN.threshold_current
    trains, _ = plain_lasers.shine(HIDDEN, others, 20e-6, seed=1, step=2e-12, tick=4e-12, record=False)
    np.testing.assert_allclose(fit.rates(others), [train.size / 20e-6 for train in trains], rtol=0.1)


@pytest.mark.long
def test_a_laser_with_the_right_rates_and_the_wrong_intervals_does_not_fit(traces):
    survey = survey_of(CURRENTS, traces, STEP, 8e9)
    twin = Twin(survey, plain_lasers.PHOTON_ENERGY, "paper", 1.0, 1, np.random.default_rng(0))
    tables = twin.tables([HIDDEN] * 32, np.ones(32))
    tables[:, statistics.AREA] += np.log(GAIN)
    assert judged(survey, tables, 0)["p_value"] > 0.01

    bursts = [np.concatenate([trace[: trace.size // 2]] * 2) for trace in traces]
    for trace in bursts:
        trace[100_000:110_000] = 0
    found = judged(survey_of(CURRENTS, bursts, STEP, 8e9), tables, 0)
    assert found["p_value"] < 1e-6 and "variation" in found["worst"]


def test_draws_follow_a_posterior_that_is_known():
    prior, sweep = space.prior_of(pypsn.Laser(), {"gain": 1.0}, 2.0), space.Sweep(2.1e-4, 2.2e-4, 5e-11)
    picked = np.eye(space.features(prior.centre, sweep).size)[:, [space.DAMPING]]
    evidence = space.Evidence(picked / 0.5, (prior.centre[:1] + 1) / 0.5)
    rng = np.random.default_rng(0)
    shifts = rng.standard_normal((300, 8)), rng.standard_normal((300, 1))
    drawn = space.solutions(prior, evidence, sweep, prior.centre, shifts)[:, 0] - prior.centre[0]
    variance = 1 / (1 / 0.25 + 1 / np.sum(prior.root[:, 0] ** 2))
    assert abs(drawn.mean() - variance / 0.25) < 3 * np.sqrt(variance / drawn.size) < 1 - drawn.mean()
    assert abs(drawn.var() / variance - 1) < 3 * np.sqrt(2 / drawn.size)


def pulse_train(every):
    trace = np.random.default_rng(every).normal(0, 0.01, 20_000)
    trace[::every] += 1
    return trace


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"currents": [210, 211, 212]}, "currents are in amperes"),
        ({"currents": [2.1e-4, 2.2e-4]}, "2 currents and 3 traces"),
        ({"currents": [2.3e-4, 2.2e-4, 2.1e-4]}, "spike less as the current rises"),
        ({"traces": [pulse_train(2000)] * 3}, "at least 40 spikes at each of 3 currents"),
        ({"interval": [STEP] * 2}, "one for each of the 3 traces"),
        ({"bandwidth": 8}, "bandwidth is in hertz"),
        ({"fixed": {"gamma_x": 1}}, "a fixed parameter must be one of"),
        ({"fixed": dataclasses.asdict(HIDDEN)}, "nothing to fit"),
        ({"within": 0.3}, "a factor above 1"),
        ({"noise": "none"}, "noise must be one of"),
        ({"start": pypsn.Laser(gamma_ra=4e5)}, "not excitable"),
    ],
)
def test_bad_input_is_refused_before_anything_is_simulated(changes, message):
    sound = {"currents": [2.1e-4, 2.2e-4, 2.3e-4], "traces": list(map(pulse_train, (400, 300, 200)))}
    with pytest.raises(ValueError, match=message):
        lab.fit_laser(**sound | {"interval": STEP, "bandwidth": 8e9} | changes)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("trace.csv", "", "gives no clear current"),
        ("run_211_5uA.csv", "", "gives no clear current"),
        ("trace.csv", "--currents 1mA,2mA", "2 currents for 1 files"),
        ("trace.csv", "--currents 1mV", "must be a list like"),
        ("211p5uA.csv", "--fix chi=three", "a name and a number"),
        ("211p5uA.csv", "--out 211p5uA.csv", "also an input"),
    ],
)
def test_the_command_refuses_what_it_cannot_read(name, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text("0,1\n")
    with pytest.raises(ValueError, match=message):
        CliRunner().invoke(command, [name, "--bandwidth", "8e9", *options.split()], catch_exceptions=False)
