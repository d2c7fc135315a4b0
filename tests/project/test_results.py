"""Every result has a table, a plot, a short print, an HTML view and a file."""

import dataclasses
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import pypsn
from pypsn import layered

MARKUP = "<script>alert(1)</script> $\\bad{$"
MACHINE = pypsn.BoltzmannMachine.random(3, seed=0).replace(names=[MARKUP, ("row", 1), "b"])
RNG = np.random.default_rng(0)
LAYERS = layered.LayeredMachine(RNG.normal(size=(4, 3)), RNG.normal(size=(2, 3)), RNG.normal(size=9))
IMAGES = RNG.integers(2, size=(3, 4))
RESULTS = {
    "run": lambda: pypsn.simulate(MACHINE, n_samples=200, replicas=2, seed=0),
    "verification": lambda: pypsn.verify(MACHINE.gibbs(500, seed=0)[:, ::-1], MACHINE),
    "tuning": lambda: pypsn.tune(pypsn.translate(MACHINE), MACHINE, rounds=1, n_samples=200, seed=0).tuning,
    "annealing": lambda: pypsn.anneal(MACHINE, reads=2, sweeps=10, seed=0, keep_runs=True),
    "tolerances": lambda: pypsn.tolerance(
        MACHINE, effects={"delay": [1e-9]}, chips=2, n_samples=100, tune=False, seed=0
    ),
    "comparison": lambda: pypsn.compare("paper", "jump", n_samples=128, seed=0),
    "classification": lambda: layered.classify(LAYERS, IMAGES, n_samples=4, seed=0),
    "completion": lambda: layered.complete(LAYERS, IMAGES, np.arange(4) < 2, n_samples=4, seed=0),
    "dreams": lambda: layered.dream(LAYERS, [0, 1], n_samples=4, n_averaged=2, seed=0),
}


@pytest.fixture(scope="module", params=RESULTS)
def result(request):
    with warnings.catch_warnings(action="ignore"):  # these runs are too short to be accurate
        return RESULTS[request.param]()


def assert_same(actual, expected):
    assert type(actual) is type(expected) or np.isscalar(expected)
    if isinstance(expected, pypsn.Network | pypsn.BoltzmannMachine | pypsn.Stage):
        assert actual == expected and getattr(actual, "names", 0) == getattr(expected, "names", 0)
    elif dataclasses.is_dataclass(expected):
        for field in dataclasses.fields(expected):
            assert_same(getattr(actual, field.name), getattr(expected, field.name))
    elif isinstance(expected, tuple):
        for pair in zip(actual, expected, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_equal(actual, expected)


def test_a_result_comes_back_whole_from_its_file(result, tmp_path):
    pypsn.save(result, tmp_path / "result")
    again = pypsn.load(tmp_path / "result")
    assert_same(again, result)
    pd.testing.assert_frame_equal(again.to_dataframe(), result.to_dataframe())


def test_a_result_prints_shortly_and_its_view_holds_no_markup_of_the_users(result):
    assert len(str(result).splitlines()) < 30
    assert "<table>" in result._repr_html_()
    assert "<script>" not in result._repr_html_()


def test_a_result_draws_itself_on_labelled_axes(result):
    figure = result.plot().figure
    figure.canvas.draw()
    assert any(ax.get_ylabel() for ax in figure.axes)
    pyplot.close("all")


@pytest.mark.parametrize("value", [MACHINE, pypsn.translate(MACHINE)])
def test_a_name_is_shown_as_text(value):
    assert "&lt;script&gt;alert(1)" in value._repr_html_()


@pytest.mark.parametrize("value", [pypsn.Laser(chi=2.5), pypsn.Laser.preset("vcsel"), LAYERS])
def test_lasers_and_layered_machines_are_saved_and_viewed(value, tmp_path):
    pypsn.save(value, tmp_path / "file")
    assert pypsn.load(tmp_path / "file") == value
    assert "<table>" in value._repr_html_()


def test_a_saved_laser_is_a_laser_file_and_a_damaged_one_is_refused(tmp_path):
    pypsn.save(pypsn.Laser(chi=2.5), path := tmp_path / "laser.json")
    assert pypsn.load_laser(path) == pypsn.Laser(chi=2.5)
    path.write_text(path.read_text().replace('"chi": 2.5,', ""))
    with pytest.raises(pypsn.FileFormatError, match="'chi' is missing"):
        pypsn.load(path)
