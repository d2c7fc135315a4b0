import sys

import numpy as np
import pytest
from idx_files import mnist_folder

import pypsn
from pypsn import experiments
from pypsn.experiments import fig8
from pypsn.layered import batches


@pytest.mark.long
def test_fig8_from_a_folder_and_again_from_its_checkpoints(tmp_path, monkeypatch):
    pytest.importorskip("sklearn")
    monkeypatch.setitem(fig8.DREAMS, "quick", 5)
    folder = mnist_folder(tmp_path / "mnist", n_train=900, n_test=6)
    settings = experiments.Settings(mnist=folder, checkpoints=tmp_path / "kept", out=tmp_path, threads=1)
    (result,) = experiments.reproduce("fig8", settings)
    rows = {row.quantity: row.ours for row in result.rows}
    assert rows["test digits"] == 6 and rows["accuracy, whole images, lasers (%)"] > 80
    assert rows["restored pixels wrong, lasers (%)"] < rows["restored pixels wrong, mean image (%)"]
    assert result.data["dream_places"].shape == (5, 2) and (tmp_path / "fig8.png").exists()
    assert {ax.get_title("left")[:2] for ax in result.figure.axes} >= {f"{panel} " for panel in "bcdefg"}

    # With nothing to simulate with, no folder and no scikit-learn.
    monkeypatch.setattr(batches, "sample_batch", lambda *_: pytest.fail("a finished batch ran again"))
    monkeypatch.setitem(fig8.IMAGES, "quick", 6)
    monkeypatch.setattr(fig8, "_embedding", lambda *_: None)
    again = experiments.run("fig8", experiments.Settings(checkpoints=tmp_path / "kept"))
    np.testing.assert_array_equal(again.data["dreams"], result.data["dreams"])
    assert "--mnist" in again.notes and "[sklearn]" in again.notes


def test_t_sne_is_optional(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("sklearn.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "sklearn", None)
    assert fig8._embedding(np.eye(5), seed=0) is None


def test_the_independent_classifier_reads_real_digits():
    images, labels = pypsn.datasets.sample_digits()
    found = fig8.nearest_labels(images[:200], pypsn.datasets.Digits(images[200:], labels[200:]))
    assert (found == labels[:200]).mean() > 0.8


def test_power_agrees_with_every_printed_value(tmp_path):
    (result,) = experiments.reproduce("power", experiments.Settings(out=tmp_path, threads=1))
    printed = [row for row in result.rows if row.paper is not None]
    assert len(printed) == 17
    for row in printed:
        assert row.ours == pytest.approx(row.paper, rel=0.03, abs=0.15 if row.paper == 2 else 0.05), row
    ours = [row.ours for row in result.rows if row.paper is None]
    assert len(set(ours)) == 4 and min(ours) > 200
