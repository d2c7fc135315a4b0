from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import pypsn
from pypsn._util.files import header
from pypsn.chip import Tolerances, effects, tolerance, trial
from pypsn.cli import main
from pypsn.simulation.idle_faults import warn_of_rounding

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


def test_dead_lasers_are_reported_as_they_died():
    five = pypsn.BoltzmannMachine.random(5, seed=0)
    with pytest.warns(UserWarning, match="dead=0.1 of 5 lasers is none, so one is tried"):
        study = tolerance(five, **QUICK | dict(effects={"dead": [0.1, 0.25, 0.45]}, n_samples=100, limit=9))
    assert study.settings[1:] == (("dead", 0.2), ("dead", 0.4)) and study.largest("dead") == 0.4
    assert (study.errors[1, :, 0] != study.errors[0, :, 0]).all()
    with pytest.raises(ValueError, match="leaves none"):
        tolerance(five, effects={"dead": 0.95})


def test_rounding_to_nothing_is_said():
    network = pypsn.translate(MACHINE).replace(imperfections=pypsn.Imperfections(max_coupling=3))
    with pytest.warns(UserWarning, match="weight_bits=3 and max_coupling=3 every coupling rounds") as given:
        effects.amounts_of({"weight_bits": [12, 3]}, network)
    assert len(given) == 1
    with pytest.warns(UserWarning, match="dead=0.1 of 4 lasers rounds to none"):
        warn_of_rounding(network.replace(imperfections=pypsn.Imperfections(dead=0.1)))


def test_a_chip_that_cannot_be_tuned_is_a_failed_row(tmp_path, monkeypatch):
    def tune(chip, *_, **__):
        if chip.imperfections.drift > 0.1:
            raise pypsn.CalibrationError("no laser acts as a neuron; calibrate it")
        return chip

    monkeypatch.setattr(trial, "tune", tune)
    options = QUICK | dict(effects={"drift": [1e-5, 0.2]}, n_samples=100, tune=True, limit=9)
    tolerance(MACHINE, **options, checkpoint=tmp_path / "folder")
    pypsn.save(tolerance(MACHINE, **options, checkpoint=tmp_path / "folder"), tmp_path / "study.npz")
    study = pypsn.load(tmp_path / "study.npz")
    assert study.largest("drift", tuned=True) == 1e-5 and np.isfinite(study.errors[..., 0]).all()
    assert "drift at 20%, 2 of 2 chips could not be tuned: no laser acts as a neuron." in str(study)
    assert [text.get_text() for text in study.plot().axes[0].texts] == ["failed"]


def test_a_mistake_in_the_options_of_tuning_is_no_failed_row():
    with pytest.raises(ValueError, match="rounds must be"):
        tolerance(MACHINE, **QUICK | dict(n_samples=100, tune={"rounds": -1}))


def test_a_folder_of_the_default_effects_outlives_a_new_one(tmp_path, monkeypatch):
    monkeypatch.setattr(trial.Trials, "outcome", lambda *_: trial.Outcome(np.array([0.1, 0.2])))
    with monkeypatch.context() as earlier:
        earlier.delitem(effects.EFFECTS, "current_step")
        begun = tolerance(checkpoint=tmp_path, threads=1)
    np.savez(tmp_path / "part-00000.npz", **header("trial", 1), errors=[0.3, 0.4])  # without causes
    finished = tolerance(checkpoint=tmp_path, threads=1)
    assert finished.settings == begun.settings and finished.errors[0, 0].tolist() == [0.3, 0.4]
    assert tolerance(threads=1).effects == [*begun.effects, "current_step"]


def test_inverted_lasers_are_judged_by_the_machines_states(tmp_path):
    options = QUICK | dict(effects={"delay": 1e-10}, n_samples=1000)
    study = tolerance(MACHINE, **options, invert=[0, 2], checkpoint=tmp_path)
    same = tolerance(network=pypsn.translate(MACHINE, invert=[0, 2]), **options, checkpoint=tmp_path)
    np.testing.assert_array_equal(same.errors, study.errors)
    flipped = pypsn.analysis.kl_divergence(MACHINE._flipped([0, 2]).distribution(), MACHINE.distribution())
    assert study.errors[..., 0].max() < 0.04 < flipped  # 1,000 samples of 16 states give about 0.01
    with pytest.raises(ValueError, match="differs in network"):
        tolerance(MACHINE, **options, checkpoint=tmp_path)
    with pytest.raises(ValueError, match="already chosen"):
        tolerance(MACHINE, network=pypsn.translate(MACHINE), invert=True)


def test_a_simulation_says_that_every_coupling_rounds_to_zero():
    faults = pypsn.Imperfections(weight_bits=3, max_coupling=3)
    with pytest.warns(UserWarning, match="every coupling rounds to zero"):
        pypsn.simulate(pypsn.translate(MACHINE).replace(imperfections=faults), n_samples=1, check=False)
