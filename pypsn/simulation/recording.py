"""Gathering an engine's output, chunk by chunk, into one run per plan."""

import math
from collections.abc import Sequence

import numpy as np

from pypsn import engines
from pypsn._util.types import Floats, Ints
from pypsn.engines.base import Output, Probe, State
from pypsn.model import equations
from pypsn.model.laser import LaserArrays
from pypsn.model.run import Plan, Run, Traces
from pypsn.simulation import assembly, faults


class Recorder:
    def __init__(self, plans: Sequence[Plan]) -> None:
        self._plans = plans
        self._tick = assembly.tick_of(plans[0])
        self._interval = plans[0].trace_interval
        self._starts = np.cumsum([0, *(plan.network.size * plan.replicas for plan in plans)])
        self._traced = [_traced_lasers(plan) for plan in plans]
        self._probed = np.concatenate(
            [traced + at for traced, at in zip(self._traced, self._starts, strict=False)]
        )
        self._times: list[Floats] = [np.empty(0)]
        self._lasers = [np.empty(0, dtype=np.int32)]
        self._traces: list[Floats] = [np.empty((0, self._probed.size, 3))]

    def probe(self, start: float, end: float) -> Probe:
        if self._interval is None:
            return Probe(np.empty(0), self._probed)
        first = max(0, math.floor(start / self._interval))
        times = np.arange(first, math.ceil(end / self._interval) + 1, dtype=np.float64) * self._interval
        return Probe(times[(times >= start) & (times < end)], self._probed)

    def add(self, output: Output, start: float, end: float) -> None:
        """Keep the output of the call that went from `start` to `end`."""
        if end <= 0:
            return
        # Rounding must not move a spike into a neighbouring call's time.
        times = np.clip(output.spike_times, start, np.nextafter(end, start))
        order = _time_order(times, output.spike_lasers)[np.count_nonzero(times < 0) :]
        if order.size:
            self._times.append(times[order])
            self._lasers.append(output.spike_lasers[order].astype(np.int32))
        if output.traces.size:
            self._traces.append(output.traces)

    def keep_start_of(self, run: Run) -> None:
        """Begin with what `run` recorded before its checkpoint."""
        kept = slice(np.searchsorted(run.spike_times, run._checkpoint.time))
        self._times.append(run.spike_times[kept])
        self._lasers.append(run.spike_replicas[kept] * run.network.size + run.spike_neurons[kept])
        if traces := run.traces:
            self._traces.append(
                np.dstack([traces.S, traces.n_e, traces.n_a])[traces.times < run._checkpoint.time]
            )

    def runs(self, duration: float, checkpoint: State) -> list[Run]:
        times = np.concatenate(self._times)
        times = times[: np.searchsorted(times, duration)]
        lasers = np.concatenate(self._lasers)[: times.size]
        trace_times = self.probe(0.0, duration).times
        columns = np.cumsum([traced.size for traced in self._traced])[:-1]
        populations = np.split(np.concatenate(self._traces)[: trace_times.size], columns, axis=1)
        runs, versions = [], engines.versions(self._plans[0].engine)
        for index, (plan, own) in enumerate(zip(self._plans, self._spikes_by_plan(lasers), strict=True)):
            span = slice(*self._starts[index : index + 2].tolist())
            replicas, neurons = np.divmod(lasers[own] - span.start, plan.network.size)
            runs.append(
                Run(
                    **plan._settings(),
                    duration=duration,
                    spike_times=times[own],
                    spike_neurons=neurons,
                    spike_replicas=replicas,
                    traces=traces_of(plan, trace_times, populations[index]),
                    versions=dict(versions),
                    _checkpoint=checkpoint.part(span),
                    _tick=self._tick,
                )
            )
        return runs

    def _spikes_by_plan(self, lasers: np.ndarray) -> Sequence[Ints | slice]:
        if len(self._plans) == 1:
            return [slice(None)]
        numbers = np.arange(len(self._plans), dtype=np.min_scalar_type(len(self._plans)))
        owners = np.repeat(numbers, np.diff(self._starts))[lasers]
        counts = np.bincount(owners, minlength=len(self._plans))
        return np.split(np.argsort(owners, kind="stable"), np.cumsum(counts)[:-1])


def unstarted(plan: Plan) -> Run:
    """A run that `resume` takes from its very beginning."""
    return Recorder([plan]).runs(0.0, assembly.first_state(plan))[0]


def traces_of(plan: Plan, times: Floats, populations: Floats) -> Traces | None:
    """Label populations of shape (times, traced lasers, 3)."""
    if plan.trace_interval is None:
        return None
    replicas, neurons = np.divmod(_traced_lasers(plan), plan.network.size)
    s, n_e, n_a = populations.reshape(times.size, neurons.size, 3).transpose(2, 0, 1)
    lasers = LaserArrays(*(field[neurons] for field in faults.lasers_of(plan.network)))
    gain = equations.gain(lasers, n_e, n_a)
    return Traces(times, neurons, replicas, s, n_e, n_a, gain)


def _traced_lasers(plan: Plan) -> Ints:
    firsts = np.arange(plan.replicas) * plan.network.size
    return np.add.outer(firsts, np.array(plan.trace_neurons, dtype=np.int64)).ravel()


def _time_order(times: Floats, lasers: Ints) -> Ints:
    """Sort by time, and equal times by laser, so that the order does not depend on the threads."""
    order = np.argsort(times)
    ties = np.flatnonzero(np.diff(times[order]) == 0)
    places = np.union1d(ties, ties + 1)
    tied = order[places]
    order[places] = tied[np.lexsort((lasers[tied], times[tied]))]
    return order
