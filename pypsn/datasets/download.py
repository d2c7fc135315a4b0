"""Fetching MNIST, and checking that it is the original."""

import hashlib
import http.client
import urllib.request
from pathlib import Path

from pypsn._util import require
from pypsn._util.files import FileFormatError, PathLike, atomic_write
from pypsn.datasets import idx
from pypsn.datasets.mnist import find_file

MIRROR = "https://ossci-datasets.s3.amazonaws.com/mnist"

# Of the unpacked bytes, since copies of MNIST differ in their gzip wrappers.
SHA256 = {
    "train-images-idx3-ubyte": "ba891046e6505d7aadcbbe25680a0738ad16aec93bde7f9b65e87a2fc25776db",
    "train-labels-idx1-ubyte": "65a50cbbf4e906d70832878ad85ccda5333a97f0f4c3dd2ef09a8a9eef7101c5",
    "t10k-images-idx3-ubyte": "0fa7898d509279e482958e8ce81c8e77db3f2f8254e26661ceb7762c4d494ce7",
    "t10k-labels-idx1-ubyte": "ff7bcfd416de33731a308c3f266cc351222c34898ecbeaf847f06e48f7ec33f2",
}


def download_mnist(folder: PathLike, *, url: str = MIRROR, timeout: float = 60.0) -> Path:
    """Fetch the four MNIST files (11 MB) into `folder`, verify them, and return the folder.

    Files that are there already are verified and kept, so a failed download can simply be repeated.

    Args:
        url: where the gzipped files are, under their original names.
        timeout: the seconds to wait for a server that has gone quiet.
    """
    target, timeout = Path(folder).expanduser(), require.positive("timeout", timeout)
    target.mkdir(parents=True, exist_ok=True)
    for name in SHA256:
        if present := find_file(target, name):
            _verify(present.read_bytes(), name, present, "move it away, or choose another folder")
            continue
        address = f"{url.rstrip('/')}/{name}.gz"
        with atomic_write(target / f"{name}.gz") as file:
            content = _fetch(address, timeout)
            _verify(content, name, address, "try again, or pass another url")
            file.write(content)
    return target


def _fetch(address: str, timeout: float) -> bytes:
    try:
        with urllib.request.urlopen(address, timeout=timeout) as response:
            return response.read()
    except (OSError, http.client.HTTPException) as error:
        raise ConnectionError(
            f"could not download {address} ({error}); pass another url, or copy the file into the folder"
        ) from None


def _verify(content: bytes, name: str, source: object, remedy: str) -> None:
    try:
        digest = hashlib.sha256(idx.decompressed(content, source)).hexdigest()
    except FileFormatError as error:
        raise FileFormatError(f"{error}; {remedy}") from None
    if digest != SHA256[name]:
        raise FileFormatError(f"{source} is not the original {name}: its checksum differs; {remedy}")
