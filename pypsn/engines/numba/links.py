"""Where each laser's light goes, and the inboxes in which it waits while it is in flight.

The inboxes are a ring with one row per coming tick. Light delayed by a fraction of a tick is shared
between two rows, which keeps its mean delay exact.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pypsn._util import require
from pypsn._util.types import Floats, Ints
from pypsn.engines.base import State, System
from pypsn.engines.numba import layout as at
from pypsn.engines.numba.simd import LANES

_WORTH_A_VECTOR = 3  # connections from one sender to one block


class Links(NamedTuple):
    """Sender j reaches the lasers of part p by entries first[p, j] to first[p, j + 1].

    An entry has `width` weights, for as many neighbouring places in `inboxes`. Its target is the first of
    them, in units of `width`, counted from the row of the present tick.
    """

    first: Ints
    targets: NDArray[np.uint32]
    weights: NDArray[np.float32]
    width: int
    inboxes: NDArray[np.float32]


def links_of(system: System, state: State, bounds: Ints) -> Links:
    """Part p has the blocks from bounds[p] to bounds[p + 1]."""
    lanes, parts = int(bounds[-1]) * LANES, len(bounds) - 1
    entries = system.coupling.tocoo()
    senders: Any = entries.col
    weights = entries.data * (system.lasers.gamma * at.PICOSECOND)[senders]
    if parts > 1:
        senders = senders + np.repeat(np.arange(parts) * lanes, np.diff(bounds) * LANES)[entries.row]
    targets: Any = entries.row
    lags = np.zeros(0) if system.delay is None else system.delay / system.tick
    inboxes = _inboxes(system, state, math.ceil(lags.max(initial=0)) + 1, lanes)
    if lags.any():
        early = np.floor(lags)
        share, targets = lags - early, targets + early.astype(np.int64) * lanes
        split = share > 0
        senders = np.concatenate([senders, senders[split]])
        targets = np.concatenate([targets, targets[split] + lanes])
        weights = np.concatenate([weights * (1 - share), (weights * share)[split]])

    table = sparse.csr_array((weights.astype(np.float32), (senders, targets)), (parts * lanes, inboxes.size))
    vectors = np.count_nonzero(np.diff(table.indices // LANES)) + 1
    vectors = max(vectors, np.count_nonzero(np.diff(table.indptr)))
    width = LANES if table.nnz >= _WORTH_A_VECTOR * vectors else 1
    if width > 1:
        table = table.tobsr((1, width))
    values = at.aligned_zeros((table.data.size,), np.float32)
    values[:] = table.data.ravel()
    return Links(table.indptr.astype(np.int64), table.indices.astype(np.uint32), values, width, inboxes)


def _inboxes(system: System, state: State, ticks: int, lanes: int) -> NDArray[np.float32]:
    on_its_way = np.zeros((system.size, 0)) if state.in_flight is None else state.in_flight
    arriving = np.flatnonzero(on_its_way.any(axis=0))
    ticks = max(ticks, arriving.max(initial=0) + 1)
    what, remedy = f"the light in flight over {ticks:,} ticks", "shorten the delay, which is in seconds"
    require.fits_in_memory(what, 12 * ticks * lanes, remedy)
    if ticks * lanes >= 2**32:
        raise ValueError(f"{what} is more than the Numba engine can hold; {remedy}")
    inboxes = at.aligned_zeros((ticks, lanes), np.float32)
    inboxes[(math.floor(state.time / system.tick) + arriving) % ticks, : system.size] = on_its_way.T[arriving]
    return inboxes


def in_flight(links: Links, system: System, time: float) -> Floats | None:
    """The inboxes as a `State` holds them."""
    if len(links.inboxes) == 1 and not links.inboxes.any():
        return None
    from_now = np.roll(links.inboxes[:, : system.size], -math.floor(time / system.tick), axis=0)
    return from_now.T.astype(np.float64, order="C")
