"""The result of a verification, and how it reads."""

from __future__ import annotations

import dataclasses
import math
import textwrap
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pypsn._util import require
from pypsn._util.report import Block, Reported, Table
from pypsn.checks.verification.rows import CLAMPS, MEANS, OUTLIER, PAIRS, Row, Verdict
from pypsn.model.names import Names, label

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_STAGES_SHOWN = 4
_ORDER = {"differ": 0, "inconclusive": 1, "agree": 2}


class Offender(NamedTuple):
    """One quantity of the row with this `name` and `stage`, in spins."""

    name: str
    stage: int
    neurons: tuple[int, ...]
    sampled: float
    expected: float
    standard_error: float


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Verification(Reported):
    """What `verify` found. It is true only if the samples agree, and prints as a table.

    All values are in spins, s = 2z − 1.

    Attributes:
        rows: one for each kind of quantity in each stage, with `name`, `stage`, `reference`, `error`
            (rms), `noise`, `bounds` and `verdict`, and the arrays `neurons`, `sampled`, `expected` and
            `standard_errors`.
        skipped: the stages that could not be judged, and why.
    """

    rows: tuple[Row, ...]
    tolerance: float
    skipped: dict[int, str]
    names: Names | None = None

    @property
    def verdict(self) -> Verdict:
        """Either "differ" if any row does, "agree" if all do, or else "inconclusive"."""
        return min((row.verdict for row in self.rows), key=_ORDER.__getitem__)

    def __bool__(self) -> bool:
        return self.verdict == "agree"

    @property
    def mean_error(self) -> float:
        """The rms error of the means, in the stage where it is largest."""
        return max(row.error for row in self.rows if row.name == MEANS)

    @property
    def pair_error(self) -> float:
        """The same for the products of connected pairs; NaN if there are none."""
        return max((row.error for row in self.rows if row.name == PAIRS), default=math.nan)

    @property
    def mixed(self) -> bool:
        """False if ideal Gibbs chains from different starts did not come to agree either."""
        return all(row.mixed for row in self.rows)

    def worst(self, count: int = 5) -> list[Offender]:
        """The quantities that are furthest off, after allowing each three standard errors."""
        count, ranked = require.count("count", count), []
        for row in self.rows:
            if row._excused:
                continue
            excess = abs(row.sampled - row.expected) - 3 * row.standard_errors
            excess[row.outliers] = np.maximum(excess[row.outliers], self.tolerance)
            for k in np.argsort(-excess, kind="stable")[:count]:
                values = (float(each[k]) for each in (row.sampled, row.expected, row.standard_errors))
                offender = Offender(row.name, row.stage, tuple(row.neurons[k].tolist()), *values)
                ranked.append((-excess[k], offender))
        return [offender for _, offender in sorted(ranked)[:count]]

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each quantity. `first` and `second` are its neurons, by name if they have names."""
        import pandas as pd  # slow to import

        def neurons(row: Row, column: int) -> list[Any]:
            places = row.neurons[:, column].tolist() if column < row.neurons.shape[1] else []
            return [self.names[k] if self.names else k for k in places] or [None] * len(row.sampled)

        tables = [
            pd.DataFrame(
                {"stage": row.stage, "quantity": row.name}
                | {
                    name: pd.Series(neurons(row, k), dtype=object)
                    for k, name in enumerate(("first", "second"))
                }
                | {"sampled": row.sampled, "expected": row.expected, "standard_error": row.standard_errors}
                | {"reference": row.reference}
            )
            for row in self.rows
        ]
        return pd.concat(tables, ignore_index=True)

    def plot(self) -> Figure:
        """The sampled values against the expected ones: means, pair products and identities."""
        from matplotlib.figure import Figure  # slow to import

        from pypsn.checks.verification.figure import draw_verification

        figure = Figure(figsize=(11, 4.4), layout="constrained")
        draw_verification(self, figure.subplots(1, 3))
        figure.suptitle(f"verdict: {self.verdict}")
        return figure

    def _report(self) -> list[Block]:
        stages = self._stages_by_fault()
        staged = stages != [0] or bool(self.skipped)
        header = ("stage" * staged, "in spins", "count", "against", "rms error", "noise", "systematic", "")
        shown = [_cells(row, staged) for row in self.rows if row.stage in stages[:_STAGES_SHOWN]]
        lines: list[Block] = [Table(header, shown)]
        if len(stages) > _STAGES_SHOWN:
            lines.append(f"These are the worst {_STAGES_SHOWN} of {len(stages):,} stages.")
        if self.skipped:
            index, reason = next(iter(self.skipped.items()))
            lines.append(f"Stages not judged: {len(self.skipped):,}. Stage {index} {reason}.")
        if self.verdict == "differ":
            lines += [
                "",
                "Furthest off:",
                Table((), [_described(each, staged, self.names) for each in self.worst()]),
            ]
        return [*lines, "", textwrap.fill(self._conclusion(), 100)]

    def __repr__(self) -> str:
        pairs = "" if math.isnan(self.pair_error) else f" and {self.pair_error:.3f} in pair products"
        return f"<Verification: {self.verdict}, rms error {self.mean_error:.3f} in means{pairs}>"

    def _single_fault(self) -> str | None:
        """In words: a clamp that did not hold, or else a quantity that is far off while the rms is not."""
        singles = [row for row in self.rows if row.reference != "identity" and row.outliers.size]
        if not singles:
            return None
        row = min(singles, key=lambda row: row.name != CLAMPS)
        k = max(row.outliers, key=lambda k: abs(row.sampled[k] - row.expected[k]))
        named = " and ".join(label(neuron, self.names) for neuron in row.neurons[k])
        others = f", and {row.outliers.size - 1:,} more like it" * (row.outliers.size > 1)
        sampled, expected = (1 + row.sampled[k]) / 2, (1 + row.expected[k]) / 2
        if row.name == CLAMPS:
            share = abs(sampled - expected)
            return f"the clamp on neuron {named} did not hold in {share:.0%} of the samples{others}"
        if any(each.bounds[0] > self.tolerance for each in self.rows):
            return None
        event = f"neuron {named} is 1" if row.name == MEANS else f"neurons {named} are alike"
        if row._pair_states is not None and (states := np.flatnonzero(row._rare()[:, k])).size:
            event = f"neurons {named} are {states[0] // 2} and {states[0] % 2}"
            sampled, expected, _ = row._pair_states[:, states[0], k]
        return f"{event} with probability {sampled:.4f} instead of {expected:.4f}{others}"

    def _stages_by_fault(self) -> list[int]:
        ranked = sorted(self.rows, key=lambda row: (_ORDER[row.verdict], -row.error))
        return list(dict.fromkeys(row.stage for row in ranked))

    def _conclusion(self) -> str:
        limit = f"the tolerance of {self.tolerance:g}"
        unmixed = "Gibbs chains from different starts have not mixed either"
        if self.verdict == "agree":
            return f"Agree: every rms error is within {limit}."
        if self.verdict == "inconclusive":
            if self.mixed:
                return (
                    f"Inconclusive: the noise leaves open whether the errors are within {limit}, and "
                    "whether single ones are far off. Take more samples."
                )
            return (
                f"Inconclusive: {unmixed}, so an error in the means does not count against the sampler. "
                "The identities hold in any mode, and show no fault. Take more samples or replicas."
            )
        wrong = [row for row in self.rows if row.verdict == "differ"]
        if single := self._single_fault():
            text = f"Differ: {single}."
        elif names := dict.fromkeys(row.name for row in wrong if row.bounds[0] > self.tolerance):
            text = f"Differ: the error exceeds {limit} in the {', '.join(names)}."
        else:
            text = f"Differ: single identities are off by more than {OUTLIER} times {limit}."
        if self.mixed:
            return text
        if any(row.reference == "identity" for row in wrong):
            return f"{text} {unmixed}, but that does not excuse the identities, which hold in any mode."
        if any(row.reference == "gibbs" for row in wrong):
            return f"{text} {unmixed}, but they agree on the pair products."
        return f"{text} {unmixed}, and the identities show no fault: the samples may just miss some modes."


def _cells(row: Row, staged: bool) -> tuple[str, ...]:
    return (
        str(row.stage) * staged,
        row.name,
        f"{len(row.sampled):,}",
        row._source,
        f"{row.error:.3f}",
        f"{row.noise:.3f}",
        "{:.3f} to {:.3f}".format(*row.bounds),
        row.verdict,
    )


def _described(offender: Offender, staged: bool, names: Names | None) -> tuple[str, ...]:
    return (
        f"stage {offender.stage}" * staged,
        offender.name,
        f"neuron{'s' * (len(offender.neurons) > 1)} {', '.join(label(k, names) for k in offender.neurons)}",
        f"{offender.sampled:+.3f} instead of {offender.expected:+.3f}",
        f"(standard error {offender.standard_error:.3f})",
    )
