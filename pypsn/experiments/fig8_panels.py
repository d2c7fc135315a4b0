"""Drawing panels b to g of Fig. 8 from the experiment's data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, to_rgb
from matplotlib.figure import Figure, SubFigure
from matplotlib.offsetbox import AnnotationBbox, OffsetImage

from pypsn import layered

SAMPLERS = {"lasers": "lasers", "gibbs": "ideal machine"}
TASKS = {"whole": "whole images", "occluded": "quadrant hidden"}
_TRACED_SAMPLES = (1, 2, 3, 5, 10, 20, 50)
_ERROR_TICKS = (0, 1, 2, 5, 10, 20, 50, 100)


def draw(machine: layered.LayeredMachine, data: Mapping[str, Any]) -> Figure:
    figure = Figure(figsize=(13, 13), layout="constrained")
    rows = figure.add_gridspec(3, 1, height_ratios=[1, 2, 1.05])
    top, middle, bottom = (figure.add_subfigure(rows[row]) for row in range(3))
    weights, biases, convergence = top.subplots(1, 3)
    completion, dreams = middle.subplots(1, 2)
    _parameters(weights, biases, machine)
    _completion(completion, data)
    _dreams(dreams, data)
    _convergence(convergence, data)
    _confusions(bottom, data)
    return figure


def _parameters(for_weights: Axes, for_biases: Axes, machine: layered.LayeredMachine) -> None:
    weights = [machine.visible_weights.ravel(), machine.label_weights.ravel()]
    for_weights.hist(weights, 60, histtype="step", log=True, label=["visible–hidden", "hidden–label"])
    for_weights.set(xlabel="weight", ylabel="connections")
    for_weights.set_title("b  Weights", loc="left")
    biases = np.split(machine.biases, np.cumsum(machine.layers[:2]))
    for_biases.hist(biases, 40, histtype="step", log=True, label=["visible", "hidden", "label"])
    for_biases.set(xlabel="bias", ylabel="neurons")
    for_biases.set_title("c  Biases", loc="left")
    for ax in (for_weights, for_biases):
        ax.legend(fontsize="small", reverse=True)


def _completion(ax: Axes, data: Mapping[str, Any]) -> None:
    originals, samples, occluded = (
        data["completion_originals"],
        data["completion_samples"],
        layered.quadrant(),
    )
    restored = [*(samples[:, number - 1] for number in _TRACED_SAMPLES), samples.mean(axis=1)]
    ink = np.tile(originals[:, None, :, :, None], (1, 1 + len(restored), 1, 1, 3)).astype(float)
    for column, pixels in enumerate(restored, start=1):
        ink[:, column][:, occluded] = 0.07 + 0.93 * pixels[:, :, None] * (1 - np.array(to_rgb("tab:orange")))
    n_rows, n_columns, height = ink.shape[:3]
    sheet = 1 - ink.transpose(0, 2, 1, 3, 4).reshape(n_rows * height, -1, 3)
    ax.imshow(sheet, extent=(-0.5, n_columns - 0.5, n_rows - 0.5, -0.5), interpolation="nearest")
    ax.set_xticks(range(n_columns), ["original", *map(str, _TRACED_SAMPLES), "mean"])
    ax.set(xlabel="time since the image appeared (τ)", ylabel="test image")
    ax.set_title("d  Completion by lasers; restored pixels are orange", loc="left")


def _dreams(ax: Axes, data: Mapping[str, Any]) -> None:
    images, labels = data["dreams"], data["dream_labels"]
    if "dream_places" in data:
        places = data["dream_places"]
        ax.set(xlabel="t-SNE 1", ylabel="t-SNE 2", xticks=[], yticks=[])
    else:
        places = np.column_stack([labels, np.tril(labels == labels[:, None]).sum(axis=1)])
        ax.set(xlabel="clamped digit", ylabel="dream", xticks=range(10), yticks=[])
    zoom = np.clip(8 / np.sqrt(len(images)), 0.55, 1.2)
    for image, label, place in zip(images, labels, places, strict=True):
        tinted = np.dstack([np.broadcast_to(colormaps["tab10"](label)[:3], (*image.shape, 3)), image])
        ax.add_artist(AnnotationBbox(OffsetImage(tinted, zoom=zoom), place, frameon=False))
    ax.update_datalim(places)
    ax.margins(0.08)
    ax.set_title("e  Guided dreams of lasers, coloured by the clamped digit", loc="left")


def _convergence(ax: Axes, data: Mapping[str, Any]) -> None:
    for colour, (sampler, name) in zip(("C3", "C0"), SAMPLERS.items(), strict=True):
        for style, (task, shown) in zip(("-", "--"), TASKS.items(), strict=True):
            curve = 100 * (1 - data[f"{task}_{sampler}_convergence"])
            ax.semilogx(np.arange(curve.size) + 1, curve, style, color=colour, label=f"{name}, {shown}")
    ax.set_yscale("symlog", linthresh=2, linscale=0.3)
    ax.set_yticks(_ERROR_TICKS, map(str, _ERROR_TICKS))
    ax.set(xlabel="samples per image", ylabel="misclassified images (%)", ylim=(-0.2, 100))
    ax.set_xticks(_TRACED_SAMPLES, map(str, _TRACED_SAMPLES))
    ax.legend(fontsize="small")
    ax.set_title("f  Convergence", loc="left")


def _confusions(figure: SubFigure, data: Mapping[str, Any]) -> None:
    cases = [(task, sampler) for task in TASKS for sampler in SAMPLERS]
    axes = figure.subplots(1, len(cases), sharey=True)
    norm = LogNorm(0.7, max(2, np.bincount(data["labels"]).max()))
    for ax, (task, sampler) in zip(axes, cases, strict=True):
        picture = ax.imshow(data[f"{task}_{sampler}_confusion"], norm=norm, cmap="Blues")
        ax.set(xlabel="predicted digit", xticks=range(10), yticks=range(10))
        ax.set_title(
            f"{'g  ' if ax is axes[0] else ''}{SAMPLERS[sampler]}, {TASKS[task]}", loc="left", fontsize=11
        )
    axes[0].set_ylabel("true digit")
    figure.colorbar(picture, ax=axes, label="images", shrink=0.8)
