"""How much a file may hold or ask for. A few bytes of it can ask for any amount of memory."""

from typing import IO

import numpy as np

from pypsn._util import require

MOST_NEURONS = 10_000_000
#: Of text, and of whatever a compressed file unpacks to.
MOST_BYTES = 2**30
#: Of text. This many take minutes to read, and gigabytes.
MOST_CELLS = 50_000_000

# Peak memory, in bytes for each byte that is read.
_TEXT_COST = 20
_ARRAY_COST = 6


class LimitError(ValueError):
    """A file is too large, rather than damaged."""


def check_neurons(size: float) -> None:
    if size > MOST_NEURONS:
        raise LimitError(
            f"it asks for {size:,.0f} neurons, and the limit is {MOST_NEURONS:,}; "
            "number the neurons without gaps, or use fewer"
        )


def most_array_bytes() -> float:
    return require.physical_memory() / 2 / _ARRAY_COST


def check_arrays(n_bytes: float) -> None:
    _fits("reading its arrays", _ARRAY_COST * n_bytes, "store the weights as a sparse matrix")


def check_text(n_bytes: int) -> None:
    if n_bytes > MOST_BYTES:
        raise LimitError(f"it has {n_bytes:,} bytes of text, and the limit is 1 GiB; store the arrays as NPZ")
    _fits("reading its text", _TEXT_COST * n_bytes, "store the arrays as NPZ")


def check_cells(data: bytes) -> None:
    """Text that compresses well, such as a run of zeros, has far more cells than its size suggests."""
    if len(data) <= MOST_CELLS:
        return
    count = 0
    for start in range(0, len(data), 2**22):
        piece = data[start : start + 2**22]
        is_space = np.frombuffer(piece, np.uint8) == ord(" ")
        count += sum(map(piece.count, (b"\t", b"\n", b";", b",", b"|")))
        count += int(np.count_nonzero(is_space[1:] > is_space[:-1])) - piece.count(b", ")
        if count > MOST_CELLS:
            raise LimitError(f"it has more cells than the limit of {MOST_CELLS:,}; store the arrays as NPZ")
    if len(data) > 1000 * count:
        raise LimitError(f"its {len(data):,} bytes hold cells beyond the limit of length, so it is no table")


def check_unpacked(n_bytes: int) -> None:
    if n_bytes > MOST_BYTES:
        raise LimitError("it unpacks to more than the limit of 1 GiB; store the arrays as NPZ")


def unpacked(stream: IO[bytes]) -> bytes:
    """All that a decompressing stream holds. It is measured first, so that a refusal costs no memory."""
    size = 0
    while piece := stream.read(2**20):
        check_unpacked(size := size + len(piece))
    stream.seek(0)
    return stream.read()


def _fits(what: str, n_bytes: float, remedy: str) -> None:
    try:
        require.fits_in_memory(what, n_bytes, remedy)
    except ValueError as error:
        raise LimitError(*error.args) from None
