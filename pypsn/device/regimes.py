"""What a noise-free laser does in the long run."""

from typing import Any

import numpy as np
import pandas as pd

from pypsn._util.types import Floats
from pypsn.device import grid, rig, stability
from pypsn.model import equations, pulse_shape
from pypsn.model.laser import Laser

REGIMES = ("off", "excitable", "self-pulsing", "continuous")

_RECOVERIES = 30
_LONGEST_WAIT = 8  # times as long, for what has not settled
_KICK_PER_PULSE = 1 / 20


def regime_map(laser: grid.Family, *, engine: str = "numba", **parameters: Any) -> pd.DataFrame:
    """The regime at every combination of the parameters, each a number or a list.

    They are fields of `Laser`, or the arguments of `laser` if that is a function such as
    `Laser.from_yamada`, and one of `pump`, `current` and `A`.

    The dark laser is kicked with a twentieth of its pulse height in photons. It is "off" if it falls
    dark without a spike, "excitable" if after one, and otherwise "self-pulsing" or "continuous".
    `bistable` says that there is a stable fixed point besides the state that it reached.
    """
    table, cells = grid.combinations(laser, parameters)
    regimes = _regimes(list(cells.values()), engine)
    found = pd.DataFrame(regimes, columns=["regime", "bistable"], index=list(cells))
    table["regime"] = pd.Categorical(found.regime.reindex(table.index), categories=REGIMES)
    table["bistable"] = found.bistable.reindex(table.index, fill_value=False)
    return table


def excitable_pump(laser: Laser, *, engine: str = "numba") -> float:
    """A pump two thirds up the range in which the laser is excitable, and below threshold."""
    tried = (1 - np.geomspace(0.7, 0.002, 32)).round(4)
    table = regime_map(rig.checked_laser(laser), pump=tried, engine=engine)
    pumps = table.pump[table.regime == "excitable"]
    if pumps.empty:
        raise ValueError("this laser is excitable at no pump between 0.3 of threshold and threshold")
    return float(pumps[(pumps - (pumps.min() + 2 * pumps.max()) / 3).abs().idxmin()])


class _Cell:
    def __init__(self, laser: Laser, pump: float) -> None:
        self.laser, self.pump = laser, pump
        points = np.array(stability.photons_at(laser, pump))
        self.stable = points[stability.leading_eigenvalue(laser, points, pump).real < 0]
        self.kick = max(_KICK_PER_PULSE * pulse_shape.peak_photons(laser), pulse_shape.glow_photons(laser))
        dark = min(points[0], pulse_shape.glow_photons(laser))
        carriers = equations.balanced_carriers(laser, dark, min(pump, 1.0) * laser.threshold_pump)
        self.state = np.array([dark + self.kick, *carriers])
        self.fired = False
        self.settled = not self.stable.size
        self.verdict = "self-pulsing", False

    def watch(self, s: Floats) -> None:
        self.fired |= s.max() > self.kick + self.laser.spike_levels[0]
        earlier, late = (np.log(part + 1e-30) for part in np.array_split(s, 4)[2:])
        distances = abs(late[:, None] - np.log(self.stable + 1e-30)).max(axis=0)
        nearest = self.stable[distances.argmin()]
        if distances.min() < 0.2 or np.ptp(late) < 0.97 * np.ptp(earlier):
            self.settled = distances.min() < 0.2
            # A laser with next to no absorber lases above threshold, however dimly.
            at_rest = "excitable" if self.fired else "off" if self.pump <= 1 else "continuous"
            regime = at_rest if stability.is_dark(self.laser, nearest) else "continuous"
            self.verdict = regime, self.stable.size > 1
        else:
            self.verdict = "self-pulsing", True


def _regimes(settings: list[tuple[Laser, float]], engine: str) -> list[tuple[str, bool]]:
    """With no stable fixed point a laser must pulse. The others are simulated until they have settled."""
    cells = [_Cell(*each) for each in settings]
    for _ in range(_LONGEST_WAIT):
        # Lasers of like speed share a batch.
        waiting = sorted((c for c in cells if not c.settled), key=lambda c: rig.recovery_time(c.laser))
        lasers, pumps = [cell.laser for cell in waiting], [cell.pump for cell in waiting]
        starts, remaining = np.array([cell.state for cell in waiting]), iter(waiting)
        for traces in rig.responses(lasers, pumps, starts, _RECOVERIES, noise="none", engine=engine):
            for k, cell in zip(range(traces.S.shape[1]), remaining, strict=False):
                cell.watch(traces.S[:, k])
                cell.state = np.array([traces.S[-1, k], traces.n_e[-1, k], traces.n_a[-1, k]])
    return [cell.verdict for cell in cells]
