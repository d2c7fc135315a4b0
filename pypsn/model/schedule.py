"""Inputs that change during a run. A schedule is a sequence of stages, with no reset between them."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from pypsn._util import require
from pypsn._util.types import Bits, Floats, Ints
from pypsn.model.laser import HIGHEST_PUMP, checked_pump
from pypsn.model.names import Clamp, Names, is_name, placed_clamp, positions
from pypsn.model.waveform import OpticalPulse, Waveform

_LONGEST_KICK = 1e-8  # seconds for which a constant pump may exceed HIGHEST_PUMP


@dataclasses.dataclass(frozen=True, init=False, eq=False)
class Stage:
    """A stretch of a run, and its inputs. No input carries over from the stage before.

    Args:
        n_samples, duration: its length, in samples or in seconds. Give one.
        clamp: neurons to hold at 0 or 1, like {0: 1, "wet": 0}.
        bias: one Boltzmann bias per neuron, added to what the network has.
        pump: one pump per laser, as a fraction of threshold, in place of the network's. It may exceed
            10 in a stage of up to 10 ns. For a pump that changes, give a `Waveform`; or, with `duration`,
            a function of the seconds since the stage began (see `Waveform.sampled`), or an array of shape
            (points, 1) or (points, lasers) whose rows share the duration equally.
            For a single laser a vector of points serves too.
        coupling_scale: multiplies every coupling.
        pulses: `OpticalPulse`s that enter the lasers' cavities.
    """

    n_samples: int | None
    duration: float | None
    bias: Floats | None
    pump: Floats | Waveform | None
    coupling_scale: float
    pulses: tuple[OpticalPulse, ...]
    # Arrays rather than a dict, as a schedule may clamp thousands of images.
    _held: Ints
    _values: Bits
    _by_name: tuple[tuple[Any, int], ...] = dataclasses.field(default=(), compare=False)  # until `_placed`

    def __init__(
        self,
        *,
        n_samples: int | None = None,
        duration: float | None = None,
        clamp: Clamp | None = None,
        bias: Any = None,
        pump: Any = None,
        coupling_scale: float = 1.0,
        pulses: OpticalPulse | Iterable[OpticalPulse] = (),
    ) -> None:
        if (n_samples is None) == (duration is None):
            raise ValueError("give the length as either n_samples or duration (in seconds), and not both")
        neurons, values = require.clamp_items(clamp)
        named = np.array([is_name(neuron) for neuron in neurons], dtype=np.bool_)
        duration = None if duration is None else require.seconds("duration", duration)
        vars(self).update(
            n_samples=None if n_samples is None else require.count("n_samples", n_samples),
            duration=duration,
            bias=None if bias is None else require.real_array("bias", bias, 1),
            pump=None if pump is None else _checked_pump(pump, duration),
            coupling_scale=require.number("coupling_scale", coupling_scale),
            pulses=_checked_pulses(pulses),
            _held=require.neuron_indices("clamp", list(itertools.compress(neurons, ~named)), None),
            _values=values[~named],
            _by_name=tuple(zip(itertools.compress(neurons, named), values[named].tolist(), strict=True)),
        )

    @property
    def clamp(self) -> dict[Any, int]:
        return dict(zip(self._held.tolist(), self._values.tolist(), strict=True)) | dict(self._by_name)

    def replace(self, **changes: Any) -> Stage:
        """A copy with some arguments changed."""
        return Stage(**(self._arguments() | changes))

    def _arguments(self) -> dict[str, Any]:
        names = ("n_samples", "duration", "clamp", "bias", "pump", "coupling_scale", "pulses")
        return {name: getattr(self, name) for name in names}

    @property
    def steady(self) -> bool:
        """False if it has a waveform or pulses."""
        return not (self.pulses or isinstance(self.pump, Waveform))

    def _pumps(self, points: Any = 0) -> Floats | None:
        """The pump, or a waveform's at these points; its last axis has one value, or one per laser."""
        if isinstance(self.pump, Waveform):
            return self.pump.values.reshape(self.pump.times.size, -1)[points]
        return self.pump

    def _for_one_laser(self) -> Stage:
        """Several pumps can then only be the points of a waveform."""
        if self.duration and isinstance(self.pump, np.ndarray) and self.pump.size > 1:
            return self.replace(pump=self.pump[:, None])
        return self

    def _placed(self, size: int, names: Names | None) -> Stage:
        """With positions in place of names."""
        if not (self._by_name or self.pulses):
            return self
        pulses = [
            dataclasses.replace(
                p, neurons=p.neurons and positions("a pulse", p.neurons, size, names).tolist()
            )
            for p in self.pulses
        ]
        return self.replace(clamp=placed_clamp(self.clamp, size, names), pulses=pulses)

    def _check_size(self, size: int) -> None:
        require.neuron_indices("clamp", self._held, size)
        for name, values in (("bias", self.bias), ("pump", self._pumps())):
            shared = name == "pump" and isinstance(self.pump, Waveform)
            if values is not None and values.size != size and not (shared and values.size == 1):
                hint = "; a waveform has one row per point, as in values[:, None]" * (name == "pump")
                raise ValueError(
                    f"a stage's {name} has {values.size} values, but there are {size} neurons{hint}"
                )

    def _check_length(self, seconds: float) -> None:
        if late := [pulse.time for pulse in self.pulses if pulse.time >= seconds]:
            raise ValueError(
                f"a pulse at {late[0]:g} s misses its stage, which lasts {seconds:g} s; "
                "its time counts from the start of the stage"
            )
        if isinstance(self.pump, Waveform) and seconds > (self.pump.end or np.inf) * (1 + 1e-9):
            raise ValueError(
                f"the pump's waveform is known for {self.pump.end:g} s, and its stage would last "
                f"{seconds:g} s; go on with another Stage, which resume takes as schedule=[...]"
            )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Stage):
            return NotImplemented
        return all(map(np.array_equal, self._arguments().values(), other._arguments().values()))

    def __repr__(self) -> str:
        given = {name: value for name, value in self._arguments().items() if value is not None}
        if not self.pulses:
            del given["pulses"]
        return f"Stage({', '.join(f'{name}={value!r}' for name, value in given.items())})"


def _checked_pump(pump: Any, duration: float | None) -> Floats | Waveform:
    if isinstance(pump, Waveform):
        return pump
    if callable(pump) or np.ndim(np.asarray(pump, dtype=object)) == 2:
        if duration is None:
            raise ValueError("a pump that is a function of time or a table needs the stage's duration")
        return Waveform.sampled(pump, duration) if callable(pump) else Waveform.spread_over(pump, duration)
    values = require.real_array("pump", [pump] if np.isscalar(pump) else pump, 1)
    if duration and duration <= _LONGEST_KICK and (values > HIGHEST_PUMP).any():
        return Waveform([0], [values]).values[0]
    return checked_pump(values)


def _checked_pulses(pulses: Any) -> tuple[OpticalPulse, ...]:
    listed = tuple(pulses) if isinstance(pulses, Iterable) else (pulses,)
    if not all(isinstance(pulse, OpticalPulse) for pulse in listed):
        raise TypeError(f"pulses must be a sequence of pypsn.OpticalPulse, not {pulses!r}")
    return listed


def end_times(stages: Sequence[Stage], tau: float | None) -> Floats:
    """When each stage ends. Samples are counted before they are scaled, so no rounding builds up."""
    samples = np.cumsum([stage.n_samples or 0 for stage in stages])
    return samples * (tau or 0.0) + np.cumsum([stage.duration or 0.0 for stage in stages])
