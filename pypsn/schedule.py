"""Inputs that change during a run. A schedule is a sequence of stages, with no reset between them."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pypsn import _checks
from pypsn._types import Bits, Floats, Ints
from pypsn.laser import checked_pump


@dataclasses.dataclass(frozen=True, init=False, eq=False)
class Stage:
    """A stretch of a run with constant inputs. Nothing carries over from the stage before.

    Args:
        n_samples, duration: its length, in samples or in seconds. Give one.
        clamp: neurons to hold at 0 or 1, like {0: 1, 3: 0}.
        bias: one Boltzmann bias per neuron, added to what the network has.
        pump: one pump per laser, as a fraction of threshold, in place of the network's.
        coupling_scale: multiplies every coupling.
    """

    n_samples: int | None
    duration: float | None
    bias: Floats | None
    pump: Floats | None
    coupling_scale: float
    # Arrays rather than a dict, as a schedule may clamp thousands of images.
    _held: Ints
    _values: Bits

    def __init__(
        self,
        *,
        n_samples: int | None = None,
        duration: float | None = None,
        clamp: Mapping[int, int] | None = None,
        bias: Any = None,
        pump: Any = None,
        coupling_scale: float = 1.0,
    ) -> None:
        if (n_samples is None) == (duration is None):
            raise ValueError("give the length as either n_samples or duration (in seconds), and not both")
        held, values = _checks.clamp_arrays(clamp, None)
        vars(self).update(
            n_samples=None if n_samples is None else _checks.count("n_samples", n_samples),
            duration=None if duration is None else _checks.seconds("duration", duration),
            bias=None if bias is None else _checks.real_array("bias", bias, 1),
            pump=None if pump is None else checked_pump(pump),
            coupling_scale=_checks.number("coupling_scale", coupling_scale),
            _held=held,
            _values=values,
        )

    @property
    def clamp(self) -> dict[int, int]:
        return dict(zip(self._held.tolist(), self._values.tolist(), strict=True))

    def replace(self, **changes: Any) -> Stage:
        """A copy with some arguments changed."""
        return Stage(**(self._arguments() | changes))

    def _arguments(self) -> dict[str, Any]:
        names = ("n_samples", "duration", "clamp", "bias", "pump", "coupling_scale")
        return {name: getattr(self, name) for name in names}

    def _check_size(self, size: int) -> None:
        _checks.neuron_indices("clamp", self._held, size)
        for name, values in (("bias", self.bias), ("pump", self.pump)):
            if values is not None and values.size != size:
                raise ValueError(f"a stage's {name} has {values.size} values, but there are {size} neurons")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Stage):
            return NotImplemented
        return all(map(np.array_equal, self._arguments().values(), other._arguments().values()))

    def __repr__(self) -> str:
        given = {name: value for name, value in self._arguments().items() if value is not None}
        return f"Stage({', '.join(f'{name}={value!r}' for name, value in given.items())})"


def end_times(stages: Sequence[Stage], tau: float | None) -> Floats:
    """When each stage ends. Samples are counted before they are scaled, so no rounding builds up."""
    samples = np.cumsum([stage.n_samples or 0 for stage in stages])
    return samples * (tau or 0.0) + np.cumsum([stage.duration or 0.0 for stage in stages])
