"""The record of one `tune`, which its network carries."""

from __future__ import annotations

import dataclasses
import importlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from pypsn._util.report import Block, Table, Viewed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Round(NamedTuple):
    """What one round of tuning measured. Errors are rms, in spins s = 2z − 1, and include their noise.

    Attributes:
        mean_error, pair_error: of ⟨s_k⟩, and of ⟨s_k s_j⟩.
        mean_noise, pair_noise: what sampling noise alone would give for them.
        worst, worst_noise: the largest error of any one of them and its noise, where those were recorded.
    """

    n_samples: int
    mean_error: float
    pair_error: float
    mean_noise: float
    pair_noise: float
    worst: float | None = None
    worst_noise: float | None = None

    @property
    def error(self) -> float:
        return max(self.mean_error, self.pair_error)

    @property
    def noise(self) -> float:
        return max(self.mean_noise, self.pair_noise)

    def within(self, tolerance: float) -> bool:
        """Whether each error is below `tolerance`, or cannot be told from its noise."""
        both = ((self.mean_error, self.mean_noise), (self.pair_error, self.pair_noise))
        return all(error <= max(tolerance, 2.5 * noise) for error, noise in both)


@dataclasses.dataclass(frozen=True)
class Tuning(Viewed):
    """How a network's tuning went.

    Attributes:
        history: every round. The last measures the tuned network itself, on fresh samples.
        converged: whether that round's rms errors and noise were within the tolerance, and no single error
            was five times as large.
        broken: the lasers that no pump made into a neuron. They are switched off, and read 0.
        mixed: False if ideal Gibbs chains from different starts did not come to agree. The lasers match the
            machine within the modes that they reach from the dark, whose weights are not known.
        observed: the neurons on which it was tuned for evidence. Errors are then those of the worst pattern.
        too_noisy: it has not converged because its samples could not tell, and not because they were off.
        tau: the sampling period that it was tuned for, in seconds, where that was recorded.
    """

    history: tuple[Round, ...]
    converged: bool
    broken: tuple[int, ...] = ()
    mixed: bool = True
    observed: tuple[int, ...] = ()
    too_noisy: bool = False
    tau: float | None = None

    @property
    def error(self) -> float:
        """The remaining rms error in spins: of the means or of the pair products, whichever is larger."""
        return self.history[-1].error

    def to_dataframe(self) -> pd.DataFrame:
        """The history, with a row for each round."""
        import pandas as pd  # slow to import

        return pd.DataFrame(self.history).rename_axis("round")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The errors in each round, beside what noise alone would give."""
        return importlib.import_module("pypsn.plots").tuning(self, ax=ax)  # plots lie above records

    def _report(self) -> list[Block]:
        rounds = list(enumerate(self.history))
        rows = [
            (str(index), f"{each.n_samples:,}", f"{each.error:.3f}", f"{each.noise:.3f}")
            for index, each in (rounds if len(rounds) < 8 else rounds[:2] + rounds[-5:])
        ]
        return [str(self), Table(("round", "samples", "rms error (spins)", "noise"), rows)]

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return vars(self) | {"history": [each._asdict() for each in self.history]}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Tuning:
        history = tuple(Round(**each) for each in content["history"])
        return cls(
            history,
            content["converged"],
            tuple(content["broken"]),
            content["mixed"],
            tuple(content.get("observed", ())),
            content.get("too_noisy", False),
            content.get("tau"),
        )

    def __str__(self) -> str:
        last = self.history[-1]
        outcome = (
            "converged"
            if self.converged
            else "is too noisy to judge"
            if self.too_noisy
            else "has not converged"
        )
        parts = [
            f"tuning {outcome} in {len(self.history) - 1} "
            f"rounds: the rms error in spins is {last.mean_error:.3f} for means and {last.pair_error:.3f} "
            f"for pairs, where noise alone gives {last.mean_noise:.3f} and {last.pair_noise:.3f}"
        ]
        if last.worst is not None:
            parts.append(f"the largest single error is {last.worst:.3f}")
        if self.observed:
            parts.append(f"these are for the worst evidence on {len(self.observed)} observed neurons")
        if self.broken:
            listed = ", ".join(map(str, self.broken[:10])) + (", ..." if len(self.broken) > 10 else "")
            named = f"laser {listed} is" if len(self.broken) == 1 else f"lasers {listed} are"
            parts.append(f"{named} broken and switched off, and the others are tuned to their own marginal")
        if not self.mixed:
            parts.append("the machine's Gibbs chains keep to their modes, so the modes' weights are untested")
        return "; ".join(parts)

    __repr__ = __str__
