"""What `mixed` means in every result: ideal Gibbs chains from different starts came to agree."""

import numpy as np

from pypsn._util.types import Floats

_WIDEST_SPREAD = 0.3  # in spins: as from ten independent samples each


def have_mixed(means: Floats, *, around_zero: bool = False) -> bool:
    """From a row of means in spins for each chain. `around_zero` says that their true values are all 0."""
    if not means.size:
        return True
    variance = np.mean(means**2) if around_zero else means.var(axis=0, ddof=1).mean()
    return bool(variance < _WIDEST_SPREAD**2)
