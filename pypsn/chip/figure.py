"""The plot of a tolerance study."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pypsn.chip.effects import EFFECTS

_PANELS_PER_ROW = 4


def tolerance_figure(result: Any, quantity: str) -> Figure:
    """`result` is the `Tolerances`, whose module imports this one."""
    table, count = result.table, max(1, len(result.effects))
    columns = min(_PANELS_PER_ROW, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(max(3 * columns, 6), 2.4 * rows + 0.8), layout="constrained")
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for ax, name in zip(panels.flat, result.effects, strict=False):
        effect, own = EFFECTS[name], table[table["effect"] == name]
        amounts = own["amount"].to_numpy() * effect.scale
        for index, column in enumerate(result._columns):
            colour = f"C{index}"
            errors = own[column].to_numpy()
            lost = np.isinf(errors)
            shown = np.where(lost, np.nan, errors)
            ax.errorbar(amounts, shown, own[f"{column}_se"], marker="o", color=colour, label=column)
            ax.axhline(table[column].iloc[0], color=colour, linestyle=":", label=f"{column}, no effect")
            for row, amount in zip(own.index[lost], amounts[lost], strict=True):
                place, word = (amount, 0.9 - 0.1 * index), result._failure(row, index)
                ax.annotate(word, place, xycoords=("data", "axes fraction"), color=colour, ha="center")
        ax.axhline(result.limit, color="black", linewidth=0.8, label="limit")
        ax.set(xscale="log", yscale="log", xlabel=f"{effect.label} ({effect.unit})")
        margin = max(1.1, (amounts.max() / amounts.min()) ** 0.12)
        ax.set_xlim(amounts.min() / margin, amounts.max() * margin)  # failed amounts have no points
        ax.set_xticks(amounts, [f"{amount:.3g}" for amount in amounts])
        ax.set_xticks([], minor=True)
        if name == "weight_bits":
            ax.invert_xaxis()
    for ax in panels.flat[len(result.effects) :]:
        ax.set_visible(False)
    for ax in panels[:, 0]:
        ax.set_ylabel(quantity)
    figure.legend(
        *panels[0, 0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=5,
        frameon=False,
        fontsize="small",
    )
    return figure
