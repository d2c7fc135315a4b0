"""Looking for a better sampler among lasers."""

from typing import Any

import numpy as np
import pandas as pd

from pypsn._util import alerts, control, require
from pypsn._util.types import Seed
from pypsn.device import fitness, grid
from pypsn.errors import CalibrationError

_FIGURES = (
    "current",
    "current_tolerance",
    "divergence",
    "divergence_error",
    "independent_rate",
    "independent_rate_error",
)


def sampling_sweep(
    laser: grid.Family,
    *,
    effort: float = fitness.QUICK_EFFORT,
    voltage: float = 1.0,
    seed: Seed = None,
    engine: str = "numba",
    threads: int | None = None,
    progress: bool | None = None,
    **parameters: Any,
) -> pd.DataFrame:
    """A `sampling_trial` at every combination of the parameters: those of `regime_map`, less the pump.

    Columns: the parameters, `tau` in seconds, the working `current` and its `current_tolerance` in amperes,
    the KL `divergence` and the `independent_rate` per second with their standard errors, the
    `energy_per_sample` in joules that pumps one laser at this `voltage`, and a `note`. The note holds a
    row's warnings, or says why its laser cannot sample.

    tau, and with it the energy, scatters by about a tenth between seeds. Ctrl-C leaves the rows so far in
    the exception's `table`.
    """
    table, lasers = grid.lasers(laser, parameters)
    voltage, seed = require.positive("voltage", voltage), require.seed_number(seed)
    found = table.assign(**dict.fromkeys(("tau", *_FIGURES, "energy_per_sample"), np.nan), note="")
    found.loc[~found.index.isin(list(lasers)), "note"] = "these parameters make no laser"
    faults = []
    with (
        control.progress_bar(progress, len(lasers), "trying") as bar,
        control.interrupt_with(table=found.copy),
    ):
        for row, each in lasers.items():
            try:
                with alerts.held_warnings() as held:
                    trial = fitness.sampling_trial(
                        each, effort=effort, seed=seed, engine=engine, threads=threads
                    )
                figures = [getattr(trial, name) for name in _FIGURES]
                figures = [trial.calibration.tau, *figures, trial.energy_per_sample(voltage)]
                found.loc[row, "tau":] = [*figures, ". ".join(dict(held))]
            except CalibrationError as error:
                found.loc[row, "note"] = str(error)
                faults.append(f"at {grid.describe(table, row)}: {error}")
            bar.update()
    grid.warn_of_empty_rows(table, faults)
    return found
