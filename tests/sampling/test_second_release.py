import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from stored import assert_same_result

import pypsn
from pypsn.mapping.translation import as_released

JOBS = runpy.run_path(str(Path(__file__).parents[1] / "data" / "formats" / "second_jobs.py"))
chain = JOBS["chain"]


def stored_network(part):
    return pypsn.load(JOBS["FOLDER"] / "sweep" / f"part-{part:05d}.npz").network


@pytest.fixture
def copy_of(tmp_path):
    # Both releases translate this machine alike, in single precision, whose rounding follows the processor.
    ours, theirs = pypsn.translate(chain(24, 24)), stored_network(0)
    np.testing.assert_allclose(ours.pump, theirs.pump, atol=1e-6)
    if ours != theirs:
        pytest.skip("the folders were written on a processor that rounds otherwise")
    return lambda name: shutil.copytree(JOBS["FOLDER"] / name, tmp_path / name)


@pytest.mark.parametrize(("part", "connected"), [(1, 3), (2, 17)])
def test_the_networks_of_that_release_are_made_again(part, connected):
    today, then = pypsn.translate(chain(connected, 17)), stored_network(part)
    again = as_released(today, 2)
    assert again.tau_u == then.tau_u != today.tau_u and as_released(today, 3) is today
    np.testing.assert_allclose(again.pump, then.pump, atol=1e-6)
    np.testing.assert_allclose(again.coupling, then.coupling, rtol=1e-4)


def test_a_sweep_is_continued_as_it_was_begun(copy_of):
    folder = copy_of("sweep")
    *kept, new = JOBS["sweep"](folder)
    for index, run in enumerate(kept):
        assert_same_result(run, pypsn.load(JOBS["FOLDER"] / "sweep" / f"part-{index:05d}.npz"))
    assert new.finished and new.network == kept[1].network != pypsn.translate(chain(3, 17))
    assert_same_result(JOBS["sweep"](folder)[-1], new)
    with pytest.raises(ValueError, match="another job"):
        JOBS["sweep"](folder, replicas=2)


def test_a_tolerance_study_is_continued(copy_of):
    folder = copy_of("study")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    JOBS["study"](folder)
    assert all(path.read_bytes() == content for path, content in before.items())
    assert len(list(folder.iterdir())) == len(before) + 1


def test_a_network_with_pumps_of_its_own_is_left_alone():
    machine = chain(3, 17)
    network = pypsn.translate(machine)
    own = network.replace(pump=network.pump + 1e-4, machine=machine)
    assert as_released(own, 2) is own
