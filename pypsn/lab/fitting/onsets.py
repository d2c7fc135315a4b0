"""The currents at which other lasers spike as often as the measured one."""

from collections.abc import Sequence

import numpy as np

from pypsn._util.types import Floats
from pypsn.lab.fitting import space
from pypsn.lab.fitting.twin import Twin
from pypsn.model.laser import Laser, LaserArrays

_DRIVES = 0.3 * np.sinh(np.linspace(-3.3, 3.3, 13))  # to add in a first scan: fine nearby, and as far as ±4
_SCAN_SPIKES, _REFINING_SPIKES = 10, (25, 60)


def onset_factors(twin: Twin, lasers: Sequence[Laser]) -> Floats:
    """What multiplies the measured currents for each laser, or NaN if it never spikes that often."""
    survey, p = twin.survey, LaserArrays.of(lasers)
    current, (slope, level) = survey.sweep.middle, survey.trend()
    log_rates = np.linspace(0, 30, 3001)
    rate = np.exp(np.interp(level, survey.straight(log_rates), log_rates))

    def rates_at(shifts: Floats, spikes: int) -> Floats:
        run = twin.run(lasers, current * np.exp(shifts), spikes / rate, burn_in=10 * survey.refractory)
        return (run.rates() + 0.5 / run.duration).reshape(-1, len(lasers))

    per_drive = 1e-3 / (space.drive(p, current * np.exp(1e-3)) - space.drive(p, current))
    scan = np.outer(_DRIVES, per_drive).clip(-1, 1)
    seen = rates_at(scan, _SCAN_SPIKES)
    # Far above its onset a laser may stop pulsing, so the first crossing counts.
    rising = np.maximum.accumulate(seen) * (1 + 1e-9 * np.arange(len(seen)))[:, None]
    shifts = np.array([np.interp(rate, *each) for each in zip(rising.T, scan.T, strict=True)])
    for spikes in _REFINING_SPIKES:
        (seen,) = rates_at(shifts[None], spikes)
        shifts += np.clip((level - survey.straight(np.log(seen))) / slope, -0.3 * per_drive, 0.3 * per_drive)
    return np.where(np.abs(np.log(seen / rate)) < np.log(2), np.exp(shifts), np.nan)
