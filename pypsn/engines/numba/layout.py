"""How lasers are laid out for the kernels: in blocks of `LANES`, one row of a block per quantity.

Times are in picoseconds and rates in 1/ps, which keeps every product within single precision.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pypsn.engines.numba.simd import LANES

PICOSECOND = 1e-12

# The rows that a step changes. Blocks and the slots of the workspace both begin with them.
(
    PHOTONS,
    EXCESS,  # n_e less its threshold value, so single precision resolves a single carrier
    ABSORBER,
    ARMED,
    OUTBOX,  # the fluence not yet sent to other lasers
    GAIN_LEFT,
    KEYS,  # four rows of bits
) = range(7)
CARRIED_ROWS = KEYS + 4

# The other rows of a block.
(
    FILTERED,  # at the start of this tick
    RECEIVED,  # the pump that the filter adds during this tick
    PUMP,
    INPUT_GAIN,
    OUTPUT_GAIN,
    BLOCK_ROWS,
) = range(CARRIED_ROWS, CARRIED_ROWS + 6)

# The other rows of a slot: first those that hold for one leg of the run.
(
    REMAINING,
    RECOVERY,  # in the dark, d(excess)/dt = supply − recovery × excess
    SUPPLY,
    LONGEST_STEP,
    HALF_OUTPUT_GAIN,
    LEG_ROWS,
) = range(CARRIED_ROWS, CARRIED_ROWS + 6)

# Then the constants that a step reads.
(
    GAMMA,
    GAMMA_R,
    GAMMA_RA,
    GAIN_E,  # 2 gamma_r, the gain of one carrier
    GAIN_A,
    GAMMA_TA,
    TURNOVER_E,  # 2 gamma_t − gamma_r
    LOSS_A,  # gamma_ta − gamma_ra
    DIFFUSION,  # of S with the paper's noise, per photon
    THRESHOLD,
    EXCHANGE,  # gamma_r n0
    ABSORPTION,  # gamma_ra n0a
    EMISSION,  # gamma + gamma_ra n0a, which the gain section matches at threshold
    BLEACHING,  # a twelfth of how fast one photon raises the gain there
    FADING_E,  # and how much of that each further carrier takes
    FADING_A,
    SPIKE_LEVEL,
    REARM_LEVEL,
    STEP_AT_ONE_PHOTON,
    GROWTH_PER_STEP,
    FASTEST_COUPLING,  # the larger of gamma_r and gamma_ra
    BRIGHTNESS,  # −1 over the S from which steps follow a decay
    AMPLIFIER_RECOVERY,
    AMPLIFIER_DEPLETION,
    STEP_ROWS,
) = range(LEG_ROWS, LEG_ROWS + 25)

# Then what one stage of a step hands to the next.
(
    ENERGY,
    COSINE,
    THINNING,
    KICK_E,
    KICK_A,
    STEP,
    GROWTH,
    SPAN,
    GAIN,
    SHARE_E,
    SHARE_A,
    SLOPE,  # of the absorber's noise against the gain section's
    SPREAD_E,
    SPREAD_A,
    NEXT_PHOTONS,  # and, once the step has ended, the S that it began with
    PHOTON_NOISE,
    FEEDBACK,  # the relative growth of S for each photon that it gains in this step
    BEND,  # six times what the path's curve adds to the S that the second half of the step sees
    SLOT_ROWS,
) = range(STEP_ROWS, STEP_ROWS + 19)

# The table of constants numbers the step's as a slot does, and goes on with those read once per leg.
(
    GAMMA_T,
    N0,
    FILLING,  # 2 / (chi + 1)
    GLOW_STEP,
    DARK_STEP,
    RUNAWAY_PUMP,
    PARCEL,  # the fluence that a laser gathers before it sends
    DECAY,  # this and the rest: the filter over one tick
    MEAN_DECAY,
    ARRIVAL,
    CATCH_UP,
    CONSTANTS_END,
) = range(STEP_ROWS, STEP_ROWS + 12)
CONSTANT_ROWS = CONSTANTS_END - LEG_ROWS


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
