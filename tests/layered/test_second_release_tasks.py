"""Checkpoint folders of the tasks that commit e59e24d wrote."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import pypsn

TASKS = runpy.run_path(str(Path(__file__).parents[1] / "data" / "formats" / "second_tasks.py"))
PAPER = TASKS["SMALL"].to_network(rule="paper")
PLANNED = {
    "small": PAPER,
    "own": PAPER,
    "chip": PAPER.replace(delay=1e-9, imperfections=pypsn.Imperfections(weight_bits=6)),
    "translated": pypsn.translate(TASKS["SMALL"].to_boltzmann()).replace(clamp_trims=None),
}


@pytest.mark.parametrize("name", PLANNED)
def test_a_job_goes_on_with_the_lasers_that_it_began_with(name, tmp_path):
    folder = shutil.copytree(TASKS["FOLDER"] / name, tmp_path / name)
    finished = TASKS["classify"](name, folder).label_samples
    np.testing.assert_array_equal(finished[:1], np.load(TASKS["FOLDER"] / name / "part-00000.npz")["samples"])
    np.testing.assert_array_equal(
        finished[1], TASKS["classify"](name, None, network=PLANNED[name]).label_samples[1]
    )
    unchanged = np.array_equal(finished[1], TASKS["classify"](name, None).label_samples[1])
    assert unchanged == (name in ("own", "chip"))  # these give the lasers themselves
    with pytest.raises(ValueError, match="differs in tune"):
        TASKS["classify"](name, folder, tune=True)
