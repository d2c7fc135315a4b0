"""What an engine's lasers are driven with: each stage's pumps and gains, and their changes within it."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from pypsn._util.types import Floats, Ints
from pypsn.engines.base import Changes, Drive
from pypsn.model.laser import HIGHEST_PUMP
from pypsn.model.run import Plan
from pypsn.model.schedule import Stage
from pypsn.model.waveform import Waveform
from pypsn.simulation import faults
from pypsn.simulation.planning import calibration_of, needs_calibration

_VALUES_PER_CALL = 2**20


class Inputs:
    """Gives the drive for each stage of one plan.

    A clamped laser ignores its photodiode. Held at 0 it is not pumped. Held at 1 it is pumped hard
    enough to spike in every tau, and its output is attenuated to act as a constant z = 1.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        network = plan.network
        self._thresholds = network.threshold_pumps
        self._flips = network._flips
        self._errors = faults.pump_errors(network)
        self._calibration = (
            calibration_of(network, plan.model, plan.noise) if needs_calibration(plan) else None
        )
        self._trims: Sequence[Any] | None = network.clamp_trims
        clamps = any(stage._held.size for stage in plan.schedule)
        if self._trims is None and self._calibration and clamps:
            self._trims = network._rule.clamp_trims(network.coupling, self._calibration)
        self.fluctuations = faults.fluctuations_of(plan)
        self._steps: dict[int, Floats] = {}
        self._starts = [0.0, *plan.stage_ends.tolist()]

    def drive(self, index: int) -> Drive:
        """The drive at the start of a stage, without pump noise or drift."""
        stage, network = self._plan.schedule[index], self._plan.network
        input_gain, output_gain = np.full(network.size, stage.coupling_scale), np.ones(network.size)
        input_gain[np.isinf(self._errors)] = 0
        if self._calibration and stage._held.size:
            input_gain[stage._held] = 0
            output_gain[self._lit(stage)] = self._calibration.clamp_gain(network.rule)
        rows = (np.maximum(self._pumps(index, 0), 0) * self._thresholds, input_gain, output_gain)
        return Drive(*np.tile(rows, self._plan.replicas))

    def _lit(self, stage: Stage) -> Ints:
        """The clamped lasers that must spike."""
        return stage._held[stage._values != self._flips[stage._held]]

    def _pumps(self, index: int, points: object) -> Floats:
        """As fractions of threshold, at these points of the stage's waveform if it has one."""
        stage, network, calibration = self._plan.schedule[index], self._plan.network, self._calibration
        given = stage._pumps(points)
        asked = (network.pump if given is None else given) + np.zeros(network.size)
        pump = asked.copy()
        if calibration and stage.bias is not None:
            pump += calibration.bias_slope(network.rule) * stage.bias * (1 - 2 * self._flips)
        if calibration and stage._held.size:
            on = self._lit(stage)
            if self._trims:
                for trim, senders in zip(self._trims, (stage._held, on), strict=True):
                    pump += stage.coupling_scale * (trim @ np.bincount(senders, minlength=network.size))
            pump[..., stage._held] = 0
            pump[..., on] = calibration.clamp_pump
            if network.clamp_trims:
                pump[..., on] += network.clamp_trims[1].diagonal()[on]
        return faults.pumps_as_set(network, np.minimum(pump, np.maximum(asked, HIGHEST_PUMP))) + self._errors

    def event_times(self, index: int) -> Floats:
        """When the stage's waveform steps or a pulse arrives, in the run's time."""
        stage = self._plan.schedule[index]
        steps = stage.pump.times[1:] if isinstance(stage.pump, Waveform) else np.empty(0)
        return np.unique(self._starts[index] + np.append(steps, [pulse.time for pulse in stage.pulses]))

    def pump_rates(self, index: int, times: Floats) -> Floats:
        """gamma_p, with a row for each time and a column for each laser."""
        waveform, points = self._plan.schedule[index].pump, None
        if isinstance(waveform, Waveform):
            if index not in self._steps:  # a long waveform has millions
                self._steps = {index: self._starts[index] + waveform.times[1:]}
            points = np.searchsorted(self._steps[index], times, side="right")
        pump = np.tile(self._pumps(index, points) + np.zeros((times.size, 1)), self._plan.replicas)
        for fluctuation in self.fluctuations:
            pump += fluctuation.at(times)
        return np.maximum(pump, 0) * np.tile(self._thresholds, self._plan.replicas)

    def photons(self, index: int, times: Floats) -> Floats:
        """What the stage's pulses add to S, in the shape of `pump_rates`."""
        photons = np.zeros((times.size, self._plan.network.size))
        for pulse in self._plan.schedule[index].pulses:
            row = np.searchsorted(times, time := self._starts[index] + pulse.time)
            if row < times.size and times[row] == time:
                photons[row, slice(None) if pulse.neurons is None else list(pulse.neurons)] += pulse.photons
        return np.tile(np.round(photons) if self._plan.model == "discrete" else photons, self._plan.replicas)


def timing_of(plan: Plan) -> Hashable:
    """Equal for plans whose inputs change at the same times within their stages."""
    chip, unsteady = plan.network.imperfections, [i for i, s in enumerate(plan.schedule) if not s.steady]
    noise = chip and (chip.pump_noise and chip.pump_noise_time, chip.drift and chip.drift_time)
    events = Inputs(plan).event_times if unsteady else None
    return noise if noise and any(noise) else None, *((i, events(i).tobytes()) for i in unsteady if events)


class StageDrive:
    """One stage's drive for plans that run side by side, and so have the same `timing_of`."""

    def __init__(self, inputs: Sequence[Inputs], index: int) -> None:
        self._inputs, self._index = inputs, index
        drives = [each.drive(index) for each in inputs]
        self._held = Drive(
            np.concatenate([drive.pump for drive in drives]),
            np.concatenate([drive.input_gain for drive in drives]),
            np.concatenate([drive.output_gain for drive in drives]),
        )
        self._events, self._fluctuations = inputs[0].event_times(index), inputs[0].fluctuations

    def horizon(self, now: float) -> float:
        """How far one call may go, for its changes to stay small in memory."""
        rows = max(1, _VALUES_PER_CALL // self._held.pump.size)
        last = int(np.searchsorted(self._events, now)) + rows
        ends = [now + rows * fluctuation.interval for fluctuation in self._fluctuations]
        return min([math.inf, *self._events[last : last + 1], *ends])

    def during(self, now: float, until: float) -> Drive:
        if not (self._events.size or self._fluctuations):
            return self._held
        times = self._events[slice(*np.searchsorted(self._events, [now, until]))]
        for fluctuation in self._fluctuations:
            times = np.union1d(times, fluctuation.times(now, until))
        pump = np.hstack([each.pump_rates(self._index, np.append(now, times)) for each in self._inputs])
        changes = None
        if times.size:
            photons = np.hstack([each.photons(self._index, times) for each in self._inputs])
            changes = Changes(times, np.arange(pump.shape[1]), pump[1:], photons)
        return Drive(pump[0], self._held.input_gain, self._held.output_gain, changes)
