"""The IDX format: two zero bytes, a type, the number of dimensions, their sizes, and the values."""

import gzip
import math
import zlib

import numpy as np
from numpy.typing import NDArray

from pypsn._util.files import FileFormatError

_GZIP_MAGIC = b"\x1f\x8b"
_UNSIGNED_BYTES = b"\x00\x00\x08"


def decompressed(content: bytes, source: object) -> bytes:
    """The bytes without their gzip wrapper, if they have one. Browsers often unpack and keep the name."""
    if not content.startswith(_GZIP_MAGIC):
        return content
    try:
        return gzip.decompress(content)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise FileFormatError(f"{source} is a damaged or truncated gzip file ({error})") from None


def parse_idx(content: bytes, ndim: int, source: object) -> NDArray[np.uint8]:
    """The array of unsigned bytes in an IDX file, gzipped or not."""
    content, start = decompressed(content, source), 4 + 4 * ndim
    if not content.startswith(_UNSIGNED_BYTES + bytes([ndim])) or len(content) < start:
        raise FileFormatError(
            f"{source} is not an IDX file of {ndim}-dimensional bytes: it starts with {content[:8]!r}"
        )
    shape = np.frombuffer(content, ">u4", ndim, offset=4).tolist()
    if len(content) - start != math.prod(shape):
        raise FileFormatError(
            f"{source} is damaged or truncated: it announces {math.prod(shape):,} values "
            f"and holds {len(content) - start:,}"
        )
    return np.frombuffer(content, np.uint8, offset=start).reshape(shape)
