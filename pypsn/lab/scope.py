"""Traces from the CSV and NPY files that oscilloscopes and their users write."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pypsn._util import alerts
from pypsn._util.files import FileFormatError, PathLike
from pypsn._util.types import Floats
from pypsn.errors import AccuracyWarning
from pypsn.lab.detection import checked_interval
from pypsn.lab.scope_tables import Column, Sheet, npy_sheet, text_sheet

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_SPELLED = {"milli": "m", "micro": "u", "nano": "n", "pico": "p"}
_TIME = "(?i)time|zeit|x-axis"
_SECONDS, _VOLTS = "s|secs?|seconds?", "v|volts?"


class ScopeTrace(NamedTuple):
    """A trace in volts, and the seconds between its points: the arguments of `detect_spikes`."""

    voltage: Floats
    interval: float


def read_trace(
    path: PathLike, *, channel: str | int | None = None, interval: float | None = None
) -> ScopeTrace:
    """One channel of an oscilloscope's CSV export, of a plain table, or of a NumPy array (NPY).

    Notes above or beside the numbers are skipped, and units such as "(ns)" and "mV" are converted.

    Args:
        channel: which of several, by its name or its number: 2 finds "CH2". Columns without names
            count from 1, after any column of times.
        interval: the seconds between points, for a file that has no times and does not state it.
    """
    file = Path(path).expanduser()
    with file.open("rb") as opened:
        is_array = opened.read(6) == b"\x93NUMPY"
    try:
        sheet = npy_sheet(file) if is_array else text_sheet(file)
        axes, channels = _split(sheet.columns)
        voltage = _volts(_chosen(channels, channel), sheet)
        return ScopeTrace(voltage, _interval(axes, sheet, interval))
    except ValueError as error:
        raise FileFormatError(f"cannot read a trace from {path}: {error}") from None


def _split(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    """The leading columns that count points or time, and the channels."""
    count, columns = 0, sorted(columns, key=lambda column: not re.match(_TIME, column.name))
    for column in columns[:-1]:
        steps = np.diff(column.values[np.isfinite(column.values)])
        if not (re.match(_TIME, column.name) or np.mean(steps < 0) < 0.01 < np.mean(steps > 0)):
            break
        count += 1
    channels = [c._replace(name=c.name or str(k)) for k, c in enumerate(columns[count:], start=1)]
    return columns[:count], channels


def _chosen(channels: list[Column], channel: Any) -> Column:
    wanted = str(channel).strip().lower()
    matching = [c for c in channels if channel is None or c.name.lower() == wanted] or [
        c
        for c in channels
        if re.search(rf"(?<![a-z\d]){re.escape(wanted)}(?![a-z\d])", c.name.lower())
        or re.findall(r"\d+", c.name) == [wanted]
    ]
    if len(matching) != 1:
        names = ", ".join(repr(c.name) for c in channels[:12])
        problem = "choose one with channel" if channel is None else f"{channel!r} does not pick one"
        raise ValueError(f"its channels are {names}; {problem}")
    return matching[0]


def _volts(column: Column, sheet: Sheet) -> Floats:
    known = np.flatnonzero(~np.isnan(column.values))
    values = column.values[: known[-1] + 1 if known.size else 1]
    if (gaps := np.flatnonzero(np.isnan(values))).size:
        raise ValueError(f"{sheet.place(gaps[0])} has no number for channel {column.name!r}")
    if (beyond := np.abs(values) > 1e30).any():  # PicoScope writes ∞, and Keysight 9.9e37
        alerts.warn(f"{beyond.sum():,} points were out of range, so the trace is clipped", AccuracyWarning)
        values = values.clip(values[~beyond].min(), values[~beyond].max())
    return values * (_scale(column, _VOLTS) or 1.0)


def _interval(axes: list[Column], sheet: Sheet, given: float | None) -> float:
    found = [] if given is None else [("the interval given is", checked_interval(given))]
    found += [("its header says", sheet.interval)] if sheet.interval else []
    for axis in axes:
        times, scale = axis.values[np.isfinite(axis.values)], _scale(axis, _SECONDS)
        steps = np.diff(times)
        if (back := np.flatnonzero(steps < 0)).size:
            raise ValueError(f"its times go back at {sheet.place(back[0] + 1)}; export one segment at a time")
        if scale is None and (steps == 1).all():
            continue  # it numbers the rows
        step = (times[-1] - times[0]) / steps.size
        if not steps.all() and found:
            continue  # too few digits were kept
        strays = np.abs(times - times[0] - step * np.arange(times.size))
        if strays.max() > step:
            raise ValueError(
                f"its times are not evenly spaced, near {sheet.place(np.argmax(np.abs(steps - step)) + 1)}; "
                "if they were only rounded, give the interval"
            )
        if scale or step < 1e-3 or not found:
            found.append(("its times give", step * (scale or 1.0)))
    if not found:
        raise ValueError("it has no times, so give the interval between its points in seconds")
    (source, interval), *others = found
    for other_source, other in others:
        if abs(other / interval - 1) > 0.01:
            raise ValueError(f"{source} {interval:g} s between points, but {other_source} {other:g} s")
    if not 1e-14 <= interval < 1e-3:
        raise ValueError(
            f"{source} {interval:g} s between points; if that is another unit, give the interval in seconds"
        )
    return float(interval)


def _scale(column: Column, unit: str) -> float | None:
    """The size of the unit in a heading such as "Time (ns)", "t_us" or "mV"."""
    heading = column.heading.lower()
    for word, prefix in _SPELLED.items():
        heading = heading.replace(word, prefix)
    units = re.findall(rf"(?<![^\W_])([{''.join(_PREFIXES)}]?)(?:{unit})(?![^\W_])", heading)
    return _PREFIXES[units[-1]] if units else None
