"""The lasers and pumps at every combination of some parameters."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pypsn._util import alerts, require
from pypsn.device.rig import checked_laser
from pypsn.model.laser import Laser, LaserArrays, checked_pump

#: A laser whose fields are to be changed, or a function that makes one from keyword arguments.
Family: TypeAlias = Laser | Callable[..., Laser]

_DRIVES: dict[str, Callable[[Laser, float], float]] = {
    "pump": lambda laser, pump: pump,
    "current": lambda laser, current: current / laser.threshold_current,
    "A": Laser.yamada_pump,
}


def combinations(
    family: Family, axes: Mapping[str, Any]
) -> tuple[pd.DataFrame, dict[int, tuple[Laser, float]]]:
    """A table with a column for each parameter, and the laser and pump of each row that has them."""
    drives = [name for name in axes if name in _DRIVES]
    if len(drives) != 1:
        raise ValueError("give one of pump (a fraction of threshold), current (in amperes) or A (Yamada's)")
    build = family if callable(family) else checked_laser(family).replace
    if not callable(family):
        for name in axes:
            require.choice("a parameter", name, (*_DRIVES, *LaserArrays._fields))
    values = {name: require.real_array(name, np.atleast_1d(given), 1) for name, given in axes.items()}
    if empty := [name for name, each in values.items() if not each.size]:
        raise ValueError(f"{empty[0]} has no values")
    table = pd.DataFrame(itertools.product(*values.values()), columns=list(values))
    cells, faults = {}, []
    for index, row in enumerate(table.to_dict("records")):
        drive = row.pop(drives[0])
        try:
            laser = checked_laser(build(**row))
            cells[index] = laser, float(checked_pump(_DRIVES[drives[0]](laser, drive))[0])
        except ValueError as error:
            faults.append(f"at {describe(table, index)}: {error}")
    if not cells:
        raise ValueError(faults[0])
    warn_of_empty_rows(table, faults)
    return table, cells


def warn_of_empty_rows(table: pd.DataFrame, faults: list[str]) -> None:
    if faults:
        alerts.warn(f"{len(faults)} of {len(table)} rows are left empty; the first {faults[0]}", UserWarning)


def describe(table: pd.DataFrame, row: int) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in table.iloc[row].items())
