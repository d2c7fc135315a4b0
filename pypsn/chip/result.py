"""The result of a tolerance study, and how it reads."""

from __future__ import annotations

import collections
import dataclasses
import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from pypsn._util import files, require
from pypsn._util.report import Block, Reported, Table
from pypsn._util.types import Floats
from pypsn.analysis.uncertainty import standard_error
from pypsn.chip.effects import NONE, described

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
METRICS = {"kl": "KL divergence (nats)", "rms": "rms error (spins)"}
_COLUMNS = ("untuned", "tuned")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Tolerances(Reported):
    """What `tolerance` found. It prints as a table.

    Attributes:
        settings: each effect and amount that was tried, from mild to severe, after ("none", 0).
        errors: shape (settings, chips, 2), untuned and tuned. Infinite where a chip failed.
        failures: the setting's number, the column's and the cause, for each chip that could not be
            simulated or tuned. The other infinite errors are of lasers that ran away.
    """

    settings: tuple[tuple[str, float], ...]
    errors: Floats
    metric: str
    limit: float
    n_samples: int
    seed: int
    failures: tuple[tuple[int, int, str], ...] = ()

    @property
    def effects(self) -> list[str]:
        return list(dict.fromkeys(effect for effect, _ in self.settings if effect != NONE))

    @property
    def table(self) -> pd.DataFrame:
        """A row per setting: `effect`, `amount`, and the chips' mean errors with their standard errors."""
        import pandas as pd  # slow to import

        table = pd.DataFrame(self.settings, columns=["effect", "amount"])
        for index, name in enumerate(self._columns):
            errors = self.errors[..., index]
            table[name] = errors.mean(axis=1)
            table[f"{name}_se"] = standard_error(errors, axis=1)
        return table

    def to_dataframe(self) -> pd.DataFrame:
        """The `table`."""
        return self.table

    def largest(self, effect: str, *, tuned: bool = False, limit: float | None = None) -> float | None:
        """The most severe amount tried up to which the mean error stays within the limit, if any does.

        For "weight_bits" that is the fewest bits.
        """
        require.choice("effect", effect, self.effects)
        if tuned and "tuned" not in self._columns:
            raise ValueError("this study left tuning out")
        limit = self.limit if limit is None else require.positive("limit", limit)
        means = self.errors[..., int(tuned)].mean(axis=1)
        rows = [
            (amount, mean)
            for (name, amount), mean in zip(self.settings, means, strict=True)
            if name == effect
        ]
        borne = list(itertools.takewhile(lambda row: row[1] <= limit, rows))
        return borne[-1][0] if borne else None

    def plot(self) -> Figure:
        """A panel per effect: the error against its amount."""
        from pypsn.chip.figure import tolerance_figure  # Matplotlib is slow to import

        return tolerance_figure(self, METRICS[self.metric])

    def save(self, path: files.PathLike) -> None:
        """Write `table` as CSV, with each effect's `largest` amounts, below one comment line."""
        table = self.table
        for name in self._columns:
            largest = {effect: self.largest(effect, tuned=name == "tuned") for effect in self.effects}
            table[f"largest_{name}"] = table["effect"].map(largest)
        facts = files.header("tolerances", FORMAT_VERSION) | {"chips": self.errors.shape[1]}
        facts |= {name: getattr(self, name) for name in ("metric", "limit", "n_samples", "seed")}
        about = " ".join(f"{name}={str(value).replace(' ', '-')}" for name, value in facts.items())
        with files.atomic_write(path) as file:
            file.write(f"# {about}\n{table.to_csv(index=False, lineterminator=chr(10))}".encode())

    @property
    def _columns(self) -> tuple[str, ...]:
        return _COLUMNS[:1] if np.isnan(self.errors[..., 1]).all() else _COLUMNS

    def _failure(self, row: int, column: int) -> str:
        """What stands in place of an infinite error."""
        return "failed" if any(each[:2] == (row, column) for each in self.failures) else "diverged"

    def _causes(self) -> list[str]:
        lines = []
        for (row, column, cause), count in collections.Counter(self.failures).items():
            effect, amount = self.settings[row]
            where = "no effect" if effect == NONE else f"{effect} at {described(effect, amount)}"
            chips = f"{count} of {self.errors.shape[1]} chips"
            lines.append(f"With {where}, {chips} could not be {('simulated', 'tuned')[column]}: {cause}.")
        return lines

    def _verdict(self, effect: str, tuned: bool) -> str:
        amounts = [amount for name, amount in self.settings if name == effect]
        largest = self.largest(effect, tuned=tuned)
        if largest is None:
            return f"not {described(effect, amounts[0])}"
        return described(effect, largest) + " (all tried)" * (largest == amounts[-1])

    def _report(self) -> list[Block]:
        def cells(number: int, row: Any) -> list[str]:
            amount = "" if row["effect"] == NONE else described(row["effect"], row["amount"])
            errors = [
                f"{row[name]:.4f} ± {row[f'{name}_se']:.4f}"
                if np.isfinite(row[name])
                else self._failure(number, column)
                for column, name in enumerate(self._columns)
            ]
            return [row["effect"], amount, *errors]

        borne = [[e, *(self._verdict(e, name == "tuned") for name in self._columns)] for e in self.effects]
        lines: list[Block] = [
            f"{METRICS[self.metric]} of {self.n_samples:,} samples: the mean of {self.errors.shape[1]} chips "
            f"± its standard error. Seed {self.seed}.",
            Table(
                ("effect", "amount", *self._columns),
                list(itertools.starmap(cells, enumerate(self.table.to_dict("records")))),
            ),
            *self._causes(),
            "",
            f"The most that stays within {self.limit:g}:",
            Table(("effect", *self._columns), borne),
        ]
        if over := [
            n for n, e in zip(self._columns, self.errors[0].mean(axis=0), strict=False) if e > self.limit
        ]:
            lines.append(
                f"\nEven with no effect the {' and the '.join(over)} error is above the limit. Raise the "
                "limit, or take more samples if the error is their noise."
            )
        return lines

    def __repr__(self) -> str:
        return (
            f"<Tolerances of {len(self.effects)} effects on {self.errors.shape[1]} chips, seed {self.seed}>"
        )
