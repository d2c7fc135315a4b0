"""MATLAB files of every version. Their readers are compiled code, which a damaged file can crash."""

import io
import math
import struct
import subprocess
import sys
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn.io.readers import limits

# The version and byte order that close the header.
_LEVEL_5, _HDF5 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")

# The element types and array classes of MathWorks' "MAT-File Format".
_DATA_TYPES, _MATRIX, _COMPRESSED = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}, 14, 15
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800
#: How many plain elements follow the flags, for each class that holds further arrays.
_PLAIN_PARTS = {_CELL: 2, _STRUCT: 4, _OBJECT: 5, _FUNCTION: 2, _OPAQUE: 3}


def is_binary(start: bytes, suffix: str) -> bool:
    """From the first 128 bytes. `save -ascii` writes text under the same suffix."""
    if start.startswith(b"MATLAB 5.0 MAT") or start[124:] in _LEVEL_5 + _HDF5:
        return True
    return suffix == ".mat" and b"\0\0" in start[:4]  # level 4 has no mark, but opens with a small integer


def variables(data: bytes) -> dict[str, Any]:
    """The variables of a .mat file, or the fields of its only struct."""
    if data[124:128] in _HDF5:
        return _from_hdf5(data)
    from scipy.io import loadmat  # slow to import

    if 0 not in data[:4]:  # the reader of level 4 is plain Python
        _check_elements(memoryview(data)[128:], "<" if data[126:128] == b"IM" else ">")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about objects, which are of no use here
        found = {
            name: value for name, value in loadmat(io.BytesIO(data)).items() if not name.startswith("__")
        }
    if len(found) == 1:
        (only,) = found.values()
        if getattr(only, "dtype", np.dtype(float)).names and only.size == 1:
            return dict(zip(only.dtype.names, only.item(), strict=True))
    return found


def _elements(data: memoryview, order: str, padded: bool = True) -> Iterator[tuple[int, memoryview]]:
    """The type and content of each element."""
    at = 0
    while at < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        start, end = at + 8, at + 8 + length + (-length % 8 if padded else 0)
        if kind >> 16:  # up to four bytes are kept in the tag itself
            kind, length, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        if start + length > min(end, len(data)):
            raise ValueError("an element is longer than what holds it")
        yield kind, data[start : start + length]
        at = end


def _check_elements(data: memoryview, order: str) -> None:
    """SciPy looks up types in a table without a check, and allocates whatever a size asks for."""
    total = 0
    for kind, content in _elements(data, order, padded=False):
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            tag = stream.decompress(content, 8)
            kind, length = struct.unpack(f"{order}II", tag)
            limits.check_arrays(total := total + length)
            content = memoryview(stream.decompress(stream.unconsumed_tail, length + 1))
            if len(content) > length:
                raise ValueError("a compressed array is longer than it says")
        if kind != _MATRIX:
            raise ValueError(f"an element of type {kind} stands where an array belongs")
        _check_array(content, order)


def _check_array(data: memoryview, order: str) -> None:
    if not data:
        return
    (_, flags), *parts = _elements(data, order)
    if struct.unpack_from(f"{order}II", data) != (6, 8):
        raise ValueError("an array has no flags")
    (bits,) = struct.unpack_from(f"{order}I", flags)
    kind = bits & 0xFF
    plain = _PLAIN_PARTS.get(kind) or (5 if kind == _SPARSE else 3) + (
        bool(bits & _COMPLEX) and kind != _CHAR
    )
    inner = 1
    if kind != _OPAQUE:
        shape = np.frombuffer(parts[0][1], f"{order}i4").tolist()
        if len(shape) < 2 or min(shape) < 0 or (kind != _SPARSE and math.prod(shape) > max(len(data), 2**16)):
            raise ValueError(f"an array of {len(data)} bytes claims the shape {shape}")
        inner = math.prod(shape) if kind in (_CELL, _STRUCT, _OBJECT) else int(kind == _FUNCTION)
    if kind in (_STRUCT, _OBJECT):
        (name_length,) = struct.unpack(f"{order}i", parts[plain - 2][1])
        inner *= len(parts[plain - 1][1]) // name_length
    types = [each for each, _ in parts]
    if len(types) != plain + inner or not set(types[:plain]) <= _DATA_TYPES or set(types[plain:]) - {_MATRIX}:
        raise ValueError("an array lacks the parts that its class has")
    for _, content in parts[plain:]:
        _check_array(content, order)


def _from_hdf5(data: bytes) -> dict[str, Any]:
    """Version 7.3. HDF5 is too intricate to check beforehand, so another process reads it."""
    require.optional_module("h5py", "formats")
    command = [
        sys.executable,
        "-P",
        str(Path(__file__).with_name("_hdf5.py")),
        str(limits.most_array_bytes()),
    ]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=60 + len(data) / 1e6)
    except subprocess.TimeoutExpired:
        raise ValueError("HDF5 never finished reading it") from None
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "HDF5 crashed on it"
        if cause.isdecimal():
            limits.check_arrays(int(cause))
        raise ValueError(f"{cause}; saving it with '-v7' may help")
    with np.load(io.BytesIO(done.stdout), allow_pickle=False) as stored:
        found: dict[str, Any] = {name[1:]: stored[name] for name in stored if name.count("/") == 1}
        for name in (
            name.removesuffix("/shape") for name in stored if name.count("/") == 2 and name.endswith("/shape")
        ):
            limits.check_neurons(max(shape := stored[f"{name}/shape"]))
            parts = tuple(stored[f"{name}/{part}"] for part in ("data", "ir", "jc"))
            found[name[1:]] = sparse.csc_array(parts, shape=tuple(shape))
    return found
