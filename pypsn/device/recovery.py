"""How soon after a spike a laser can spike again."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import interpolate

from pypsn._util import require
from pypsn._util.types import Floats, Noise, Seed
from pypsn.device import excitation, rig
from pypsn.model.laser import Laser

_STRENGTH = 2  # of the pulses, in thresholds


def refractory(
    laser: Laser,
    pump: float,
    delays: Any = None,
    *,
    photons: float | None = None,
    noise: Noise = "none",
    trials: int = 100,
    seed: Seed = None,
    engine: str = "numba",
    **options: Any,
) -> pd.DataFrame:
    """The answer to the second of two equal pulses, by default of twice the threshold.

    Columns: the `delay` from the first pulse in seconds, those of `excitability`, and the peak as a
    share of the first spike's (`relative_peak`). The first spike is free of noise.
    """
    pair = _Pair(laser, pump, photons, options | {"engine": engine})
    if delays is None:
        delays = np.linspace(
            pair.earliest, min(pair.earliest + 8 * rig.recovery_time(laser), pair.latest), 48
        )
    delays = require.real_array("delays", np.atleast_1d(delays), 1)
    if not delays.size or delays.min() < pair.earliest or delays.max() >= 1e-3:
        raise ValueError(
            f"delays are in seconds, and must follow the first spike, which is over at {pair.earliest:.3g}"
        )
    table = pair.second_answers(delays, noise=noise, trials=trials, seed=seed)
    table.insert(0, "delay", delays)
    return table.assign(
        relative_peak=table.peak / pair.peak, relative_peak_error=table.peak_error / pair.peak
    )


def refractory_period(
    laser: Laser, pump: float, *, photons: float | None = None, engine: str = "numba", **options: Any
) -> float:
    """The shortest delay in seconds at which the second pulse of `refractory` causes a spike, to 0.1%."""
    pair = _Pair(laser, pump, photons, options | {"engine": engine})
    low, high = pair.earliest, pair.latest
    while high > 1.001 * low:
        delays = np.linspace(low, high, 32)
        fired = pair.second_answers(delays, noise="none").probability.to_numpy() > 0
        if not fired.any():
            raise ValueError(f"this laser has not recovered after {high:.3g} s; give it more photons")
        first = int(fired.argmax())
        low, high = delays[max(first - 1, 0)], delays[first]
    return float(high)


class _Pair:
    """The first of two pulses, and the states that it leaves for the second."""

    def __init__(self, laser: Laser, pump: float, photons: float | None, options: dict[str, Any]) -> None:
        if photons is None:
            photons = _STRENGTH * excitation.excitability_threshold(laser, pump, **options)
        self._laser, self._pump, self._options = laser, pump, options
        (self._photons,) = excitation.checked_photons(require.number("photons", photons))
        start = excitation.resting_state(laser, pump) + np.array([[self._photons, 0, 0]])
        (first,) = rig.responses([laser], pump, start, 2 * excitation.WAIT, noise="none", **options)
        s, (rise, rearm) = first.S[:, 0], laser.spike_levels
        if s.max() <= s[0] + rise:
            raise ValueError(
                f"at pump {pump:g} a pulse of {photons:.3g} photons causes no spike to recover from"
            )
        over = s.argmax() + np.argmax(s[s.argmax() :] < rearm)
        if s[over:].max() > rise:
            raise ValueError(
                f"at pump {pump:g} this laser stays lit after one pulse, so it has no refractory period; "
                "pypsn.device.excitable_pump(laser) finds a pump at which it has"
            )
        self.earliest, self.latest = first.times[over], first.times[-1]
        self.peak = rig.summits(first.times, first.S, first.S.argmax(axis=0))[1][0]
        self._state_at: Callable[[Floats], Floats] = interpolate.make_interp_spline(
            first.times, np.hstack([first.S, first.n_e, first.n_a]), k=1
        )

    def second_answers(self, delays: Floats, **more: Any) -> pd.DataFrame:
        states = self._state_at(np.minimum(delays, self.latest))
        return excitation.answers(self._laser, self._pump, states, self._photons, **self._options, **more)
