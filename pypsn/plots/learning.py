"""The course of a tuning."""

from matplotlib.axes import Axes

from pypsn.model.tuning_record import Tuning
from pypsn.plots._axes import labelled, or_new


def tuning(record: Tuning, *, ax: Axes | None = None) -> Axes:
    """The errors in each round of `network.tuning`, beside what noise alone would give."""
    if not isinstance(record, Tuning):
        raise TypeError(f"can plot the `tuning` of a network from pypsn.tune, not {record!r}")
    ax, table = or_new(ax), record.to_dataframe()
    for kind, label in (("mean", "means"), ("pair", "pair products")):
        (line,) = ax.semilogy(table[f"{kind}_error"], marker="o", markersize=3, label=label)
        ax.semilogy(table[f"{kind}_noise"], linestyle=":", color=line.get_color(), label="their noise")
    ax.locator_params(axis="x", integer=True)
    return labelled(ax, xlabel="round", ylabel="rms error (spins)")
