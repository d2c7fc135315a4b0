import json
import signal
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from small_layers import ROWS, row_detector
from stored import assert_same_result
from threadpoolctl import threadpool_info, threadpool_limits

import pypsn
from pypsn import layered
from pypsn.simulation.jobs.checkpoint import Checkpoint
from pypsn.simulation.jobs.job import Job, PartFile
from pypsn.simulation.recording import Recorder

TARGETS = [pypsn.BoltzmannMachine.random(20, beta=0.2, seed=seed) for seed in range(4)]


def sweep(targets=TARGETS, **options):
    return pypsn.simulate_many(targets, **({"n_samples": 30, "threads": 1} | options))


def classification(machine=None, images=ROWS[[0, 1] * 4], **options):
    return layered.classify(
        machine or row_detector(1.0), images, **({"batch_size": 2, "threads": 1} | options)
    )


def test_a_job_goes_on_with_another_number_of_blas_threads(tmp_path):
    with threadpool_limits(1, "blas"):
        begun = sweep(checkpoint=tmp_path, seed=0)
    (tmp_path / "part-00003.npz").unlink()
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        resumed = sweep(checkpoint=tmp_path, seed=0)
        assert threadpool_info() == before
    for run, other in zip(begun, resumed, strict=True):
        assert_same_result(run, other)


# Stops in the middle of its third part, and waits there to be killed.
STALLING = """
import runpy, sys, time
from pypsn.simulation.recording import Recorder

job, folder = runpy.run_path(sys.argv[1])[sys.argv[2]], sys.argv[3]
add, recorders = Recorder.add, []

def stall(self, *arguments):
    recorders.extend([self] * (self not in recorders))
    if len(recorders) == 3:
        print("stalled", flush=True)
        time.sleep(120)
    add(self, *arguments)

Recorder.add = stall
job(checkpoint=folder)
"""


@pytest.mark.parametrize("job", [sweep, classification])
def test_a_killed_job_resumes_with_its_own_seed_and_repeats_no_work(tmp_path, job):
    command = [sys.executable, "-c", STALLING, __file__, job.__name__, str(tmp_path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[1]) as process:
        try:
            assert process.stdout.readline() == b"stalled\n"
        finally:
            process.kill()
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("part-*")}
    assert process.returncode != 0 and len(kept) == 2

    resumed = job(checkpoint=tmp_path, threads=2)
    assert {path: path.stat().st_mtime_ns for path in kept} == kept and len(
        list(tmp_path.glob("part-*"))
    ) == 4
    unbroken = job(seed=json.loads((tmp_path / "job.json").read_text())["seed"])
    if job is sweep:
        for run, other in zip(resumed, unbroken, strict=True):
            assert_same_result(run, other)
    else:
        np.testing.assert_equal(vars(resumed), vars(unbroken))


@pytest.mark.parametrize(
    ("job", "other", "named"),
    [
        (sweep, lambda **kw: sweep(seed=2, **kw), "seed"),
        (sweep, lambda **kw: sweep(n_samples=31, **kw), "options"),
        (sweep, lambda **kw: sweep(clamp={0: 1}, **kw), "options"),
        (sweep, lambda **kw: sweep(TARGETS[::-1], **kw), "targets"),
        (sweep, classification, "machine"),
        (classification, lambda **kw: classification(row_detector(1.1), **kw), "machine"),
        (classification, lambda **kw: classification(images=ROWS[[1, 0] * 4], **kw), "inputs"),
        (classification, lambda **kw: classification(sampler="gibbs", **kw), "sampler"),
        (classification, lambda **kw: classification(batch_size=4, **kw), "batch_size"),
    ],
)
def test_another_job_is_refused_and_nothing_is_touched(tmp_path, job, other, named):
    job(seed=1, checkpoint=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ValueError, match=f"another job .*{named}"):
        other(checkpoint=tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("job", [sweep, classification])
def test_damage_is_named(tmp_path, job):
    job(checkpoint=tmp_path)
    part, manifest = tmp_path / "part-00001.npz", tmp_path / "job.json"
    part.write_bytes(part.read_bytes()[:100])
    with pytest.raises(pypsn.FileFormatError, match=r"part-00001.*delete that file"):
        job(checkpoint=tmp_path)
    with pytest.raises(NotADirectoryError):
        job(checkpoint=part)
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    with pytest.raises(pypsn.FileFormatError, match="upgrade"):
        job(checkpoint=tmp_path)
    manifest.unlink()
    with pytest.raises(ValueError, match="unknown job"):
        job(checkpoint=tmp_path)


def test_a_pickled_part_is_not_loaded(tmp_path):
    classification(checkpoint=tmp_path)
    with np.load(tmp_path / "part-00000.npz") as part:
        contents = dict(part) | {"samples": np.array([{}], dtype=object)}
    np.savez(tmp_path / "part-00000.npz", **contents)
    with pytest.raises(pypsn.FileFormatError, match="pickled"):
        classification(checkpoint=tmp_path)


@pytest.fixture
def ctrl_c_in_the_second_part(monkeypatch):
    add, recorders = Recorder.add, []

    def press(self, *arguments):
        add(self, *arguments)
        if self not in recorders:
            recorders.append(self)
            if len(recorders) == 2:
                signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Recorder, "add", press)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c_in_the_second_part")
@pytest.mark.parametrize("checkpointed", [False, True])
def test_ctrl_c_gives_one_run_for_each_target(tmp_path, checkpointed):
    # Photodiodes this different cannot share an engine, so the networks run one after another.
    targets = [pypsn.Network([1.0], tau_u=tau_u) for tau_u in (4e-9, 1e-9, 2.5e-10)]
    with pytest.raises(pypsn.Interrupted) as caught:
        sweep(targets, seed=0, checkpoint=tmp_path if checkpointed else None)
    assert [run.finished for run in caught.value.runs] == [True, False, False]
    assert len(list(tmp_path.glob("part-*"))) == checkpointed
    for run, expected in zip(caught.value.runs, sweep(targets, seed=0), strict=True):
        assert_same_result(pypsn.resume(run), expected)


@pytest.mark.usefixtures("ctrl_c_in_the_second_part")
def test_ctrl_c_keeps_the_finished_batches(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        classification(checkpoint=tmp_path)
    assert [path.name for path in tmp_path.glob("part-*")] == ["part-00000.npz"]


@pytest.mark.parametrize("has_links", [True, False])
def test_of_two_jobs_started_together_only_one_gets_the_folder(tmp_path, monkeypatch, has_links):
    if not has_links:
        monkeypatch.setattr("os.link", mock.Mock(side_effect=PermissionError))
    first, other, twin, larger = (Checkpoint(tmp_path) for _ in range(4))  # each finds it empty
    first.claim(1, {"machine": "a", "tune": True})
    first.path(0).touch()
    with pytest.raises(ValueError, match="differs in machine"):
        other.claim(1, {"machine": "b", "tune": True})
    with pytest.raises(ValueError, match="differs in tune"):
        larger.claim(1, {"machine": "a"})
    twin.claim(1, {"machine": "a", "tune": True})
    assert sorted(path.name for path in tmp_path.iterdir()) == ["job.json", "part-00000.npz"]


def test_a_job_writes_nothing_into_a_folder_that_another_has_taken_over(tmp_path):
    part_file = PartFile(lambda result, path: path.write_text(result), Path.read_text)
    old = Job(part_file, 1, None, tmp_path)
    old.claim(1, {})
    (tmp_path / "job.json").unlink()
    Job(part_file, 2, None, tmp_path).claim(1, {})
    with pytest.warns(UserWarning, match="replaced while this job ran"):
        assert old.map(str, [["old"]], threads=1, progress=False) == ["old"]
    assert not list(tmp_path.glob("part-*"))


def test_a_full_disk_costs_the_checkpoint_and_not_the_job(tmp_path, monkeypatch):
    monkeypatch.setattr("numpy.lib.format.write_array", mock.Mock(side_effect=OSError(28, "No space left")))
    with pytest.warns(UserWarning, match=r"part-00000\.npz: No space left; the job goes on") as given:
        runs = sweep(TARGETS[:2], checkpoint=tmp_path, seed=0, check=False)
    assert len(given) == 1 and [run.finished for run in runs] == [True, True]
