"""How lasers are laid out for the kernels: in blocks of `LANES`, one row of a block per quantity.

Times are in picoseconds and rates in 1/ps, which keeps every product within single precision.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pypsn.engines.numba.simd import LANES

PICOSECOND = 1e-12

(
    # State. EXCESS is n_e less its threshold value, so single precision resolves a single carrier.
    PHOTONS,
    EXCESS,
    ABSORBER,
    ARMED,
    FILTERED,
    RECEIVED,  # the pump that the filter adds during this tick
    OUTBOX,  # the fluence not yet sent to other lasers
    # Scratch.
    INBOX,
    # The drive.
    PUMP,
    INPUT_GAIN,
    OUTPUT_GAIN,
    # The laser.
    GAMMA,
    GAMMA_R,
    GAMMA_RA,
    GAMMA_T,
    GAMMA_TA,
    N0,
    N0A,
    THRESHOLD,
    FILLING,  # 2 / (chi + 1)
    SPIKE_LEVEL,
    REARM_LEVEL,
    # Step control.
    SLOW_RATE,
    FAST_RATE,
    RATE_PER_PHOTON,
    PARCEL,  # the fluence that a laser gathers before it sends
    # The filter over one tick.
    DECAY,
    MEAN_DECAY,
    ARRIVAL,
    CATCH_UP,
    ROWS,
) = range(31)

STATE_ROWS = slice(PHOTONS, OUTBOX + 1)


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, dtype=np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def into_blocks(columns: NDArray[Any]) -> NDArray[Any]:
    """(lasers, rows) to (blocks, rows, LANES). Spare lanes repeat the last laser."""
    padded = np.concatenate([columns, np.repeat(columns[-1:], -len(columns) % LANES, axis=0)])
    return padded.reshape(-1, LANES, columns.shape[1]).transpose(0, 2, 1)


def from_blocks(blocks: NDArray[Any], size: int) -> NDArray[Any]:
    """The inverse of `into_blocks`, as a copy."""
    return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1])[:size].copy()
