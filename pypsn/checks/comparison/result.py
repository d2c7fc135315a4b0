"""The result of a comparison, its table and its file."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING, Any

from pypsn._util import files
from pypsn._util.report import Block, Reported, Table, with_error
from pypsn._util.types import Floats
from pypsn.checks.comparison.curves import Curves
from pypsn.checks.comparison.method import Method
from pypsn.checks.comparison.statistics import CONFIDENCE, Statistic, Verdict, margin_in_errors
from pypsn.checks.comparison.tallies import Setup
from pypsn.model.laser import Laser

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FORMAT_VERSION = 1

#: The unit that the table shows in place of each SI one, and its size.
_TABLE_UNITS = {"spike rate": ("1/µs", 1e6), "gain mean": ("1/ns", 1e9), "gain variance": ("1/ns²", 1e18)}


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Comparison(Reported):
    """What `compare` found. It is true only if the sides agree, and prints as a table.

    Attributes:
        first, second: each side's `engine`, `model`, `noise`, `solver` and `step`.
        statistics: the rows, each with `name`, `unit` (SI), `first`, `first_error`, `second`,
            `second_error`, `difference`, `margin`, `allowed` and `verdict`.
        pumps: those of the activation curve. The rest is measured at the middle one.
        n_samples: how many tau each side ran at each pump.
    """

    first: Method
    second: Method
    statistics: tuple[Statistic, ...]
    laser: Laser
    pumps: tuple[float, ...]
    tau: float
    n_samples: tuple[int, int]
    tolerance: float
    seed: int
    versions: dict[str, str]
    _curves: tuple[Curves, Curves]
    _autocorrelations: tuple[Floats, Floats]

    @property
    def verdict(self) -> Verdict:
        """Either "differ" if any row does, "agree" if all do, or else "inconclusive"."""
        found = {row.verdict for row in self.statistics}
        return "differ" if "differ" in found else "agree" if found == {"agree"} else "inconclusive"

    def __bool__(self) -> bool:
        return self.verdict == "agree"

    def plot(self) -> Figure:
        """Both sides' traces, distributions and activation, after the paper's Supplementary Fig. 1."""
        from pypsn.checks.comparison.figure import comparison_figure  # matplotlib is slow to import

        return comparison_figure(self)

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each statistic, in SI units."""
        import pandas as pd  # slow to import

        return pd.DataFrame(self._rows())

    def _rows(self) -> list[dict[str, Any]]:
        return [r._asdict() | {"difference": r.difference, "verdict": r.verdict} for r in self.statistics]

    def to_dict(self) -> dict[str, Any]:
        """Plain values in SI units, ready for JSON. What could not be measured is None."""
        rows = self._rows()
        return {
            "verdict": self.verdict,
            "first": self.first._asdict() | {"n_samples": self.n_samples[0]},
            "second": self.second._asdict() | {"n_samples": self.n_samples[1]},
            "laser": dataclasses.asdict(self.laser),
            "pumps": list(self.pumps),
            "confidence": CONFIDENCE,
            **{name: getattr(self, name) for name in ("tolerance", "tau", "seed", "versions")},
            "statistics": [{name: _finite_or_none(value) for name, value in row.items()} for row in rows],
        }

    def save(self, path: files.PathLike) -> None:
        """Write `to_dict` as JSON, for other programs. `pypsn.save` keeps all of it, for `pypsn.load`."""
        files.write_json(path, "comparison", FORMAT_VERSION, self.to_dict())

    def _report(self) -> list[Block]:
        header = ("statistic", "first", "second", "difference", "allowed", "")
        return [
            f"first:  {self.first}, {self.n_samples[0]:,} tau at each pump",
            f"second: {self.second}, {self.n_samples[1]:,} tau at each pump",
            f"pump {self.pumps[self._setup.middle]:.6g} of threshold, tau {self.tau * 1e9:.4g} ns, "
            f"seed {self.seed}; ± is one standard error",
            "",
            Table(header, list(map(_cells, self.statistics))),
            "",
            self._conclusion(),
        ]

    def __repr__(self) -> str:
        return f"<Comparison of {self.first} and {self.second}: {self.verdict}>"

    @property
    def _setup(self) -> Setup:
        return Setup(self.laser, self.pumps, self.tau)

    def _conclusion(self) -> str:
        count = sum(row.verdict == self.verdict for row in self.statistics)
        subject = f"{count} of {len(self.statistics)} differences"
        errors = f"{margin_in_errors(len(self.statistics)):.1f} standard errors"
        tolerance = f"the tolerance of {100 * self.tolerance:g}%"
        return {
            "agree": f"Agree: {subject} are inside {tolerance} by more than {errors}.",
            "differ": f"Differ: {subject} are beyond {tolerance} by more than {errors}.",
            "inconclusive": f"Inconclusive: {subject} are unmeasured, or within {errors} of {tolerance}. "
            "Take more samples, at pumps where the laser spikes.",
        }[self.verdict]


def _finite_or_none(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _cells(row: Statistic) -> tuple[str, ...]:
    unit, size = _TABLE_UNITS.get(row.name, (row.unit, 1.0))
    return (
        f"{row.name} ({unit})" if unit else row.name,
        _with_error(row.first / size, row.first_error / size),
        _with_error(row.second / size, row.second_error / size),
        _with_error(row.difference / size, math.hypot(row.first_error, row.second_error) / size),
        f"{float(f'{row.allowed / size:.3g}'):g}" if math.isfinite(row.allowed) else "-",
        row.verdict,
    )


def _with_error(value: float, error: float) -> str:
    return with_error(value, error) if math.isfinite(value + error) else "too few events"
