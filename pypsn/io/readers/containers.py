"""Telling a file's container from its content, and opening it."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from pypsn._util.files import PathLike
from pypsn.io import archive, machines, matrix_entries, npz
from pypsn.io.readers import bqm, libraries, limits, matlab, text, workbooks

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ\0": lzma} | {
    b"BZh%d" % level: bz2 for level in range(1, 10)
}
_REFUSED = {
    b"\x80": "it is a pickle, which pypsn never loads; use numpy.savez(path, weights=..., biases=...)",
    b"\xd0\xcf\x11\xe0": "it is an old or a locked Excel spreadsheet; save it as xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "it is compressed with Zstandard; unpack it, or use gzip, bzip2 or xz",
    b"\x89HDF": "it is HDF5, but not MATLAB's; use numpy.savez(path, weights=..., biases=...)",
}
_SPARSE_PARTS = (
    "format",
    "shape",
    "data",
    "indices",
    "indptr",
    "row",
    "col",
    "coords",
    "offsets",
    "_is_array",
)


@contextlib.contextmanager
def content_of(path: PathLike) -> Iterator[Any]:
    """The content: text, a lone array, a mapping of entries, `Sheets`, or the bytes of a file of dimod's."""
    name = Path(path).expanduser()
    with name.open("rb") as stored:
        file: IO[bytes] = stored if stored.seekable() else io.BytesIO(stored.read(limits.MOST_BYTES + 1))
        start = _start(file)
        if packing := next((module for mark, module in _PACKED.items() if start.startswith(mark)), None):
            with libraries.whole("compressed"):
                file = io.BytesIO(limits.unpacked(packing.open(file)))
            start, name = _start(file), Path(name.stem)
        try:
            if start.startswith(npz.MAGIC + b"\3\4") or (
                name.suffix.lower() == ".npz" and start[:1] != b"\x80"
            ):
                yield _from_zip(file, path)
            else:
                yield _from_plain(file, start, name.suffix.lower())
        except MemoryError:
            raise ValueError("it asks for more memory than this machine's limit; it may be damaged") from None


def _start(file: IO[bytes]) -> bytes:
    start = file.read(128)
    file.seek(0)
    return start


def _from_plain(file: IO[bytes], start: bytes, suffix: str) -> Any:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    limits.check_arrays(size)
    if start[4:9] == b"\0\0\0\0{":  # before pickles, as the length of its header may begin with their mark
        return libraries.read_safetensors(file.read())
    for mark, refusal in _REFUSED.items():
        if start.startswith(mark):
            raise ValueError(refusal)
    if start.startswith(b"\x93NUMPY"):
        if b"O'" in start:
            raise ValueError(
                "it holds pickled Python objects, which pypsn never loads; save an array of numbers"
            )
        with libraries.whole("NPY"):
            return np.lib.format.read_array(file, allow_pickle=False)
    if start.startswith(bqm.MAGIC) and b"\0" in start:
        return file.read()
    if matlab.is_binary(start, suffix):
        with libraries.whole("MATLAB"):
            return matlab.variables(file.read())
    limits.check_text(size)
    limits.check_cells(data := file.read())
    source = text.decode(data)
    if libraries.MATRIX_MARKET.match(source):
        return libraries.read_matrix_market(source)
    if suffix == ".json" or re.match(r"\s*(\{|\[\s*[\[\d-].*\]\s*$)", source, re.DOTALL):
        return text.json_value(source)
    return source


class _LimitedContents(npz.Contents):
    def __getitem__(self, name: str) -> Any:
        if name in self:
            limits.check_arrays(self._archive.getinfo(f"{self._prefix}{name}.npy").file_size)
        return super().__getitem__(name)


def _from_zip(file: IO[bytes], path: PathLike) -> Any:
    with libraries.whole("NPZ or xlsx"):
        zipped = zipfile.ZipFile(file)
    if "xl/workbook.xml" in (members := zipped.namelist()):
        limits.check_text(sum(member.file_size for member in zipped.infolist()))
        return workbooks.read(file, zipped)
    if any(member.endswith(".pkl") for member in members):
        raise ValueError("it is a PyTorch pickle, which pypsn never loads; use safetensors.torch.save_file")
    if not (contents := _LimitedContents(zipped, path)):
        raise ValueError("it is a ZIP file without NumPy arrays; unpack it, or export a spreadsheet as xlsx")
    if kind := archive.checked_kind(contents, path):
        own = contents if "biases" in contents else contents.under("machine_")
        if not (matrix_entries.is_among("weights", own) and "biases" in own):
            raise ValueError(f"it is a pypsn {kind} file, with no Boltzmann machine in it; see pypsn.load")
        with libraries.whole("pypsn"):
            machine = machines.machine_from(own)
        return {"weights": machine._matrix, "biases": machine.biases, "names": machine.names}
    if not {"format", "shape", "data"} <= set(contents):
        return contents
    limits.check_arrays(sum(member.file_size for member in zipped.infolist()))
    file.seek(0)
    with libraries.whole("sparse NPZ"):
        matrix = sparse.load_npz(file)
    others = {name: contents[name] for name in contents if name not in _SPARSE_PARTS}
    return others | {"weights": matrix} if others else matrix
