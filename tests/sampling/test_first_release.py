import runpy
import shutil
from pathlib import Path

import pytest
from stored import assert_same_result

import pypsn
from pypsn.model.calibration_record import first_shipped

JOBS = runpy.run_path(str(Path(__file__).parents[1] / "data" / "formats" / "first_jobs.py"))


@pytest.mark.parametrize("name", ["machines", "networks"])
def test_a_folder_of_release_0_1_is_continued_as_it_was_begun(tmp_path, name):
    folder = shutil.copytree(JOBS["FOLDER"] / name, tmp_path / name)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    *kept, new = JOBS[name](folder, check=False)

    assert all(path.read_bytes() == content for path, content in before.items())
    for index, run in enumerate(kept):
        assert_same_result(run, pypsn.load(folder / f"part-{index:05d}.npz"))
    assert new.finished and new.tau == kept[0].tau == first_shipped("langevin", "paper").tau
    if name == "machines":
        assert new.network == kept[0].network and new.network.rule == "corrected"
    assert_same_result(JOBS[name](folder, check=False)[-1], new)


@pytest.mark.parametrize("change", [{"replicas": 2}, {"initial": [0, 1e6, 0], "burn_in": 2e-7}])
def test_it_is_still_refused_to_another_job(tmp_path, change):
    folder = shutil.copytree(JOBS["FOLDER"] / "networks", tmp_path / "job")
    with pytest.raises(ValueError, match="another job"):
        JOBS["networks"](folder, **change)


@pytest.mark.parametrize(
    "change",
    [
        {"delay": 1e-9},
        {"amplifier": pypsn.Amplifier(1e6, 1e-9)},
        {"imperfections": pypsn.Imperfections(spread=0.01)},
        {"spike_levels": (1e4, 1e3)},
    ],
)
def test_each_new_field_of_a_network_makes_another_job(tmp_path, change):
    network, options = pypsn.Network([0.99]), dict(duration=1e-9, burn_in=0, checkpoint=tmp_path)
    pypsn.simulate_many([network], **options)
    with pytest.raises(ValueError, match="another job"):
        pypsn.simulate_many([network.replace(**change)], **options)
