"""What a program written against an earlier release may import, and what it may have pickled."""

import gzip
import importlib
import pickle
from pathlib import Path

import numpy as np
import pytest

import pypsn
from pypsn._util.old_paths import MOVED

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads(gzip.decompress((DATA / "formats" / "pickles-e59e24d.gz").read_bytes()))


def test_every_released_module_path_imports():
    paths = (DATA / "released-modules.txt").read_text().split() + [f"pypsn.{old}" for old in MOVED]
    assert [importlib.import_module(path).__name__ for path in paths] == paths


def test_moved_classes_are_the_same_under_their_released_paths():
    from pypsn.calibration.record import Calibration
    from pypsn.storage.files import FileFormatError

    from pypsn.simulation import simulate

    assert (Calibration, FileFormatError) == (pypsn.Calibration, pypsn.FileFormatError)
    assert simulate is pypsn.simulate


def test_every_public_callable_that_was_pickled_is_todays(pickled):
    assert len(pickled[1]) > 80
    for (module, name), value in pickled[1].items():
        assert value is getattr(importlib.import_module(module), name), name


def test_pickled_objects_show_themselves_and_can_be_stored(pickled, tmp_path):
    viewed = [each for each in pickled[0] if hasattr(each, "_repr_html_")]
    assert len(viewed) >= 12
    for each in viewed:
        assert "<table>" in each._repr_html_()
        pypsn.save(each, tmp_path / "again")
        assert str(pypsn.load(tmp_path / "again")) == str(each)


def test_a_pickled_run_goes_on(pickled):
    run = next(each for each in pickled[0] if isinstance(each, pypsn.Run))
    with pytest.warns(UserWarning, match="was begun with"):
        longer = pypsn.resume(run, schedule=[pypsn.Stage(n_samples=50)])
    np.testing.assert_array_equal(longer.samples(stage=0), run.samples(stage=0))
    assert longer.samples(stage=2).any()
