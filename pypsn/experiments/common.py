"""What Figs. 1 to 7 share."""

import contextlib
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pypsn.errors import CalibrationRangeWarning
from pypsn.experiments.settings import Settings
from pypsn.mapping.calibration.weights import Sampler
from pypsn.sampling.ensemble import simulate_many


def options(settings: Settings, purpose: str) -> dict[str, Any]:
    """The arguments for one simulation. A figure runs many, so only the slow ones show a bar."""
    return settings.simulation(purpose) | {"progress": progress(settings)}


def progress(settings: Settings) -> bool | None:
    return None if settings.progress else False


def sampler(settings: Settings, purpose: str, effort: float = 1.0) -> Sampler:
    """Samples many networks for `effort` times the length it is given, afresh on each call."""
    fresh = options(settings, purpose)
    fresh["seed"] = np.random.default_rng(fresh["seed"])
    return lambda networks, n_samples: simulate_many(
        networks, n_samples=math.ceil(n_samples * effort), **fresh
    )


def panels(
    mosaic: str, titles: Mapping[str, str], size: tuple[float, float], **layout: Any
) -> tuple[Figure, dict[Any, Axes]]:
    """A figure and its axes, laid out as for `Figure.subplot_mosaic`."""
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplot_mosaic(mosaic, **layout)
    for key, title in titles.items():
        axes[key].set_title(title, loc="left", fontsize="medium")
    return figure, axes


@contextlib.contextmanager
def beyond_calibrated_range() -> Iterator[None]:
    """For experiments that leave the range on purpose, and measure what comes of it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CalibrationRangeWarning)
        yield


def conditional_name(clamp: Mapping[int, int], size: int) -> str:
    """Such as p(z245 | z13 = 10). The paper numbers neurons from 1."""
    free = "".join(str(k + 1) for k in range(size) if k not in clamp)
    held = "".join(str(k + 1) for k in clamp)
    return f"p(z{free} | z{held} = {''.join(map(str, clamp.values()))})"


def drop_legend(ax: Axes) -> None:
    """For a panel whose colours a neighbour already explains."""
    if legend := ax.get_legend():
        legend.remove()
