"""What was found in one trace, and what was fitted to several."""

from __future__ import annotations

import dataclasses
import importlib
from typing import TYPE_CHECKING, Any

import numpy as np

from pypsn._util.report import Block, Reported, Table
from pypsn._util.types import Floats, Noise
from pypsn.model.laser import Laser

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

REJECTED_BELOW = 0.01


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Detection(Reported):
    """The pulses of one trace. Volts count from the baseline towards the pulses, after slight smoothing.

    Attributes:
        times, heights: of each pulse's peak, in seconds and volts.
        sign: 1 if the pulses point up, and -1 if down.
        noise: in volts rms.
        level, rearm: a pulse passes the first, and ends below the second.
        width: the seconds that a pulse spends above half of its height.
        doubts: the warnings that were given.
        excerpt: rows of time, trace, baseline and smoothed trace around the first pulse.
    """

    times: Floats
    heights: Floats
    duration: float
    sign: int
    noise: float
    level: float
    rearm: float
    width: float
    doubts: tuple[str, ...]
    excerpt: Floats

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each pulse, with its `time` and `height`."""
        import pandas as pd  # slow to import

        return pd.DataFrame({"time": self.times, "height": self.heights})

    def plot(self) -> Figure:
        """A stretch of the trace with its baseline and levels, and the heights of all pulses."""
        return importlib.import_module("pypsn.lab.figures").detection_figure(self)

    def _report(self) -> list[Block]:
        found = self.times.size or None
        facts = {
            "pulses": f"{self.times.size:,} in {self.duration * 1e6:.4g} µs",
            "direction": found and ("up" if self.sign > 0 else "down"),
            "median height": found and f"{np.median(self.heights):.3g} V",
            "width": found and f"{self.width * 1e12:.3g} ps",
            "level": f"{self.level:.3g} V",
            "noise": f"{self.noise:.3g} V rms",
        }
        return [Table.of_facts(facts), *(f"Warning: {doubt}" for doubt in self.doubts)]

    def __repr__(self) -> str:
        return f"<Detection of {self.times.size:,} pulses in {self.duration * 1e6:.4g} µs>"


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class LaserFit(Reported):
    """A laser that was fitted to traces.

    Attributes:
        laser, gain: the estimates. The gain is the detector's, in volts per watt.
        bounds: the 95% interval of each parameter that was not held fixed, as (low, high).
        undetermined: the parameters whose intervals owe more to `start` and `within` than to the data.
        p_value: the chance of a misfit this large, if the model were right. It errs on the high side.
        worst: the statistic that fits least, in words.
        currents: in amperes, ascending.
        measured, fitted, errors: each statistic at each current, and NaN where it was not compared.
        pulse: rows of time, the mean measured pulse in volts, and the fitted laser's.
        noise: the Langevin noise that was fitted, and that `calibrate` should be given.
        doubts: the warnings that were given.
    """

    laser: Laser
    gain: float
    bounds: dict[str, tuple[float, float]]
    undetermined: tuple[str, ...]
    p_value: float
    worst: str
    currents: Floats
    measured: dict[str, Floats]
    fitted: dict[str, Floats]
    errors: dict[str, Floats]
    pulse: Floats
    noise: Noise
    seed: int
    doubts: tuple[str, ...]

    @property
    def fits(self) -> bool:
        """Whether the data agree with the fitted laser, within their noise."""
        return self.p_value >= REJECTED_BELOW

    def rates(self, currents: Any) -> Floats:
        """The fitted laser's spikes per second at these currents in amperes, simulated to about 1%."""
        twin = importlib.import_module("pypsn.lab.fitting.twin")
        return twin.rates_at(self.laser, currents, self.noise, self.seed)

    def to_dataframe(self) -> pd.DataFrame:
        """A row for each parameter: its `value`, its interval from `low` to `high`, and its `status`."""
        import pandas as pd  # slow to import

        columns = ["parameter", "value", "low", "high", "status"]
        return pd.DataFrame(self._rows(), columns=columns).set_index("parameter")

    def plot(self) -> Figure:
        """The data beside the fit, and the parameters' intervals."""
        return importlib.import_module("pypsn.lab.figures").fit_figure(self)

    def _rows(self) -> list[tuple[str, float, float, float, str]]:
        rows = []
        for name, value in (dataclasses.asdict(self.laser) | {"gain": self.gain}).items():
            status = "undetermined" if name in self.undetermined else "fitted"
            low, high = self.bounds.get(name, (value, value))
            rows.append((name, value, low, high, status if name in self.bounds else "fixed"))
        return rows

    def _report(self) -> list[Block]:
        rows = [
            (name, f"{value:.4g}", "" if status == "fixed" else f"{low:.3g} to {high:.3g}", status)
            for name, value, low, high, status in self._rows()
        ]
        verdict = "The model fits" if self.fits else "The model does NOT fit"
        return [
            f"{verdict} these {self.currents.size} traces (p = {self.p_value:.2g}, {self.noise} noise, "
            f"seed {self.seed}). The threshold current is {self.laser.threshold_current * 1e6:.5g} µA.",
            Table(("parameter", "value (SI)", "95% interval", "status"), rows),
            *(
                [f"The data cannot determine {', '.join(self.undetermined)}: fix any that you know."]
                if self.undetermined
                else []
            ),
            *(f"Warning: {doubt}" for doubt in self.doubts),
        ]

    def __repr__(self) -> str:
        return f"<LaserFit to {self.currents.size} traces, which {'fits' if self.fits else 'does not fit'}>"
