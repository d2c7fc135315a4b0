"""What `anneal` returns."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy import special

from pypsn import hardware
from pypsn._util import require
from pypsn._util.report import Block, Table, Viewed
from pypsn._util.types import Bits, Floats
from pypsn.model.network import Network
from pypsn.model.run import Run

if TYPE_CHECKING:
    from collections.abc import Callable

    import pandas as pd
    from matplotlib.axes import Axes

_MOST_DRAWN = 20


@dataclasses.dataclass(frozen=True, kw_only=True)
class SolutionCost:
    """What the simulated chip spends until at least one read has reached a target, with some confidence.

    Attributes:
        success_rate: the share of the reads that reached it.
        reads: how many are needed: log(1 − confidence) / log(1 − success_rate), and at least one.
        time, energy: in seconds and joules. They are infinite if no read succeeded.
        time_range: the times at the ends of the success rate's 95% interval (Clopper and Pearson's).
        power: in watts, by `hardware.estimate`.
    """

    success_rate: float
    reads: float
    time: float
    energy: float
    time_range: tuple[float, float]
    power: float


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Annealing(Viewed):
    """The reads of one call of `anneal`. Energies are those of the machine's `energy`.

    Attributes:
        states, energies: for each read, the lowest state that its lasers visited, as a row of 0 and 1.
        history: the energy in each sweep, with one row for each read.
        temperatures: of each stage, in order.
        tau, duration: the seconds that the chip takes for a sweep, and for all sweeps of one read.
        burn_in: the seconds before a read's first sweep.
        network: the chip, with its mean pumps and the couplings of the coldest stage.
        rates: each laser's mean spikes per second.
        runs: with `keep_runs`, the simulations, whose replicas are the reads in order.
    """

    states: Bits
    energies: Floats
    history: Floats
    temperatures: Floats
    tau: float
    duration: float
    burn_in: float
    network: Network
    rates: Floats
    seed: int
    engine: str
    runs: tuple[Run, ...]

    @property
    def best_state(self) -> Bits:
        return self.states[self.energies.argmin()]

    @property
    def best_energy(self) -> float:
        return float(self.energies.min())

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each read: a column for each neuron, and last its `energy`."""
        import pandas as pd  # slow to import

        names = self.network.names
        table = pd.DataFrame(self.states, columns=names and pd.Index(names, tupleize_cols=False))
        table.insert(table.shape[1], "energy", self.energies, allow_duplicates=True)
        return table.rename_axis("read")

    def to_solution(
        self,
        target: float | None = None,
        *,
        confidence: float = 0.99,
        assumptions: hardware.Assumptions | None = None,
        pulse: Literal["assumed", "laser"] | None = None,
    ) -> SolutionCost:
        """The time and energy that the chip needs to reach an energy of `target` or lower.

        By default the target is the best energy found here, which need not be the lowest there is.
        `assumptions` and `pulse` are as in `hardware.estimate`.
        """
        target = self.best_energy if target is None else require.number("target", target)
        if not 0 < require.number("confidence", confidence) < 1:
            raise ValueError(f"confidence lies between 0 and 1, like 0.99, and cannot be {confidence!r}")
        rounding = 1e-12 * np.abs(self.history).max()
        hits, tries = int(np.count_nonzero(self.energies <= target + rounding)), self.energies.size
        highest = special.betaincinv(hits + 1, tries - hits, 0.975) if hits < tries else 1.0
        lowest = special.betaincinv(hits, tries - hits + 1, 0.025) if hits else 0.0
        reads, fewest, most = (_reads_needed(rate, confidence) for rate in (hits / tries, highest, lowest))
        power = hardware.estimate(
            self.network, rates=self.rates, assumptions=assumptions, pulse=pulse
        ).total_power
        each = self.burn_in + self.duration
        return SolutionCost(
            success_rate=hits / tries,
            reads=reads,
            time=reads * each,
            energy=reads * each * power,
            time_range=(fewest * each, most * each),
            power=power,
        )

    def plot(
        self, ax: Axes | None = None, *, value: Callable[[Floats], Any] | None = None, label: str = "energy"
    ) -> Axes:
        """Energy against the chip's time: the best read's sweeps, and the lowest so far of up to 20 reads.

        `value` turns energies into what to show instead, and `label` names that.
        """
        from pypsn.plots._axes import labelled, or_new  # Matplotlib is slow to import

        ax, shown = or_new(ax), value or np.asarray
        times = np.arange(1, self.history.shape[1] + 1) * self.tau * 1e6
        best, lowest = self.energies.argmin(), np.minimum.accumulate(self.history, axis=1)
        ax.plot(times, shown(self.history[best]), color="0.75", linewidth=0.6, label="best read, each sweep")
        for number, row in enumerate(np.delete(lowest, best, axis=0)[: _MOST_DRAWN - 1]):
            name = None if number else "other reads, best so far"
            ax.plot(times, shown(row), color="C0", linewidth=0.7, alpha=0.5, label=name)
        ax.plot(times, shown(lowest[best]), color="C3", label="best read, best so far")
        return labelled(ax, xlabel="time on the chip (µs)", ylabel=label)

    def _report(self) -> list[Block]:
        energies, counts = np.unique(self.energies, return_counts=True)
        rows = [(f"{energy:.8g}", str(count)) for energy, count in zip(energies, counts, strict=True)]
        return [repr(self).removeprefix("<Annealing of ")[:-1], Table(("energy", "reads"), rows).shortened()]

    def __repr__(self) -> str:
        return (
            f"<Annealing of {self.network.size} lasers: {self.energies.size} reads of "
            f"{self.history.shape[1]:,} sweeps, best energy {self.best_energy:.8g}, "
            f"mean {self.energies.mean():.8g}, {self.engine} engine, seed {self.seed}>"
        )


def _reads_needed(success_rate: float, confidence: float) -> float:
    if success_rate >= confidence:
        return 1.0
    return math.log1p(-confidence) / math.log1p(-success_rate) if success_rate else math.inf
