import re
import warnings

import numpy as np
import pytest
from click.testing import CliRunner
from lattices import ferromagnet, ring

import pypsn
from pypsn.checks.verification import procedure, warn_if_wrong, warning
from pypsn.cli import main

FIVE = pypsn.BoltzmannMachine.random(5, beta=1.2, seed=0)


def messages(function, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*arguments, **options)
    assert all(each.category is pypsn.AccuracyWarning for each in caught)
    return [str(each.message) for each in caught]


def complaint_about(z, machine, seed=0):
    case = procedure._case(0, z[None], machine, pypsn.Stage(n_samples=1))
    return warning.complaint(procedure.verdict_on([case], 1, warning.frugal, 0.05, seed, {}), "Tune")


def test_the_readmes_example_is_silent():
    assert not messages(pypsn.simulate, FIVE, n_samples=10_000, seed=1)


def test_a_wrong_ferromagnet_gets_one_repeatable_warning_with_its_error():
    machine = ferromagnet(8, 3.5)
    run = pypsn.simulate(pypsn.translate(machine, rule="corrected"), n_samples=3000, seed=0)
    (text,) = messages(warn_if_wrong, run, machine)
    error = np.sqrt(np.mean((2 * run.samples().mean(axis=0) - 1) ** 2))
    assert error > 0.15 and f"{error:.2f} in the means" in text
    assert "do not follow" in text and "tune=True" in text
    assert messages(warn_if_wrong, run, machine) == [text]
    assert "tune=True" not in messages(warn_if_wrong, run, machine, tuned=True)[0]


@pytest.mark.parametrize("n_samples", [5, 3000])
def test_another_tau_does_not_pass_silently(n_samples):
    (text,) = messages(pypsn.simulate, FIVE, n_samples=n_samples, tau=5e-9, seed=0)
    assert "calibrate(tau=5e-09)" in text


def test_the_stage_at_fault_is_named():
    stages = [pypsn.Stage(n_samples=10), pypsn.Stage(n_samples=2000, clamp={0: 1})]
    run = pypsn.simulate(FIVE, schedule=stages, seed=0, check=False)
    assert not messages(warn_if_wrong, run, FIVE)
    assert "stage 1" in messages(warn_if_wrong, run, FIVE.replace(biases=FIVE.biases + 1))[0]


@pytest.mark.parametrize("machine", [FIVE, ring(40, 0.5, 0.1), ferromagnet(8, 3.5), ring(2500, 0.3)])
def test_ideal_samples_raise_no_alarm_and_those_of_another_machine_do(machine):
    for seed in range(2 if machine.size > 100 else 10):
        z = machine.gibbs(2000, seed=seed)
        assert complaint_about(z, machine, seed) is None
    assert "do not follow" in complaint_about(z, machine.replace(biases=machine.biases + 0.4))


def test_a_run_in_one_of_two_modes_is_warned_of_but_not_blamed():
    cold = ferromagnet(10, 1.8)
    text = complaint_about(cold.gibbs(3000, seed=0, burn_in=2000), cold)
    assert "not mixed either" in text and "do not follow" not in text


def test_the_command_prints_and_plots_the_check_of_a_large_machine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pypsn.save(machine := ring(40, 0.3, 0.1), "ring.npz")
    result = CliRunner().invoke(main, "sample ring.npz --samples 500 --seed 0 -q --keep-run run.npz")
    assert result.exit_code == 0, result.output
    assert str(pypsn.verify(pypsn.load("run.npz"), machine)) in result.stdout
    assert re.search(r"pair products +40 +Gibbs", result.stdout) and (tmp_path / "samples.png").exists()


def test_the_command_tunes_and_prints_the_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pypsn.save(pypsn.BoltzmannMachine([[0, 2], [2, 0]], [-1, -1]), "pair.npz")
    result = CliRunner().invoke(main, "sample pair.npz --tune --samples 500 --seed 0 -q --keep-run run.npz")
    assert result.exit_code == 0, result.output
    tuning = pypsn.load("run.npz").network.tuning
    assert tuning.converged and str(tuning) in result.stdout
