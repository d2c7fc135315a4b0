"""Reading MNIST, or any set with the same file names, from a folder."""

from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pypsn._util import require
from pypsn._util.files import FileFormatError, PathLike
from pypsn._util.types import Ints
from pypsn.datasets import idx

_PREFIXES = {"train": "train", "test": "t10k"}
_HALF_BRIGHTNESS = 128


class Digits(NamedTuple):
    """`images` of shape (n, 28, 28), and the digit that each shows."""

    images: NDArray[np.int8] | NDArray[np.uint8]
    labels: Ints


def load_mnist(folder: PathLike, split: Literal["train", "test"] = "test", *, binary: bool = True) -> Digits:
    """The digits in a folder of IDX files, gzipped or not. `download_mnist` makes such a folder.

    Args:
        binary: round the brightness to 0 or 1, as the paper does. Otherwise it runs from 0 to 255.
    """
    prefix = _PREFIXES[require.choice("split", split, _PREFIXES)]
    image_file, label_file = (
        _required(Path(folder).expanduser(), f"{prefix}-{kind}-ubyte")
        for kind in ("images-idx3", "labels-idx1")
    )
    images = idx.parse_idx(image_file.read_bytes(), 3, image_file)
    labels = idx.parse_idx(label_file.read_bytes(), 1, label_file)
    if len(images) != len(labels):
        raise FileFormatError(
            f"{image_file} holds {len(images):,} images, but {label_file} holds {len(labels):,} labels"
        )
    return Digits(
        (images >= _HALF_BRIGHTNESS).view(np.int8) if binary else images.copy(), labels.astype(np.int64)
    )


def find_file(folder: Path, name: str) -> Path | None:
    """The file under any of the names that it goes by."""
    spellings = (stem + suffix for stem in (name, name.replace("-idx", ".idx")) for suffix in ("", ".gz"))
    return next((folder / each for each in spellings if (folder / each).is_file()), None)


def _required(folder: Path, name: str) -> Path:
    if path := find_file(folder, name):
        return path
    cause = f"{folder} has no file {name} or {name}.gz" if folder.is_dir() else f"{folder} is not a folder"
    raise FileNotFoundError(f"{cause}; pypsn.datasets.download_mnist(folder) fetches MNIST")
