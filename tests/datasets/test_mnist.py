import gzip

import numpy as np
import pytest
from click.testing import CliRunner
from idx_files import idx_bytes, mnist_folder

import pypsn
from pypsn.datasets import load_mnist, sample, sample_digits
from pypsn.datasets.__main__ import main


def test_the_sample_is_the_start_of_the_test_set():
    images, labels = sample_digits()
    assert images.shape == (1000, 28, 28) and set(np.unique(images)) == {0, 1}
    assert labels[:10].tolist() == [7, 2, 1, 0, 4, 1, 4, 9, 5, 9]
    assert images[labels == 1].mean() < 0.5 * images[labels == 0].mean()


@pytest.mark.parametrize("suffix", ["", ".gz"])
def test_files_are_read_and_rounded_at_half_brightness(tmp_path, suffix):
    folder, expected = mnist_folder(tmp_path, suffix), sample_digits()
    np.testing.assert_equal(load_mnist(folder), [each[:10] for each in expected])
    np.testing.assert_equal(load_mnist(str(folder), "train"), [each[-30:] for each in expected])
    assert set(np.unique(load_mnist(folder, binary=False).images)) == {127, 128}


def test_names_and_wrappers_that_other_tools_leave(tmp_path):
    folder = mnist_folder(tmp_path, "")
    (folder / "t10k-images-idx3-ubyte").rename(folder / "t10k-images.idx3-ubyte")
    (folder / "t10k-labels-idx1-ubyte").rename(folder / "t10k-labels-idx1-ubyte.gz")
    assert load_mnist(folder).labels[0] == 7


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not an IDX file"),
        (b"<html>Not found</html>", "not an IDX file"),
        (idx_bytes(np.zeros((10, 2, 2))), "not an IDX file of 1-dimensional"),
        (idx_bytes(range(10))[:-1], "announces 10 values and holds 9"),
        (gzip.compress(idx_bytes(range(10)), mtime=0)[:-9], "truncated gzip"),
        (idx_bytes(range(9)), "10 images, but .* 9 labels"),
    ],
)
def test_bad_files_are_named(tmp_path, content, message):
    (mnist_folder(tmp_path) / "t10k-labels-idx1-ubyte.gz").write_bytes(content)
    with pytest.raises(pypsn.FileFormatError, match=message) as caught:
        load_mnist(tmp_path)
    assert "t10k-labels" in str(caught.value)


def test_missing_files_point_to_the_download(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"no file t10k-images.*download_mnist"):
        load_mnist(tmp_path)
    with pytest.raises(FileNotFoundError, match="not a folder"):
        load_mnist(tmp_path / "absent")
    with pytest.raises(ValueError, match="did you mean 'train'"):
        load_mnist(tmp_path, "training")


def test_the_command_writes_what_sample_digits_reads(tmp_path, monkeypatch):
    expected, out = sample_digits(), tmp_path / "sample.npz"
    result = CliRunner().invoke(main, [str(mnist_folder(tmp_path, n_test=1000)), "--out", str(out)])
    assert result.exit_code == 0, result.output
    monkeypatch.setattr(sample, "SAMPLE_FILE", out)
    np.testing.assert_equal(sample_digits(), expected)
