"""The plot of a verification."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pypsn._util.types import Floats, Ints
from pypsn.checks.verification import rows

_MOST_POINTS = 2000
_MOST_WITH_BARS = 300


def draw_verification(check: Any, axes: Iterable[Axes]) -> None:
    """On three axes, the means, the pair products and the identities of the stage that is furthest off."""
    stages = check._stages_by_fault()
    shown = [row for row in check.rows if row.stage == stages[0]]
    panels = {
        r"$\langle s_k \rangle$": [row for row in shown if row.name == rows.MEANS],
        r"$\langle s_i s_j \rangle$": [row for row in shown if row.name == rows.PAIRS],
        r"$\langle s_k \rangle$, $\langle s_k s_j \rangle$": [r for r in shown if r.reference == "identity"],
    }
    for ax, (quantity, drawn) in zip(axes, panels.items(), strict=True):
        if not drawn:
            ax.text(0.5, 0.5, "no connected pairs", ha="center", transform=ax.transAxes)
            ax.set_axis_off()
            continue
        if drawn[0].reference == "symmetry":
            _against_zero(ax, drawn[0], check.tolerance)
        else:
            _against_expected(ax, drawn, quantity, check.tolerance)
        ax.set_ylabel(f"sampled {quantity}")
        title = f"stage {stages[0]}" if len(stages) > 1 else None
        ax.legend(frameon=False, fontsize="small", loc="lower left", bbox_to_anchor=(0, 1), title=title)


def _against_zero(ax: Axes, row: rows.Row, tolerance: float) -> None:
    _scatter(ax, row, row.neurons[:, 0])
    _band(ax, np.array([row.neurons.min() - 0.5, row.neurons.max() + 0.5]), np.zeros(2), tolerance)
    ax.set(xlabel="neuron (every mean is 0 by symmetry)", ylim=(-1.05, 1.05))


def _against_expected(ax: Axes, drawn: list[rows.Row], quantity: str, tolerance: float) -> None:
    for row in drawn:
        _scatter(ax, row, row.expected)
    values = np.concatenate([each for row in drawn for each in (row.sampled, row.expected)])
    ends = np.array([values.min() - 2 * tolerance, values.max() + 2 * tolerance])
    _band(ax, ends, ends, tolerance)
    label = f"{drawn[0]._source} {quantity}"
    if drawn[0].reference == "identity":
        label = r"$\langle \tanh(u_k/2) \rangle$, $\langle \tanh(u_k/2)\, s_j \rangle$"
    ax.set(xlabel=label, ylim=ends)


def _band(ax: Axes, ends: Floats, expected: Floats, tolerance: float) -> None:
    ax.fill_between(ends, expected - tolerance, expected + tolerance, color="0.88", linewidth=0, zorder=0)
    ax.plot(ends, expected, color="0.5", linewidth=0.8, zorder=1)
    ax.set_xlim(*ends)


def _scatter(ax: Axes, row: rows.Row, places: Floats | Ints) -> None:
    # Evenly by rank, so that a crowd keeps its shape and its worst member.
    order = np.argsort(-abs(row.sampled - row.expected))[:: -(-len(row.sampled) // _MOST_POINTS)]
    ax.errorbar(
        places[order],
        row.sampled[order],
        row.standard_errors[order] if len(order) <= _MOST_WITH_BARS else None,
        fmt="o",
        markersize=3 if len(order) <= _MOST_WITH_BARS else 1.5,
        elinewidth=0.5,
        alpha=0.7,
        label=f"{row.name}: rms error {row.error:.3f}",
    )
