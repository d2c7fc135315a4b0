"""What a round shows, and what to do if that is not convergence."""

import math

from pypsn.mapping.tuning.misfit import MARGIN
from pypsn.model.tuning_record import Round

_SINGLE = 5  # times the tolerance, for the largest single error
#: A verdict may pool this many times `n_samples`.
MOST_POOLED = 8
_FEWEST_STATES = 10  # in a replica; with fewer, the noise does not tell how many samples would do
_LONG_MEMORY = 30  # samples


def needed_tolerance(found: Round) -> float:
    """The least tolerance that these samples show to hold."""
    return max(found.error, (found.worst or 0) / _SINGLE, _doubt(found))


def possible_tolerance(found: Round, margin: float = MARGIN) -> float:
    """The least tolerance that more samples might show to hold, if `margin` times the noise went away."""
    both = ((found.mean_error, found.mean_noise), (found.pair_error, found.pair_noise))
    squares = [error**2 - (margin * noise) ** 2 for error, noise in both]
    single = (found.worst or 0) - 2.5 * margin * max(found.worst_noise or 0, found.noise)
    return max(math.sqrt(max(*squares, 0)), single / _SINGLE)


def samples_to_tell(found: Round, tolerance: float) -> float:
    """How many would bring the noise down to the tolerance."""
    return found.n_samples * (_doubt(found) / tolerance) ** 2


def are_stuck(found: Round, replicas: int) -> bool:
    """Whether the replicas differ as they would with only a few independent states each."""
    memory = samples_to_tell(found, 1.0)  # the samples that are worth one independent state
    return memory > max(found.n_samples / replicas / _FEWEST_STATES, _LONG_MEMORY)


def gains_on(found: Round, other: Round) -> bool:
    """Whether its means or its pairs are clearly better."""
    return any(
        getattr(other, f"{kind}_error") - getattr(found, f"{kind}_error")
        > MARGIN * math.hypot(getattr(found, f"{kind}_noise"), getattr(other, f"{kind}_noise"))
        for kind in ("mean", "pair")
    )


def ample_tolerance(found: Round) -> float:
    return _rounded_up(1.5 * needed_tolerance(found))


def remedy_for_noise(found: Round, tolerance: float, n_samples: int) -> str:
    enough = _rounded_up(max(samples_to_tell(found, tolerance), 2 * n_samples))
    return f"tune the result again with n_samples={enough:.0f}, or with tolerance={ample_tolerance(found):g}"


def _doubt(found: Round) -> float:
    return max(found.noise, 2 * (found.worst_noise or 0) / _SINGLE)


def _rounded_up(value: float) -> float:
    unit = 10.0 ** math.floor(math.log10(value))
    return math.ceil(value / unit) * unit
