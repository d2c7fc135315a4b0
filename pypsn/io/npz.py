"""NumPy's NPZ container, with a header and without pickles."""

import contextlib
import json
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pypsn._util import files
from pypsn._util.files import FileFormatError, PathLike

MAGIC = b"PK"
HEADER_KEYS = tuple(files.header("", 1))


def write(path: PathLike, kind: str, version: int, content: Mapping[str, Any]) -> None:
    """Write each entry as an array; a dict or list becomes a string of JSON."""
    # np.savez would pickle stray objects, and spends long compressing spike times to little effect.
    with (
        files.atomic_write(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, value in (files.header(kind, version) | dict(content)).items():
            if isinstance(value, dict | list):
                value = json.dumps(value, allow_nan=False, default=np.generic.item)
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(value), allow_pickle=False)


class Contents(Mapping[str, Any]):
    """The arrays of an open NPZ file, each read when it is asked for."""

    def __init__(self, archive: zipfile.ZipFile, path: PathLike, prefix: str = "") -> None:
        self._archive, self._path, self._prefix = archive, path, prefix
        members = (name for name in archive.namelist() if name.startswith(prefix) and name.endswith(".npy"))
        self._names = [name.removeprefix(prefix).removesuffix(".npy") for name in members]

    def under(self, prefix: str) -> "Contents":
        """The entries whose names begin so, by the rest of their names."""
        return type(self)(self._archive, self._path, self._prefix + prefix)

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        with _diagnosed(self._path, name), self._archive.open(f"{self._prefix}{name}.npy") as member:
            array = np.lib.format.read_array(member, allow_pickle=False)
            if member.read(1):  # the checksum is only verified at the end
                raise ValueError(f"{name} is longer than its shape")
            return array

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def header(self) -> dict[str, Any]:
        """What `files.check_header` takes; empty if pypsn did not write the file."""
        return {name: self[name].tolist() for name in HEADER_KEYS if name in self}

    def json(self, name: str) -> Any:
        return json.loads(self[name].item())


@contextlib.contextmanager
def opened(path: PathLike) -> Iterator[Contents]:
    with Path(path).expanduser().open("rb") as file:
        with _diagnosed(path):
            archive = zipfile.ZipFile(file)
        with archive:
            yield Contents(archive, path)


@contextlib.contextmanager
def _diagnosed(path: PathLike, name: str = "") -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # damage shows as almost any type of error from zipfile, zlib or NumPy
        if "allow_pickle" in str(error):
            raise FileFormatError(
                f"{path} holds {name!r} as pickled Python objects, which pypsn never loads; "
                "save it as a dense array of numbers"
            ) from None
        raise FileFormatError(f"{path} is not a whole NPZ file; it may be truncated ({error})") from None
