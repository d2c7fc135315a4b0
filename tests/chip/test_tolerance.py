from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import pypsn
from pypsn.chip import Tolerances, effects, tolerance, trial
from pypsn.cli import main

MACHINE = pypsn.BoltzmannMachine.random(4, seed=1)
QUICK = dict(effects={"pump_error": [1e-5, 0.01]}, chips=2, n_samples=400, tune=False, seed=0, threads=1)


@pytest.mark.long
def test_a_study_finds_the_harm_and_what_tuning_mends():
    study = tolerance(MACHINE, **QUICK | dict(n_samples=4000, tune={"n_samples": 1000}, limit=0.03))
    assert study.largest("pump_error") == 1e-5 and study.largest("pump_error", tuned=True) == 0.01
    # Pumps off by 1.5 units of bias give a divergence of about 0.2 for each neuron.
    assert study.table["untuned"].iloc[-1] > 0.2


def test_the_living_neurons_are_judged_by_their_moments():
    machine = pypsn.BoltzmannMachine(np.zeros((8, 8)), np.zeros(8))
    study = tolerance(machine, **QUICK | dict(effects={"dead": 0.5, "pump_error": 0.02}))
    none, dead, off = study.table["untuned"]
    assert study.metric == "rms" and max(none, dead) < 0.15 < 0.4 < off


def test_workers_and_checkpoints_change_nothing(tmp_path, monkeypatch):
    plain = tolerance(MACHINE, **QUICK)
    with ThreadPoolExecutor(2) as executor:
        first = tolerance(MACHINE, **QUICK, executor=executor, checkpoint=tmp_path)
    (tmp_path / "part-00003.npz").unlink()
    made, errors = [], trial.Trials.outcome
    monkeypatch.setattr(trial.Trials, "outcome", lambda *given: made.append(given) or errors(*given))
    again = tolerance(MACHINE, **QUICK | {"seed": None, "limit": 1}, checkpoint=tmp_path)
    assert len(made) == 1
    for study in (first, again):
        np.testing.assert_array_equal(study.errors, plain.errors)
    with pytest.raises(ValueError, match="differs in machine"):
        tolerance(pypsn.BoltzmannMachine.random(4, seed=2), **QUICK, checkpoint=tmp_path)


@pytest.mark.parametrize("name", effects.EFFECTS)
def test_every_effect_reaches_the_lasers(name):
    network = pypsn.translate(MACHINE)
    severe = effects.with_effect(network, name, effects.EFFECTS[name].amounts[-1], 0)
    plain, changed = (
        pypsn.simulate(each, n_samples=20, burn_in=0, seed=0).spike_times for each in (network, severe)
    )
    assert not np.array_equal(plain, changed)


def test_the_largest_amount_ends_at_the_first_that_fails():
    settings = (
        ("none", 0),
        *(("delay", k * 1e-9) for k in (1, 2, 3)),
        ("weight_bits", 6),
        ("weight_bits", 4),
    )
    means = np.array([[1, 1], [1, 1], [9, 1], [1, np.inf], [9, 1], [9, 1]])
    study = Tolerances(settings, means[:, None] * [[[0.9], [1.1]]], "kl", 2.0, 100, 0)
    assert [study.largest("delay", tuned=tuned) for tuned in (False, True)] == [1e-9, 2e-9]
    assert [study.largest("weight_bits", tuned=tuned) for tuned in (False, True)] == [None, 4]
    assert study.table["untuned_se"][2] == pytest.approx(0.9)
    assert all(words in str(study) for words in ("diverged", "not 6 bits", "4 bits (all tried)"))
    assert [ax.get_xlabel() for ax in study.plot().axes] == ["delay (ns)", "resolution of weights (bits)"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effects": ["spred"]}, "did you mean 'spread'"),
        ({"effects": {"spread": [1]}}, "for 1% write 0.01"),
        ({"effects": {"delay": [2]}}, "for 2 ns"),
        ({"effects": {"weight_bits": [4.5]}}, "whole number"),
        ({"effects": []}, "must name"),
        ({"chips": 1}, "at least 2"),
        ({"network": pypsn.Network([1])}, "1 lasers"),
    ],
)
def test_bad_requests_fail_at_once(options, message):
    with pytest.raises(ValueError, match=message):
        tolerance(MACHINE, **options)


def test_the_command_writes_a_table_and_a_plot(tmp_path):
    pypsn.save(MACHINE, model := tmp_path / "model.npz")
    flags = [
        "--effect",
        "pump-error=1e-5,0.01",
        "--chips",
        "2",
        "--samples",
        "400",
        "--no-tune",
        "--seed",
        "0",
        "--limit",
        "0.1",
        "-q",
    ]
    result = CliRunner().invoke(main, ["tolerance", str(model), *flags, "--out", str(tmp_path / "t.csv")])
    assert result.exit_code == 0, result.output
    table = pd.read_csv(tmp_path / "t.csv", comment="#")
    np.testing.assert_allclose(table["untuned"], tolerance(MACHINE, **QUICK).table["untuned"])
    assert table["largest_untuned"].iloc[-1] == 1e-5
    assert "format_version=1" in (tmp_path / "t.csv").read_text() and (tmp_path / "t.png").stat().st_size
