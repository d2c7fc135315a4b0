"""The digits that come with pypsn. `python -m pypsn.datasets MNIST_FOLDER` writes their file."""

from pathlib import Path

from pypsn._util import files
from pypsn.datasets.mnist import Digits, load_mnist
from pypsn.io import npz

SAMPLE_FILE = Path(__file__).parents[1] / "data" / "mnist-sample.npz"
SAMPLE_SIZE = 1000
FORMAT_VERSION = 1


def sample_digits() -> Digits:
    """The first 1,000 MNIST test digits, with their brightness rounded to 0 or 1.

    MNIST is by Yann LeCun, Corinna Cortes and Christopher J. C. Burges, under CC BY-SA 3.0.
    """
    with npz.opened(SAMPLE_FILE) as contents:
        files.check_header(contents.header(), SAMPLE_FILE, "digits", FORMAT_VERSION)
        return Digits(contents["images"], contents["labels"])


def write_sample(folder: files.PathLike, path: files.PathLike = SAMPLE_FILE) -> None:
    images, labels = load_mnist(folder, "test")
    npz.write(
        path, "digits", FORMAT_VERSION, {"images": images[:SAMPLE_SIZE], "labels": labels[:SAMPLE_SIZE]}
    )
