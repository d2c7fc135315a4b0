import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from stored import assert_same_result

import pypsn
from pypsn import engines
from pypsn.io import archive
from pypsn.model import calibration_record as record
from pypsn.model.run import Plan

FORMATS = Path(__file__).parents[1] / "data" / "formats"
MACHINE = pypsn.BoltzmannMachine([[0, 0.5, -0.25], [0.5, 0, 0], [-0.25, 0, 0]], [0.1, -0.2, 0.3])


def altered(name, folder, **changes):
    """A copy of a fixture with some entries changed, or removed with None."""
    with np.load(FORMATS / name) as original:
        entries = dict(original) | changes
    np.savez(folder / name, **{key: value for key, value in entries.items() if value is not None})
    return folder / name


@pytest.mark.parametrize("model", ["langevin", "discrete"])
def test_a_stored_run_is_whole_and_goes_on_as_if_it_never_stopped(tmp_path, model):
    network = pypsn.Network([0.99, 0.985], [[0, 1e-7], [-1e-7, 0]])
    first = pypsn.Stage(n_samples=3, pump=[1.0, 0.99], coupling_scale=0.5)
    settings = dict(model=model, seed=2**100, replicas=2, trace_interval=3e-9, trace_neurons=[1], threads=1)
    settings |= dict(tau=1e-8, burn_in=2e-8)
    short = pypsn.simulate(network, schedule=[first, pypsn.Stage(n_samples=4)], **settings)
    pypsn.save(short, tmp_path / "run")
    loaded = pypsn.load(tmp_path / "run")

    assert_same_result(loaded, short)
    for name in ("versions", *(field.name for field in dataclasses.fields(Plan))):
        assert getattr(loaded, name) == getattr(short, name)
    whole = pypsn.simulate(network, schedule=[first, pypsn.Stage(n_samples=12)], **settings)
    assert whole.spike_times.size > short.spike_times.size
    assert_same_result(pypsn.resume(loaded, n_samples=8), whole)


def test_a_run_from_other_engine_code_goes_on_from_its_populations(tmp_path, monkeypatch):
    run = pypsn.simulate(MACHINE, n_samples=20, replicas=5, seed=0)
    unusable = dataclasses.replace(run._checkpoint, private={"rows": np.zeros((15, 1))})
    with monkeypatch.context() as patch:
        patch.setattr(engines, "source_digest", lambda engine: "an older release")
        pypsn.save(dataclasses.replace(run, _checkpoint=unusable), tmp_path / "run.npz")
    longer = pypsn.resume(pypsn.load(tmp_path / "run.npz"), n_samples=2000)
    np.testing.assert_array_equal(longer.samples(replica=0)[:19], run.samples(replica=0)[:19])
    # 10,000 independent samples of 8 states would leave 7 / 20,000 on average.
    sampled, uncoupled = longer.distribution(), pypsn.BoltzmannMachine(np.zeros((3, 3)), MACHINE.biases)
    assert pypsn.analysis.kl_divergence(sampled, MACHINE.distribution()) < 4e-3
    assert pypsn.analysis.kl_divergence(sampled, uncoupled.distribution()) > 4e-3


def test_every_current_format_has_a_fixture():
    names = {f"{kind}-{version}" for kind, version in archive.FORMAT_VERSIONS.items()}
    assert names | {f"calibration-{record.FORMAT_VERSION}"} <= {path.stem for path in FORMATS.iterdir()}


@pytest.mark.filterwarnings("ignore:.*version")
def test_files_of_version_1_still_open():
    assert pypsn.load(FORMATS / "model-1.npz") == pypsn.load_model(FORMATS / "model-1.npz") == MACHINE
    calibration = pypsn.load(FORMATS / "calibration-1.json")
    assert calibration.laser == pypsn.Laser() and "seed" in calibration.provenance

    chip = pypsn.load(FORMATS / "network-1.npz")
    assert [laser.chi for laser in chip.lasers] == [2.9, 3.0, 3.1]
    assert sparse.issparse(chip.coupling) and chip.coupling.nnz == 4
    assert chip.calibration == calibration and chip.calibration.provenance == calibration.provenance

    run = pypsn.load(FORMATS / "run-1.npz")
    assert (run.seed, run.engine, run.replicas, run.traces.S.shape) == (2**70, "numba", 2, (5, 2))
    assert run.schedule == (
        pypsn.Stage(n_samples=10, clamp={2: 1}),
        pypsn.Stage(n_samples=10, bias=[0, 1, 0]),
    )
    with np.load(FORMATS / "samples-1.npz") as stored:
        np.testing.assert_array_equal(run.samples(), stored["samples"])
    np.testing.assert_array_equal(run.samples(), np.loadtxt(FORMATS / "samples-1.csv", delimiter=","))
    assert pypsn.resume(run, n_samples=30).samples(replica=1)[20:].any()


@pytest.mark.filterwarnings("ignore:.*begun with")
def test_files_of_version_2_still_open():
    for machine in (pypsn.load(FORMATS / "model-2.npz"), pypsn.load_model(FORMATS / "model-2.npz")):
        assert machine.is_sparse and machine == MACHINE
    chip = pypsn.load(FORMATS / "network-2.npz")
    assert (chip.delay, chip.rule) == (1e-9, "adapted") and chip.clamp_trims[0].nnz

    run = pypsn.load(FORMATS / "run-2.npz")
    assert run.network.amplifier == pypsn.Amplifier(5e5, 7e-9) and run.network.delay[1, 0] == 3e-8
    assert run.network.imperfections.dead == (2,) and run.network.spike_levels == (2e4, 1e3)
    assert run.schedule[1] == pypsn.Stage(
        duration=2e-8, pump=[[1.0], [1.05]], pulses=pypsn.OpticalPulse(1e-9, 1e4, [0])
    )
    assert run.initial.tolist() == [0, 1e6, 0] and run._checkpoint.in_flight.any()
    assert pypsn.resume(run, duration=1e-7).spike_times.size > run.spike_times.size


@pytest.mark.filterwarnings("ignore:.*begun with")
def test_files_of_version_3_still_open():
    named = MACHINE.replace(names=["rain", ("row", 1), "wet"])
    assert pypsn.load(FORMATS / "model-3.npz") == named
    network = pypsn.load(FORMATS / "network-3.npz")
    assert (network.machine, network.names, network.inverted) == (named, named.names, (2,))
    run = pypsn.load(FORMATS / "run-3.npz")
    assert run.versions["pypsn"] == "0.2.0" and run.network.imperfections.dead == (2,)
    assert pypsn.resume(run, duration=1e-7).spike_times.size > run.spike_times.size


def test_lasers_and_results_of_version_1_still_open():
    assert pypsn.load(FORMATS / "laser-1.json") == pypsn.Laser(chi=2.9)
    assert pypsn.load(FORMATS / "result-1.npz").verdict == "inconclusive"
    answer = pypsn.load(FORMATS / "result-1-prepared.npz").infer({"wet": "yes"}, seed=0)
    assert answer.probability("rain", "yes") == pytest.approx(0.708, abs=0.05)  # 0.5 without the evidence


@pytest.mark.parametrize("name", ["model-1.npz", "network-1.npz", "run-1.npz", "calibration-1.json"])
def test_a_truncated_file_says_so(tmp_path, name):
    data = (FORMATS / name).read_bytes()
    for length in (0, 10, len(data) // 2, len(data) - 3):
        (tmp_path / name).write_bytes(data[:length])
        with pytest.raises(pypsn.FileFormatError, match=rf"{name}.*truncated"):
            pypsn.load(tmp_path / name)


def test_a_flipped_byte_is_noticed_or_harmless(tmp_path):
    data, refused = (FORMATS / "network-1.npz").read_bytes(), 0
    original = pypsn.load(FORMATS / "network-1.npz")
    for at in range(0, len(data), 23):
        (tmp_path / "hurt").write_bytes(data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :])
        try:
            assert pypsn.load(tmp_path / "hurt") == original
        except pypsn.FileFormatError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 99, "written_by": "pypsn 9.0"}, "version 99, from pypsn 9.0.*upgrade"),
        ({"format": "pypsn-hologram"}, "pypsn-hologram"),
        ({"format": None}, "load_model"),
        ({"spike_times": None}, "'spike_times' is missing"),
        ({"state_keys": np.zeros((1, 4), dtype=np.uint32)}, "checkpoint"),
        ({"spike_neurons": np.array([7])}, "names lasers"),
        ({"pump": np.array([{}], dtype=object)}, "pickled"),
    ],
)
def test_a_file_that_cannot_be_used_says_why(tmp_path, changes, message):
    with pytest.raises(pypsn.FileFormatError, match=message):
        pypsn.load(altered("run-1.npz", tmp_path, **changes))


def test_newer_files_are_refused_by_every_reader(tmp_path):
    with pytest.raises(pypsn.FileFormatError, match="upgrade"):
        pypsn.load_model(altered("model-1.npz", tmp_path, format_version=99))
    content = json.loads((FORMATS / "calibration-1.json").read_text()) | {"format_version": 99}
    (tmp_path / "new.json").write_text(json.dumps(content))
    for read in (pypsn.load, pypsn.load_laser):
        with pytest.raises(pypsn.FileFormatError, match="upgrade"):
            read(tmp_path / "new.json")


def test_the_wrong_reader_points_to_the_right_one():
    with pytest.raises(pypsn.FileFormatError, match=r"numpy\.load"):
        pypsn.load(FORMATS / "samples-1.npz")
    with pytest.raises(pypsn.FileFormatError, match=r"pypsn\.load"):
        pypsn.load_model(FORMATS / "network-1.npz")
    with pytest.raises(TypeError, match="object comes first"):
        pypsn.save("model.npz", MACHINE)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(*_, **__):
        raise OSError("no space left")

    path = shutil.copy(FORMATS / "model-1.npz", tmp_path)
    monkeypatch.setattr(np.lib.format, "write_array", full_disk)
    with pytest.raises(OSError, match="no space"):
        pypsn.save(pypsn.BoltzmannMachine.random(4), path)
    assert pypsn.load(path) == MACHINE
    assert len(list(tmp_path.iterdir())) == 1
