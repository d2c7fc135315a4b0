"""The exceptions and warnings that callers may want to catch by name."""

from collections.abc import Iterable
from typing import Any


class CalibrationError(ValueError):
    """A calibration is missing, cannot be made, or belongs to another laser or model."""


class DivergenceError(ArithmeticError):
    """The integration left the physical range, so its result would mean nothing.

    `lasers` holds the numbers of the lasers at fault, where they are known.
    """

    def __init__(self, *args: object, lasers: Iterable[int] = ()) -> None:
        super().__init__(*args)
        self.lasers = tuple(map(int, lasers))


class EngineUnavailableError(RuntimeError):
    """The engine that was asked for is not set up on this machine."""


class CalibrationRangeWarning(UserWarning):
    """Weights or biases lie beyond the range that the calibration was fitted on."""


class AccuracyWarning(UserWarning):
    """A result is measurably wrong, or less certain than it looks."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM stopped a simulation. `run` holds what was done, and `pypsn.resume` continues it.

    `runs` holds one partial run for each network of an ensemble.
    """

    def __init__(self, runs: list[Any]) -> None:
        super().__init__(
            "the partial run is in this exception's `run` (at a prompt: sys.last_value.run); "
            "pypsn.resume(run) continues it"
        )
        self.runs = runs
        self.run = runs[0]
