"""Checkpoint folders of the tasks that release 0.1 wrote."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

from pypsn.model.calibration_record import first_shipped

TASKS = runpy.run_path(str(Path(__file__).parents[1] / "data" / "formats" / "first_tasks.py"))


@pytest.mark.parametrize("name", TASKS["JOBS"])
def test_a_job_is_recognised_and_finished(name, tmp_path):
    folder = shutil.copytree(TASKS["FOLDER"] / name, tmp_path / name)
    stored = np.load(folder / "part-00000.npz")["samples"]
    result = TASKS["classify"](name, folder)
    np.testing.assert_array_equal(result.label_samples[:1], stored)
    assert len(result.label_samples) == 2 and (folder / "part-00001.npz").exists()
    with pytest.raises(ValueError, match="another job"):
        TASKS["classify"](name, folder, n_samples=51)


@pytest.mark.parametrize("name", ["small", "own"])
def test_a_job_goes_on_with_the_calibration_that_it_began_with(name, tmp_path):
    result = TASKS["classify"](name, shutil.copytree(TASKS["FOLDER"] / name, tmp_path / name))
    old = TASKS["SMALL"].to_network(first_shipped("langevin", "paper"))
    again = TASKS["classify"](name, None, network=old, seed=result.seed)
    np.testing.assert_array_equal(result.label_samples[1], again.label_samples[1])
