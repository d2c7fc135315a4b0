"""Where a search begins: among lasers that at least spike at the measured currents."""

import numpy as np

from pypsn.lab.fitting import space, statistics
from pypsn.lab.fitting.space import DAMPING, DRIVE, RECOVERY, SPAN, NoLaserError
from pypsn.lab.fitting.statistics import RATE, TIMING, VARIATION
from pypsn.lab.fitting.twin import Twin, pulse_width, trains_of
from pypsn.model import equations
from pypsn.model.laser import Laser


def first_look(twin: Twin, start: Laser) -> dict[int, tuple[float, float]]:
    """Four features and their errors, from shifting and stretching the start's curves onto the data."""
    survey, sweep = twin.survey, twin.survey.sweep
    recovery = equations.gain_time(start, start.threshold_pump)
    currents = start.threshold_current * np.geomspace(0.2, 3, 2000)
    drives = np.unique(np.linspace(-3, 5, 64).clip(*space.drive(start, currents[[0, -1]])))
    run = twin.run(
        [start], np.interp(drives, space.drive(start, currents), currents)[:, None], 3000 * recovery
    )
    curves = np.transpose([statistics.timing(train, run.duration) for train in trains_of(run)])
    rising = (np.exp(curves[RATE]) * run.duration > 10) & (np.arange(drives.size) <= curves[RATE].argmax())
    if rising.sum() < 3:
        raise NoLaserError
    lively = np.isfinite(survey.values[VARIATION])
    place = (survey.currents[lively] - sweep.middle) / (sweep.high - sweep.low)
    grid = np.stack(np.meshgrid(np.linspace(-2.5, 4, 131), np.linspace(-3, 2, 101)), axis=-1).reshape(-1, 2)
    at = grid[:, :1] + np.exp(grid[:, 1:]) * place
    predicted = np.stack([np.interp(at, drives[rising], curve[rising]) for curve in curves], axis=1)
    gaps, with_time = survey.values[TIMING, lively] - predicted, np.array([[-1], [0], [1]])
    slower = (gaps * with_time).sum(axis=(1, 2)) / (2 * place.size)
    best = np.argmin(((gaps - slower[:, None, None] * with_time) ** 2).sum(axis=(1, 2)))

    width = np.sqrt(max(survey.width**2 - (0.3 / survey.bandwidth) ** 2, survey.width**2 / 9))
    return {
        DRIVE: (grid[best, 0], 0.1),
        SPAN: (grid[best, 1], 0.1),
        RECOVERY: (np.log(recovery) + slower[best], 0.1),
        DAMPING: (np.log(start.gamma * pulse_width(start) / width), 0.5),
    }
