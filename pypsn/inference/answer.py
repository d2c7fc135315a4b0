"""The answer to one query."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np

from pypsn._util.report import Block, Reported, Table
from pypsn._util.types import Floats
from pypsn.checks.verification.rare import are_far_off
from pypsn.model.run import Run

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

TOLERANCE = 0.05  # of a probability
_MOST_SHOWN = 40


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Answer(Reported):
    """The posterior of every variable. It prints as a table.

    Standard errors are those of counting. What the lasers get wrong shows beside the exact values.

    Attributes:
        evidence: the observed states.
        time, energy: the seconds and joules that one chip takes for all the samples, with their burn-in.
            The power is `hardware.estimate`'s.
        run: the spikes that were counted.
        prepared: the `PreparedModel` that answered, and can answer more.
    """

    evidence: dict[str, str]
    time: float
    energy: float
    run: Run
    prepared: Any
    _probabilities: Floats
    _errors: Floats
    _exact: Floats | None
    _encoded: Floats | None

    @property
    def n_samples(self) -> int:
        return self.run.n_samples * self.run.replicas

    @property
    def largest_error(self) -> float | None:
        """The largest difference of any probability from the exact one, where those are known."""
        return None if self._exact is None else float(abs(self._probabilities - self._exact).max())

    def probability(self, variable: Any, state: Any) -> float:
        """The posterior probability that the variable is in this state."""
        return float(self._probabilities[self._index(variable, state)])

    def standard_error(self, variable: Any, state: Any) -> float:
        """That of `probability`."""
        return float(self._errors[self._index(variable, state)])

    def posterior(self, variable: Any) -> dict[str, float]:
        """The probability of each of the variable's states."""
        graph = self.prepared._graph
        return {state: self.probability(variable, state) for state in graph.states[graph.place(variable)]}

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each state of each variable that is not evidence.

        The columns are `variable`, `state`, `probability` and `standard_error`; and where they are cheap,
        `exact`, and `encoded`, which is what an ideal sampler of the encoding would give.
        """
        import pandas as pd  # slow to import

        columns = {
            "probability": self._probabilities,
            "standard_error": self._errors,
            "exact": self._exact,
            "encoded": self._encoded,
        }
        table = pd.DataFrame(self._labels(), columns=["variable", "state"])
        table = table.assign(**{name: values for name, values in columns.items() if values is not None})
        return table[~table["variable"].isin(list(self.evidence))].reset_index(drop=True)

    def plot(self, ax: Axes | None = None) -> Axes:
        """A bar for each state, with two standard errors, and a mark at the exact value."""
        from matplotlib import pyplot  # slow to import

        table = self.to_dataframe()
        if ax is None:
            ax = pyplot.subplots(figsize=(6.4, 1.4 + 0.24 * len(table)), layout="constrained")[1]
        places = np.arange(len(table)) + 0.5 * table["variable"].factorize()[0]
        ax.barh(
            places, table["probability"], xerr=2 * table["standard_error"], color="#8db8de", label="lasers"
        )
        if "exact" in table:
            ax.plot(table["exact"], places, "d", color="C3", markersize=5, label="exact")
        ax.set_yticks(places, table["variable"] + " = " + table["state"], parse_math=False)
        ax.set(
            xlabel="posterior probability",
            ylabel="state",
            xlim=(0, 1),
            ylim=(max(places, default=0) + 0.8, -0.8),
        )
        ax.set_title(f"given {self._given()}", parse_math=False, fontsize="medium", wrap=True)
        ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        return ax

    def _labels(self) -> list[tuple[str, str]]:
        return [(variable, state) for variable, states in self.prepared.states.items() for state in states]

    def _index(self, variable: Any, state: Any) -> int:
        graph = self.prepared._graph
        return sum(graph.sizes[: (place := graph.place(variable))]) + graph.state(place, state)

    def _given(self) -> str:
        return (
            ", ".join(f"{variable} = {state}" for variable, state in self.evidence.items()) or "no evidence"
        )

    def _fault(self) -> tuple[str, bool] | None:
        """What is furthest off, if anything is, and whether noise could explain it."""
        assert self._exact is not None
        gaps = abs(self._probabilities - self._exact)
        off = (gaps > TOLERANCE) | are_far_off(self._probabilities, self._exact, self._errors, self.n_samples)
        if not off.any():
            return None
        k = int(np.argmax(gaps * off))
        text = "the answer is off: P({} = {}) is ".format(*self._labels()[k])
        text += f"{self._probabilities[k]:.3f} ± {self._errors[k]:.3f} on the lasers, "
        text += f"and exactly {self._exact[k]:.3f}"
        return text, bool((gaps < 3 * self._errors)[off].all())

    def _report(self) -> list[Block]:
        table = self.to_dataframe()
        known = [name for name in ("exact", "encoded") if name in table]
        rows = [
            (
                "" if repeated else row["variable"],
                row["state"],
                f"{row['probability']:.3f} ± {row['standard_error']:.3f}",
                *(f"{row[name]:.3f}" for name in known),
            )
            for row, repeated in zip(table.to_dict("records"), table["variable"].duplicated(), strict=True)
        ]
        return [
            f"Posteriors given {self._given()}:",
            Table(("variable", "state", "lasers", *known), rows).shortened(most=_MOST_SHOWN),
            f"{self.n_samples:,} samples of {self.run.network.size} lasers: {self.time * 1e6:,.0f} µs and "
            f"{self.energy * 1e6:.3g} µJ on the simulated chip. Seed {self.run.seed}.",
        ]

    def __repr__(self) -> str:
        return f"<Answer given {self._given()}, from {self.n_samples:,} samples>"
