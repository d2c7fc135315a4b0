"""The plots of classification, completion and dreaming."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from pypsn._util.types import Floats

_MOST_IMAGES = 10


def label_figure(activity: Floats) -> Figure:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    ax = figure.subplots()
    drawn = ax.imshow(activity.T, aspect="auto", interpolation="nearest", vmin=0, vmax=1, cmap="Blues")
    ax.set(xlabel="image", ylabel="label")
    ax.locator_params(integer=True)
    figure.colorbar(drawn, label="share of samples with z = 1")
    return figure


def image_figure(rows: Mapping[str, Floats], titles: Sequence[str]) -> Figure:
    """A row of images under each name. Pixels that are NaN are tinted."""
    count = min(len(titles), _MOST_IMAGES)
    figure = Figure(figsize=(1.6 + 1.1 * count, 0.5 + 1.2 * len(rows)), layout="constrained")
    grid, shades = (
        figure.subplots(len(rows), count, squeeze=False),
        colormaps["Greys"].with_extremes(bad="#f5d5c0"),
    )
    for axes, (name, images) in zip(grid, rows.items(), strict=True):
        for ax, image in zip(axes, images, strict=False):
            drawn = ax.imshow(_as_picture(image), vmin=0, vmax=1, cmap=shades)
            ax.set(xticks=[], yticks=[])
        axes[0].set_ylabel(name)
    for ax, title in zip(grid[0], titles, strict=False):
        ax.set_title(title, fontsize="small")
    figure.colorbar(drawn, ax=grid, label="mean z")
    return figure


def _as_picture(image: Floats) -> Floats:
    side = math.isqrt(image.size)
    return image.reshape(side, side) if image.ndim == 1 and side**2 == image.size else np.atleast_2d(image)
