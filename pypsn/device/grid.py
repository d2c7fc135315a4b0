"""The lasers and pumps at every combination of some parameters."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from pypsn._util import alerts, require
from pypsn.device.rig import checked_laser
from pypsn.model.laser import Laser, LaserArrays, checked_pump

#: A laser whose fields are to be changed, or a function that makes one from keyword arguments.
Family: TypeAlias = Laser | Callable[..., Laser]
T = TypeVar("T")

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

    def driven(build: Callable[..., Laser], row: dict[str, float]) -> tuple[Laser, float]:
        drive = row.pop(drives[0])
        laser = checked_laser(build(**row))
        return laser, float(checked_pump(_DRIVES[drives[0]](laser, drive))[0])

    return _cells(family, axes, (*_DRIVES, *LaserArrays._fields), driven)


def lasers(family: Family, axes: Mapping[str, Any]) -> tuple[pd.DataFrame, dict[int, Laser]]:
    """The same, for a measurement that finds its own pump."""
    if drives := [name for name in axes if name in _DRIVES]:
        raise ValueError(f"each laser's working pump is found by calibrating it; leave out {drives[0]}")
    if not axes:
        raise ValueError("give the values of at least one parameter, like gamma_ta=[2e9, 4e9]")
    return _cells(family, axes, LaserArrays._fields, lambda build, row: checked_laser(build(**row)))


def _cells(
    family: Family, axes: Mapping[str, Any], known: tuple[str, ...], make: Callable[..., T]
) -> tuple[pd.DataFrame, dict[int, T]]:
    build = family if callable(family) else checked_laser(family).replace
    if not callable(family):
        for name in axes:
            require.choice("a parameter", name, known)
    values = {name: require.real_array(name, np.atleast_1d(given), 1) for name, given in axes.items()}
    if empty := [name for name, each in values.items() if not each.size]:
        raise ValueError(f"{empty[0]} has no values")
    table = pd.DataFrame(itertools.product(*values.values()), columns=list(values))
    cells, faults = {}, []
    for index, row in enumerate(table.to_dict("records")):
        try:
            cells[index] = make(build, row)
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
