"""A network as the numbers that one sets on a bench."""

from __future__ import annotations

import dataclasses
import importlib
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn._util.report import Block, Reported, Table
from pypsn._util.types import Floats, Ints
from pypsn.model.names import Names, label, name_column
from pypsn.model.network import Network

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_PRINTED_ROWS = 10  # of each table


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class BenchSettings(Reported):
    """Each laser's current, and each link's optics. `to_dataframe` has the links, and `lasers` the rest.

    As in the paper's Methods, a link must deliver |kappa × n0| / 2 of its sender's photons. So it passes
    the share `transmission` of the sender's light, after the sender's amplifier has multiplied it by `gain`.

    Attributes:
        current: of each laser, in amperes.
        receivers, senders, strengths: of each link; a strength is kappa × n0, with the receiver's n0.
        tau_u: the photodiodes' time constant in seconds.
        loss: from a laser to a photodiode in dB, besides the link's own `transmission`.
        names, inverted: as in `Network`.
    """

    current: Floats
    receivers: Ints
    senders: Ints
    strengths: Floats
    tau_u: float
    loss: float = 0.0
    names: Names | None = None
    inverted: tuple[int, ...] = ()

    @property
    def coupling(self) -> Floats:
        """The matrix of kappa × n0, in which row k receives."""
        size = self.current.size
        require.fits_in_memory("the matrix of couplings", 8 * size**2, "use receivers, senders and strengths")
        matrix = np.zeros((size, size))
        matrix[self.receivers, self.senders] = self.strengths
        return matrix

    @property
    def gain(self) -> Floats:
        """The factor by which each laser's light must be amplified to feed all its links; 1 needs none."""
        return np.maximum(1.0, np.bincount(self.senders, self._shares, minlength=self.current.size))

    @property
    def transmission(self) -> Floats:
        """The share of its sender's amplified light that each link passes."""
        return self._shares / self.gain[self.senders]

    @property
    def arm(self) -> Any:
        """The photodiode of the receiver's balanced pair that each link lights: "+" adds current."""
        return np.where(self.strengths > 0, "+", "-")

    @property
    def _shares(self) -> Floats:
        return np.abs(self.strengths) / 2 * 10 ** (self.loss / 10)

    def lasers(self) -> pd.DataFrame:
        """A row for each laser: its `current` in amperes, `gain`, and whether it is `inverted`."""
        import pandas as pd  # slow to import

        every = np.arange(self.current.size)
        columns = {"current": self.current, "gain": self.gain, "inverted": np.isin(every, self.inverted)}
        return pd.DataFrame({"laser": self._named(every)} | columns)

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each link, with its sender's `gain` and its receiver's `current` in amperes."""
        import pandas as pd

        return pd.DataFrame(
            {
                "receiver": self._named(self.receivers),
                "sender": self._named(self.senders),
                "coupling": self.strengths,
                "arm": self.arm,
                "transmission": self.transmission,
                "gain": self.gain[self.senders],
                "current": self.current[self.receivers],
            }
        )

    def plot(self) -> Figure:
        """The currents, beside the couplings."""
        return importlib.import_module("pypsn.plots.settings").settings_figure(self)  # plots lie above

    def _named(self, neurons: Ints) -> Any:
        return name_column(neurons, self.names) if self.names else neurons

    def _report(self) -> list[Block]:
        # A unit of bias is under 1% of the current, so seven digits set it to a ten-thousandth of one.
        lasers = [
            (label(k, self.names), f"{current * 1e6:#.7g}", f"{gain:.4f}", "z = 0" * (k in self.inverted))
            for k, current, gain in zip(range(_PRINTED_ROWS), self.current, self.gain, strict=False)
        ]
        columns = (self.receivers, self.senders, self.strengths, self.arm, self.transmission)
        links = [
            (label(k, self.names), label(j, self.names), f"{strength:+#.5g}", arm, f"{share:#.5g}")
            for k, j, strength, arm, share in zip(*(each[:_PRINTED_ROWS] for each in columns), strict=True)
        ]
        of_lasers = Table(("laser", "current (µA)", "gain", "a spike means" * bool(self.inverted)), lasers)
        of_links = Table(("receiver", "sender", "kappa × n0", "arm", "transmission"), links)
        blocks: list[Block] = [repr(self)[1:-1], of_lasers.shortened(self.current.size, _PRINTED_ROWS)]
        if links:
            blocks += ["", of_links.shortened(self.strengths.size, _PRINTED_ROWS)]
        return blocks

    def __repr__(self) -> str:
        return (
            f"<BenchSettings of {self.current.size:,} lasers and {self.strengths.size:,} links, "
            f"tau_u {self.tau_u * 1e9:.5g} ns, loss {self.loss:g} dB>"
        )


def settings(network: Network, *, loss: float = 0.0) -> BenchSettings:
    """What to set on a bench to build `network`. Couplings are rounded as its chip would round them.

    Args:
        loss: from a laser to a photodiode in dB, which the gains and transmissions then make up for.
    """
    if not isinstance(network, Network):
        raise TypeError(
            f"settings are those of a Network, not a {type(network).__name__}; translate it first"
        )
    if not 0 <= require.number("loss", loss) <= 100:
        raise ValueError(f"loss is in dB, without a minus sign, and at most 100; not {loss!r}")
    links = sparse.csr_array(network.rounded().coupling).sorted_indices().tocoo()
    receivers, senders, kappa = (each[links.data != 0] for each in (*links.coords, links.data))
    return BenchSettings(
        current=network.pump * threshold_currents(network),
        receivers=receivers.astype(np.int64),
        senders=senders.astype(np.int64),
        strengths=kappa * network._laser_arrays.n0[receivers],
        tau_u=network.tau_u,
        loss=float(loss),
        names=network.names,
        inverted=network.inverted,
    )


def threshold_currents(network: Network) -> Floats:
    """In amperes."""
    known = {laser: laser.threshold_current for laser in network._distinct_lasers}
    if len(known) == 1:
        return np.full(network.size, known.popitem()[1])
    return np.array([known[laser] for laser in network.lasers])
