"""Argument checks whose messages name the argument and the fix."""

import contextlib
import ctypes
import difflib
import importlib
import numbers
import os
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from pypsn._util.types import Bits, Floats, Ints, Seed


def real_array(name: str, values: Any, ndim: int) -> Floats:
    """A read-only, finite copy of `values`, so the caller's array is never shared."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex values")
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a regular array of real numbers ({error})") from None
    if array.ndim != ndim:
        kind = {1: "a vector", 2: "a matrix"}.get(ndim, f"{ndim}-dimensional")
        raise ValueError(f"{name} must be {kind}, but its shape is {array.shape}")
    if not np.isfinite(array).all():
        index = tuple(int(i) for i in np.argwhere(~np.isfinite(array))[0])
        raise ValueError(f"{name}{list(index)} is {array[index]}; replace it with a finite number")
    array.setflags(write=False)
    return array


def number(name: str, value: Any) -> float:
    plain = value.item() if isinstance(value, np.generic) else value
    if isinstance(plain, bool) or not isinstance(plain, int | float) or not abs(plain) < 1e300:
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be above zero, not {value!r}")
    return float(value)


def count(name: str, value: Any, minimum: int = 1) -> int:
    """A whole number; 1e5 counts as one."""
    if number(name, value) != int(value) or value < minimum:
        raise ValueError(f"{name} must be a whole number of at least {minimum}, not {value!r}")
    return int(value)


def seconds(name: str, value: Any, shortest: float = 1e-16, longest: float = 1.0) -> float:
    if not shortest <= positive(name, value) < longest:
        hint = f"; for {value:g} ns write {value * 1e-9:g}" if value >= longest else ""
        raise ValueError(
            f"{name} is in seconds and must lie between {shortest:g} and {longest:g}, not {value!r}{hint}"
        )
    return float(value)


def time_constant(name: str, value: Any) -> float:
    return seconds(name, value, shortest=1e-12, longest=1e-3)


def choice(name: str, value: Any, options: Collection[str]) -> Any:
    if not isinstance(value, str) or value not in options:
        close = difflib.get_close_matches(str(value).lower(), list(options), n=1)
        hint = f"; did you mean {close[0]!r}?" if close else ""
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}{hint}")
    return value


def neuron_indices(name: str, values: Any, size: int | None) -> Ints:
    """Distinct neuron numbers, below `size` where that is known."""
    array = np.atleast_1d(np.asarray(values))
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError(f"{name} must name neurons by whole numbers, not {values!r}")
    outside = array[(array < 0) | (array >= (np.inf if size is None else size))]
    if outside.size:
        span = "from 0" if size is None else f"0 to {size - 1}"
        raise ValueError(f"{name} names neuron {outside[0]}, but neurons are numbered {span}")
    if np.unique(array).size != array.size:
        raise ValueError(f"{name} names a neuron twice")
    return array.astype(np.int64)


def clamp_items(clamp: Mapping[Any, int] | None) -> tuple[list[Any], Bits]:
    """The clamped neurons, as they were given, and their values."""
    clamp = {} if clamp is None else clamp
    if not isinstance(clamp, Mapping):
        raise ValueError(f"clamp must map neurons to 0 or 1, like {{0: 1, 3: 0}}, not {clamp!r}")
    for neuron, value in clamp.items():
        if not isinstance(value, int | float | np.generic) or value not in (0, 1):
            raise ValueError(f"clamp holds neuron {neuron} at {value!r}; use 0 or 1 (0 for spin -1)")
    return list(clamp), np.array(list(clamp.values()), dtype=np.int8)


def seed_number(seed: Seed) -> int:
    """The integer that reproduces a result, drawn from `seed` unless it is one already."""
    if isinstance(seed, numbers.Integral) and int(seed) >= 0:
        return int(seed)
    try:
        return int(np.random.default_rng(seed).integers(2**63))
    except (TypeError, ValueError):
        raise ValueError(
            f"seed must be a whole number of at least 0, a NumPy Generator or None, not {seed!r}"
        ) from None


def physical_memory() -> float:
    """The machine's memory in bytes, or 16 GB if the system does not say."""
    with contextlib.suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    # Windows' MEMORYSTATUSEX is 64 bytes. It opens with that length, and has the total at byte 8.
    status = (ctypes.c_uint64 * 8)(64)
    windows = getattr(ctypes, "windll", None)
    return status[1] if windows and windows.kernel32.GlobalMemoryStatusEx(ctypes.byref(status)) else 16e9


def fits_in_memory(what: str, n_bytes: float, remedy: str) -> None:
    if n_bytes > (limit := physical_memory() / 2):
        raise ValueError(
            f"{what} would take {n_bytes / 1e9:.3g} GB, and the limit on this machine is "
            f"{limit / 1e9:.3g} GB; {remedy}"
        )


def optional_module(name: str, extra: str) -> Any:
    """Import an optional dependency, or say how to get it."""
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name.partition(".")[0]:
            raise
        raise ImportError(f"this needs {error.name}; install pypsn with its [{extra}] extra") from None
