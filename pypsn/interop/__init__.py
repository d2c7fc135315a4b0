"""Bridges to dimod, scikit-learn and Neo. Each library is optional, and imported on use."""

from typing import TYPE_CHECKING, Any

from pypsn.interop.machines import from_dimod, from_sklearn
from pypsn.interop.spike_trains import to_neo

if TYPE_CHECKING:
    from pypsn.interop.sampler import LaserSampler

__all__ = ["LaserSampler", "from_dimod", "from_sklearn", "to_neo"]


def __getattr__(name: str) -> Any:
    if name != "LaserSampler":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from pypsn.interop.sampler import LaserSampler  # defining it needs dimod

    return LaserSampler
