"""The state of a system of lasers at one time: what an engine starts from, and a run keeps."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pypsn._util.types import Floats


@dataclasses.dataclass(frozen=True)
class State:
    """All that is needed to go on from `time`, which is negative during the burn-in.

    Attributes:
        populations: shape (lasers, 3), holding S, n_e and n_a; whole numbers in the discrete model.
        filtered: U, in 1/s.
        keys: shape (lasers, 4), random bits that are the engine's only source of randomness. A
            state that an engine returns has new keys, so that going on never repeats noise.
        private: whatever else the engine needs to go on exactly; the first axis is the laser.
            Empty at the start of a run, and in a run stored by another version of the engine.
            `join` pads a second axis with zeros, so an engine must accept one longer than it needs.
        gain_left: x of each amplifier. None if there are none, or if all are fully recovered.
        in_flight: shape (lasers, ticks), or None if no light is on its way. Column i is the sum of
            kappa × photons that reaches each laser's photodiode in tick i, counted from the one in
            which `time` lies. The ticks are the system's, and trailing columns may be zero.
    """

    time: float
    populations: Floats
    filtered: Floats
    armed: NDArray[np.bool_]
    keys: NDArray[np.uint32]
    private: dict[str, NDArray[Any]] = dataclasses.field(default_factory=dict)
    gain_left: Floats | None = None
    in_flight: Floats | None = None

    def part(self, span: slice) -> State:
        return State(
            time=self.time,
            private={name: values[span] for name, values in self.private.items()},
            **{name: values[span] for name, values in self.arrays().items()},
        )

    def arrays(self) -> dict[str, Any]:
        """What every engine can go on from, by name."""
        names = ("populations", "filtered", "armed", "keys", "gain_left", "in_flight")
        return {name: values for name in names if (values := getattr(self, name)) is not None}

    @classmethod
    def join(cls, parts: Sequence[State]) -> State:
        arrays = [part.arrays() for part in parts]
        for name, absent in (("gain_left", np.ones), ("in_flight", lambda size: np.zeros((size, 0)))):
            if any(name in own for own in arrays):
                for own in arrays:
                    own.setdefault(name, absent(own["armed"].size))
        return cls(
            time=parts[0].time,
            private={name: _stacked([part.private[name] for part in parts]) for name in parts[0].private},
            **{name: _stacked([own[name] for own in arrays]) for name in arrays[0]},
        )


def _stacked(arrays: Sequence[NDArray[Any]]) -> Any:
    """One after another along the first axis, with the second padded to the longest."""
    if len({array.shape[1:] for array in arrays}) > 1:
        width = max(array.shape[1] for array in arrays)
        arrays = [
            np.pad(array, [(0, 0), (0, width - array.shape[1]), *[(0, 0)] * (array.ndim - 2)])
            for array in arrays
        ]
    return np.concatenate(arrays)
