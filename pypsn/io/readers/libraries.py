"""Matrix Market and safetensors, each read by the library that owns it."""

import contextlib
import io
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn._util.files import FileFormatError
from pypsn.io.readers import entries, limits, statements

#: Network Repository and others write the banner with one per cent sign.
MATRIX_MARKET = re.compile(r"\s*%%?MatrixMarket(?=[ \t])", re.IGNORECASE)
_TENSOR_TYPES = {"F": "f", "I": "i", "U": "u"}


@contextlib.contextmanager
def whole(kind: str) -> Iterator[None]:
    try:
        yield
    except (ImportError, MemoryError, FileFormatError, limits.LimitError):
        raise
    except Exception as error:  # damage shows as almost any type of error
        raise ValueError(f"it is not a whole {kind} file; it may be truncated ({error})") from None


def read_matrix_market(source: str) -> Mapping[str, Any]:
    from scipy.io import mminfo, mmread  # slow to import

    data = MATRIX_MARKET.sub("%%MatrixMarket", source, count=1).strip().encode() + b"\n"
    with whole("Matrix Market"):
        rows, columns, count, form, field, _ = mminfo(io.BytesIO(data))
    limits.check_neurons(max(rows, columns))
    limits.check_arrays(16 * count)
    # SciPy reads as much of a line as makes sense to it: 1,5 as 1.
    value = {"pattern": [], "integer": [r"-?\d+"]}.get(field, [r"-?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"])
    entry = re.compile(r"[ \t]+".join([r"\d+"] * 2 * (form == "coordinate") + value), re.ASCII)
    for number, line in entries.data_lines(source, "%")[1:]:
        if not entry.fullmatch(line):
            raise ValueError(f"line {number} reads {line[:40]!r}, which is no real entry of a {field} matrix")
    with whole("Matrix Market"):
        matrix = mmread(io.BytesIO(data))
    if sparse.issparse(matrix) and matrix.tocsr().nnz < matrix.nnz:
        raise ValueError("it gives an entry twice; a symmetric file lists one triangle only")
    return statements.in_text(source) | {"its matrix": matrix}


def read_safetensors(data: bytes) -> Mapping[str, Any]:
    safetensors = require.optional_module("safetensors", "formats")
    with whole("safetensors"):
        content = json.loads(data[8 : 8 + int.from_bytes(data[:8], "little")]).get("__metadata__") or {}
        tensors = safetensors.deserialize(data)
    for name, tensor in tensors:
        kind, stored = tensor["dtype"], tensor["data"]
        if kind == "BF16":  # the upper half of a float32, which NumPy lacks
            values = (np.frombuffer(stored, "<u2").astype(np.uint32) << 16).view(np.float32)
        elif kind[0] in _TENSOR_TYPES and kind[1:] in ("8", "16", "32", "64"):
            values = np.frombuffer(stored, f"<{_TENSOR_TYPES[kind[0]]}{int(kind[1:]) // 8}")
        else:
            content[name] = f"a tensor of type {kind}"
            continue
        content[name] = values.reshape(tensor["shape"])
    return content
