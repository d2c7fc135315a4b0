"""The digits that come with pypsn. `python -m pypsn.datasets MNIST_FOLDER` writes their file."""

from pathlib import Path

import numpy as np

from pypsn.datasets.mnist import Digits, load_mnist
from pypsn.storage import files

SAMPLE_FILE = Path(__file__).parents[1] / "data" / "mnist-sample.npz"
SAMPLE_SIZE = 1000
FORMAT_VERSION = 1


def sample_digits() -> Digits:
    """The first 1,000 MNIST test digits, with their brightness rounded to 0 or 1.

    MNIST is by Yann LeCun, Corinna Cortes and Christopher J. C. Burges, under CC BY-SA 3.0.
    """
    with np.load(SAMPLE_FILE) as archive:
        content = {name: array if array.ndim else array.item() for name, array in archive.items()}
    files.check_header(content, SAMPLE_FILE, "digits", FORMAT_VERSION)
    return Digits(content["images"], content["labels"].astype(np.int64))


def write_sample(folder: files.PathLike, path: files.PathLike = SAMPLE_FILE) -> None:
    images, labels = load_mnist(folder, "test")
    with files.atomic_write(path) as file:
        np.savez_compressed(
            file,
            images=images[:SAMPLE_SIZE],
            labels=labels[:SAMPLE_SIZE].astype(np.uint8),
            **files.header("digits", FORMAT_VERSION),
        )
