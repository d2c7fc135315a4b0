"""A plot for each table of `pypsn.device`. Each draws on `ax`, or on new axes, and returns them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import cbook, colors, patches, ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pypsn.device import stability
from pypsn.device.regimes import REGIMES
from pypsn.model.laser import Laser, LaserArrays
from pypsn.plots._axes import labelled, or_new

__all__ = [
    "excitability",
    "fixed_points",
    "g2",
    "light_current",
    "phase_portrait",
    "refractory",
    "regime_map",
    "sampling_sweep",
    "sweep",
]

_REGIME_COLOURS = ("#e3e3e3", "#56b4e9", "#e69f00", "#009e73")
#: The label of each column, and the factor from SI to its unit.
_COLUMNS = {name: (f"{name} (1/s)", 1.0) for name in LaserArrays._fields if name.startswith("gamma")} | {
    "pump": ("pump / threshold", 1.0),
    "current": ("current (mA)", 1e3),
    "power": ("mean light power (mW)", 1e3),
    "rate": ("spikes per µs", 1e-6),
    "S": ("photons S", 1.0),
    "energy": ("energy of the injected pulse (fJ)", 1e15),
    "probability": ("probability of a spike", 1.0),
    "peak": ("peak photons S", 1.0),
    "latency": ("latency (ns)", 1e9),
    "delay": ("delay between the two pulses (ns)", 1e9),
    "relative_peak": ("second peak / first peak", 1.0),
    "lag": ("lag τ (ns)", 1e9),
    "g2": ("g2(τ)", 1.0),
    "time": ("time (ps)", 1e12),
    "activity": ("share of time active, p(z = 1)", 1.0),
    "tau": ("sampling period tau (ns)", 1e9),
    "current_tolerance": ("tolerance of the current (µA)", 1e6),
    "divergence": ("KL divergence", 1.0),
    "independent_rate": ("independent samples per µs", 1e-6),
    "energy_per_sample": ("pump energy per laser and sample (pJ)", 1e12),
}


def fixed_points(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The photons at each fixed point against the pump."""
    ax, table = or_new(ax), table.sort_values("S")
    is_branch = len(table) > 100
    for stable, line, face in ((True, "-", "C0"), (False, "--", "white")):
        style: dict[str, Any] = {"ls": line} if is_branch else {"ls": "", "marker": "o", "mfc": face}
        name = "stable" if stable else "unstable"
        ax.plot(table.pump, table.S.where(table.stable == stable), color="C0", label=name, **style)
    return labelled(ax, xlabel=_label("pump"), ylabel=_label("S"), yscale="log")


def phase_portrait(table: pd.DataFrame, laser: Laser | None = None, *, ax: Axes | None = None) -> Axes:
    """Orbits in the plane of n_e and S. With the `laser`, its fixed points: filled where stable."""
    ax = or_new(ax)
    for photons, orbit in table.groupby("photons"):
        (line,) = ax.plot(orbit.n_e, orbit.S, linewidth=1, label=f"+{photons:,.0f} photons")
        ax.plot(orbit.n_e.iloc[0], orbit.S.iloc[0], ".", color=line.get_color())
    if laser is not None:
        points = stability.fixed_points(laser, table.pump.iloc[0])
        ax.scatter(points.n_e, points.S, c=np.where(points.stable, "black", "white"), ec="black", zorder=3)
    return labelled(ax, xlabel="excited dipoles of the gain section n_e", ylabel=_label("S"), yscale="log")


def sweep(table: pd.DataFrame, x: str, y: str = "rate", *, ax: Axes | None = None, **style: Any) -> Axes:
    """One column against another, with a band of one standard error."""
    ax, table = or_new(ax), table.sort_values(x)
    across, values = _scaled(table, x), _scaled(table, y)
    style = {"marker": ".", "linewidth": 1, **cbook.normalize_kwargs(style, Line2D)}
    (line,) = ax.plot(across, values, **style)
    if f"{y}_error" in table:
        error = table[f"{y}_error"] * _COLUMNS.get(y, (y, 1.0))[1]
        ax.fill_between(across, values - error, values + error, color=line.get_color(), alpha=0.25, lw=0)
    return labelled(ax, xlabel=_label(x), ylabel=_label(y))


def sampling_sweep(table: pd.DataFrame, y: str = "divergence", *, ax: Axes | None = None) -> Axes:
    """A column such as "tau" or "energy_per_sample" against the first parameter that varies.

    Each combination of the other parameters has a line.
    """
    parameters = list(table.columns[: table.columns.get_loc("tau")])
    x, *others = [name for name in parameters if table[name].nunique() > 1] or parameters[:1]
    ax = or_new(ax)
    for values, rows in table.groupby(others) if others else [((), table)]:
        label = ", ".join(f"{name} = {value:g}" for name, value in zip(others, values, strict=True))
        sweep(rows, x, y, ax=ax, label=label)
    return ax


def light_current(table: pd.DataFrame, y: str = "power", *, ax: Axes | None = None) -> Axes:
    """The "power", "S" or "rate" against the current."""
    return sweep(table, "current", y, ax=ax)


def excitability(table: pd.DataFrame, y: str = "latency", *, ax: Axes | None = None) -> Axes:
    """The "latency", "peak" or "probability" against the energy of the pulse."""
    ax = sweep(table, "energy", y, ax=ax)
    ax.set(xscale="log", yscale="log" if y == "peak" else "linear")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    if table.energy.max() < 1000 * table.energy.min():
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    return ax


def refractory(table: pd.DataFrame, y: str = "relative_peak", *, ax: Axes | None = None) -> Axes:
    """The "relative_peak", "latency" or "probability" of the second spike against the delay."""
    return sweep(table, "delay", y, ax=ax)


def g2(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The intensity correlation. The scale is linear up to 2, and logarithmic above."""
    ax = sweep(table, "lag", "g2", ax=ax, marker="")
    ax.axhline(1, color="black", linewidth=0.5)
    first = table.lag[table.lag > 0].min() * 1e9 if len(table) > 1 else 1.0
    ax.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(first)), linscale=0.5)
    ax.set_yscale("symlog", linthresh=2, linscale=1.5)
    ax.set_yticks([0, 1, 2, *10.0 ** np.arange(1, np.log10(table.g2.max()) + 1)])
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:g}")
    return labelled(ax, xlim=(0, None), ylim=(0, 1.5 * max(table.g2.max(), 1.5)))


def regime_map(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The regimes over the two parameters that vary, the first of them across. Dots mark bistability."""
    varied = [name for name in table.columns.drop(["regime", "bistable"]) if table[name].nunique() > 1]
    if len(varied) != 2:
        raise ValueError(f"a map needs two parameters that vary, but this table has {len(varied)}")
    ax, (x, y) = or_new(ax), varied
    across, up = _scaled(table, x), _scaled(table, y)
    codes = pd.Categorical(table.regime, categories=REGIMES).codes
    cells = pd.Series(codes).groupby([up.to_numpy(), across.to_numpy()]).first().unstack()
    (x_edges, x_scale), (y_edges, y_scale) = _edges(cells.columns.to_numpy()), _edges(cells.index.to_numpy())
    palette = colors.ListedColormap(_REGIME_COLOURS)
    ax.pcolormesh(x_edges, y_edges, cells.where(cells >= 0), cmap=palette, vmin=-0.5, vmax=3.5)
    keys: list[Any] = [patches.Patch(color=c, label=r) for c, r in zip(_REGIME_COLOURS, REGIMES, strict=True)]
    keys += ax.plot(across[table.bistable], up[table.bistable], "k.", markersize=3, label="bistable")
    ax.set(xlabel=_label(x), ylabel=_label(y), xscale=x_scale, yscale=y_scale)
    ax.legend(handles=keys, frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _edges(centres: Any) -> tuple[Any, str]:
    """The cells' edges, and a logarithmic scale if the centres are more evenly spaced on one."""

    def unevenness(values: Any) -> float:
        return np.diff(values).std() / np.diff(values).mean()

    is_log = (
        centres[0] > 0 and centres[-1] > 5 * centres[0] and unevenness(np.log(centres)) < unevenness(centres)
    )
    padded = np.pad(np.log(centres) if is_log else centres, 1, "reflect", reflect_type="odd")
    edges = (padded[1:] + padded[:-1]) / 2
    return (np.exp(edges), "log") if is_log else (edges, "linear")


def _label(column: str) -> str:
    return _COLUMNS.get(column, (column, 1.0))[0]


def _scaled(table: pd.DataFrame, column: str) -> pd.Series:
    return table[column] * _COLUMNS.get(column, (column, 1.0))[1]
