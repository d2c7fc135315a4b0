import json
import re
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import pypsn
from pypsn._util.files import atomic_write
from pypsn.cli import main
from pypsn.model.calibration_record import first_shipped

MACHINE = pypsn.BoltzmannMachine([[0, 0.8, -0.5], [0.8, 0, 0.3], [-0.5, 0.3, 0]], [-0.6, -0.2, 0.3])


@pytest.fixture(autouse=True)
def _folder_with_a_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pypsn.save(MACHINE, "model.npz")


def sample(arguments, exit_code=0):
    result = CliRunner().invoke(main, ["sample", *arguments.split()], catch_exceptions=False)
    assert result.exit_code == exit_code, result.output
    return result


def stored(path="samples.npz"):
    with np.load(path) as content:
        return content["samples"]


def printed_divergence(result):
    return float(re.search(r"KL divergence from the exact distribution: (\S+)", result.stdout)[1])


def test_with_no_arguments_the_printed_seed_repeats_the_run():
    first = sample("--samples 200")
    assert "simulating" in first.stderr and stored().shape == (200, 5)
    assert Path("samples.png").read_bytes().startswith(b"\x89PNG")
    seed = re.search(r"seed (\d+)", first.stdout)[1]
    assert not sample(f"--samples 200 --seed {seed} --out again.csv --quiet").stderr
    np.testing.assert_array_equal(np.loadtxt("again.csv", delimiter=","), stored())
    np.testing.assert_array_equal(pd.read_csv("again.csv"), stored())
    with np.load("samples.npz") as content:
        assert json.loads(content["provenance"].item())["seed"] == int(seed)


def test_clamps_are_judged_against_the_conditional_distribution():
    result = sample("model.npz --samples 1000 --replicas 5 --clamp 1=1 --seed 0 -q")
    expected = pypsn.simulate(MACHINE, n_samples=1000, replicas=5, clamp={1: 1}, seed=0)
    np.testing.assert_array_equal(stored(), expected.samples())
    divergence = pypsn.analysis.kl_divergence(expected.distribution([0, 2]), MACHINE.conditional({1: 1}))
    assert printed_divergence(result) == pytest.approx(divergence, rel=0.01)


def test_convention_flags_reach_the_reader_and_a_warning_is_one_line():
    Path("spins.txt").write_text("1 2 1.0\n2 3 -0.1\n")
    flags = "--variables ising --sign plus --temperature 2 --first-index 1 --calibration old.json"
    first_shipped("langevin", "paper").save("old.json")  # whose rule has a calibrated range
    result = sample(f"spins.txt {flags} --samples 50 -q --keep-run run.npz")
    assert pypsn.load_model("run.npz").weights[0, 1] == -2
    assert "{-1, +1}" in result.stdout
    assert re.fullmatch(r"Warning: [^\n]*calibrated range[^\n]*\n", result.stderr)


def test_a_large_machine_is_sampled_without_a_divergence():
    pypsn.save(pypsn.BoltzmannMachine.random(60, beta=0.2, seed=0), "large.npz")
    assert "No KL divergence" in sample("large.npz --samples 20 -q --out large.tsv").stdout
    assert np.loadtxt("large.tsv").shape == (20, 60)


def test_a_kept_run_is_extended_as_if_it_never_stopped():
    sample("model.npz --samples 100 --seed 3 --clamp 0=0 -q --keep-run run.npz")
    result = sample("--resume run.npz --samples 300 -q")
    whole = pypsn.simulate(MACHINE, n_samples=300, seed=3, clamp={0: 0})
    np.testing.assert_array_equal(stored(), whole.samples())
    assert printed_divergence(result) > 0
    assert "cannot be fewer" in sample("--resume run.npz --samples 10", exit_code=2).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("model.npz --out model.npz", "also an input"),
        ("model.npz --keep-run ./model.npz", "also an input"),
        ("--resume model.npz --out model.npz", "also an input"),
        ("--out samples.png", "also the samples"),
        ("--keep-run samples.npz", "also the samples"),
        ("--out absent/samples.npz", "does not exist"),
        ("--keep-run absent/run.npz", "does not exist"),
        ("--out .", "is a folder"),
        ("absent.npz", "does not exist"),
        ("model.npz --matrix triangular", "both triangles"),
        ("model.npz --clamp 3=1", "numbered 0 to 2"),
        ("model.npz --clamp 0=-1", "spin -1"),
        ("model.npz --clamp 0=1,0=0", "both 0 and 1"),
        ("model.npz --calibration model.npz", "JSON"),
        ("--variables ising", "none was given"),
        ("--resume model.npz", "not a run"),
        ("--resume model.npz --seed 1", "keeps its settings"),
        ("--samples 1000000000000", "limit"),
    ],
)
def test_mistakes_are_reported_before_simulating(arguments, message, monkeypatch):
    monkeypatch.setattr("pypsn.engines.start", lambda *_: pytest.fail("the simulation began"))
    assert message in sample(arguments, exit_code=2).stderr
    assert [path.name for path in Path().iterdir()] == ["model.npz"]
    assert pypsn.load("model.npz") == MACHINE


def test_a_clamp_says_which_of_the_files_neurons_it_holds():
    Path("edges.csv").write_text("i,j,value\n1,3,0.25\n2,3,-0.5\n")
    flags = "edges.csv --first-index 1 --samples 50 --seed 0 -q"
    assert (
        "file calls 3; for the file's own 2, use --clamp-label 2=1" in sample(f"{flags} --clamp 2=1").stderr
    )
    assert stored().all(axis=0).tolist() == [False, False, True]
    assert "--clamp" not in sample(f"{flags} --clamp-label 2=1").stderr
    assert stored().all(axis=0).tolist() == [False, True, False]
    assert "labelled 1, 2, 3" in sample(f"{flags} --clamp-label 0=1", exit_code=2).stderr
    assert "both 0 and 1" in sample(f"{flags} --clamp 0=0 --clamp-label 1=1", exit_code=2).stderr


def test_inversion_and_names_reach_the_simulation():
    pypsn.save(named := MACHINE.replace(names=["a", ("b", 1), "c"]), "model.npz")
    arguments = ["model.npz", "--invert", "--samples=50", "--seed=0", "--clamp", "c=0,('b', 1)=1"]
    assert CliRunner().invoke(main, ["sample", *arguments, "--keep-run", "run.npz"]).exit_code == 0
    assert "both 0 and 1" in sample("model.npz --clamp 0=1,a=0", exit_code=2).stderr
    expected = pypsn.simulate(named, n_samples=50, seed=0, invert=True, clamp={1: 1, 2: 0}, check=False)
    assert pypsn.load("run.npz").network == expected.network
    np.testing.assert_array_equal(stored(), expected.samples())


def test_samples_that_cannot_be_written_lose_nothing_else(monkeypatch):
    def fill_the_disk(_, path):
        with atomic_write(path):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr("pypsn.io.samples.save_samples", fill_the_disk)
    result = sample("model.npz --samples 50 -q --keep-run run.npz", exit_code=2)
    assert "Error: cannot write samples.npz: No space left" in result.stderr
    assert printed_divergence(result) > 0 and "Wrote run.npz and samples.png" in result.stdout


def test_running_out_of_memory_is_said(monkeypatch):
    monkeypatch.setattr("pypsn.engines.start", mock.Mock(side_effect=MemoryError))
    assert "Error: ran out of memory; ask for fewer" in sample("--samples 50 -q", exit_code=2).stderr


def test_a_plot_that_cannot_be_written_loses_no_result(monkeypatch):
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", mock.Mock(side_effect=OSError(28, "No space")))
    result = sample("model.npz --samples 50 -q", exit_code=2)
    assert printed_divergence(result) > 0 and "cannot write samples.png: No space" in result.stderr
