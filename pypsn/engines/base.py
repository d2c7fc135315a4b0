"""What an engine is given and what it hands back.

An engine only advances lasers through time. Checks, seeds, replicas, clamps, schedules, chunks,
progress and results are written once, above it. It sees one flat list of lasers: replicas and
ensembles are blocks of a `System` that share no connection. All units are SI.

An engine is a module with `start(system, state, threads) -> Integrator`. A solver that lacks a
feature of the system or of the drive raises a ValueError that names it, and a solver that has it.
"""

from __future__ import annotations

import dataclasses
import itertools
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from pypsn._util.types import Floats, Ints, Model, Noise
from pypsn.model.laser import LaserArrays
from pypsn.model.snapshot import State


class Amplifiers(NamedTuple):
    """The amplifier after each laser: dx/dt = (1 − x) / recovery − x gamma S / saturation_photons."""

    saturation_photons: Floats
    recovery: Floats


@dataclasses.dataclass(frozen=True)
class System:
    """Everything that stays fixed during a run.

    Laser k has the total pump max(0, pump_k + input_gain_k U_k), with the values of the `Drive`, and
    tau_u_k dU_k/dt = −U_k + Σ_j coupling_kj output_gain_j (x_j gamma_j S_j)(t − delay_kj).
    The output gain is the one in force when the light leaves.

    Attributes:
        noise: "none", in the Langevin model only, leaves the plain ODE.
        spike_level, rearm_level: a spike is an armed laser's S rising through the first. That
            disarms it until S falls below the second.
        step: multiplies the solver's default step sizes.
        tick: a power of two, in seconds. Calls that only split a long run end on its multiples.
        delay: seconds (zero or more) for each entry of `coupling.data`, in that order. None: all zero.
        amplifiers: with None, x is always 1.
    """

    lasers: LaserArrays
    coupling: sparse.csr_array
    tau_u: Floats
    spike_level: Floats
    rearm_level: Floats
    model: Model
    noise: Noise
    solver: str
    step: float
    tick: float
    delay: Floats | None = None
    amplifiers: Amplifiers | None = None

    @property
    def size(self) -> int:
        return self.tau_u.size

    def part(self, span: slice) -> System:
        """The lasers in `span`, which must not be coupled to any outside it."""
        first, last, _ = span.indices(self.size)
        entries = slice(self.coupling.indptr[first], self.coupling.indptr[last])
        return dataclasses.replace(
            self,
            lasers=LaserArrays(*(field[span] for field in self.lasers)),
            coupling=self.coupling[span, span],
            tau_u=self.tau_u[span],
            spike_level=self.spike_level[span],
            rearm_level=self.rearm_level[span],
            delay=None if self.delay is None else self.delay[entries],
            amplifiers=self.amplifiers and Amplifiers(*(field[span] for field in self.amplifiers)),
        )

    def independent_spans(self) -> list[slice]:
        """The shortest stretches of neighbouring lasers that share no connection with one another."""
        links = self.coupling.tocoo()
        reach = np.arange(self.size)
        np.maximum.at(reach, np.minimum(links.row, links.col), np.maximum(links.row, links.col))
        ends = np.flatnonzero(np.maximum.accumulate(reach) == np.arange(self.size)) + 1
        return [slice(start, end) for start, end in itertools.pairwise([0, *ends.tolist()])]


class Changes(NamedTuple):
    """Inputs that change within one call. Steps end on these times, as they do on a probe's.

    At times[i] the pump rates of `lasers` become pump[i], and photons[i] join their S. The times
    ascend strictly, with now <= t < until, and a probe at the same time sees S after the change.
    `lasers` ascend too, and may be none. `pump` and `photons` have the shape (times, lasers).
    """

    times: Floats
    lasers: Ints
    pump: Floats
    photons: Floats

    def part(self, span: slice) -> Changes:
        """Keeps every time, so that where steps end does not depend on how a system is split."""
        own = slice(*np.searchsorted(self.lasers, [span.start, span.stop]))
        return Changes(
            self.times,
            self.lasers[own] - span.start,
            np.ascontiguousarray(self.pump[:, own]),
            np.ascontiguousarray(self.photons[:, own]),
        )


class Drive(NamedTuple):
    """The inputs of a call, one value per laser. `pump` is gamma_p in 1/s, at the call's start.

    `changes` is None in a call during which nothing changes. The arrays are never changed in place.
    """

    pump: Floats
    input_gain: Floats
    output_gain: Floats
    changes: Changes | None = None

    def part(self, span: slice) -> Drive:
        changes = self.changes and self.changes.part(span)
        return Drive(self.pump[span], self.input_gain[span], self.output_gain[span], changes)


class Probe(NamedTuple):
    """The ascending times and the ascending lasers at which to record populations. May be empty."""

    times: Floats
    lasers: Ints


class Output(NamedTuple):
    """The spikes of one call, in any order, and traces of shape (probe times, probe lasers, 3)."""

    spike_times: Floats
    spike_lasers: Ints
    traces: Floats


class Integrator(Protocol):
    """A system on its way through time."""

    def advance(self, until: float, drive: Drive, probe: Probe) -> Output:
        """Go on to the time `until`. Probe times t satisfy now <= t < until.

        The caller sizes calls by the clock, starting from one tick, to last about 0.1 s. So that a
        seed fixes the result, splitting a call at a multiple of `System.tick` must change nothing.
        Raises `DivergenceError` rather than return anything that is not finite, with the flat
        indices of the lasers at fault where it knows them.
        """
        ...

    def state(self) -> State:
        """A copy of the present state. Taking it changes nothing."""
        ...
