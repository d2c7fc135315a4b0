"""Intervals between spikes, and the stretches of a trace that lie clear of them."""

import numpy as np

from pypsn._util import require
from pypsn._util.types import Floats, Ints
from pypsn.model.names import Neuron
from pypsn.model.run import Run, Traces


def intervals(run: Run, neuron: Neuron | None = None) -> Floats:
    """The seconds from each spike to the same laser's next, over all replicas of one neuron or of all."""
    chosen = np.ones(run.spike_times.size, dtype=np.bool_)
    if neuron is not None:
        chosen = np.isin(
            run.spike_neurons,
            run.network._positions(
                "neuron", [neuron] if np.isscalar(neuron) or neuron in (run.names or ()) else neuron
            ),
        )
    lasers = (run.spike_replicas.astype(np.int64) * run.network.size + run.spike_neurons)[chosen]
    order = np.argsort(lasers, kind="stable")
    return np.diff(run.spike_times[chosen][order])[np.diff(lasers[order]) == 0]


def between_spikes(
    run: Run, neuron: Neuron = 0, *, before: float | None = None, after: float | None = None
) -> np.ma.MaskedArray:
    """A neuron's traced gain in 1/s, one column per replica, masked around its own spikes.

    `before` and `after` are the seconds to mask; by default 0.5 tau and tau, as in the paper.
    The ends of the run are masked too, since spikes just outside it are unknown.
    """
    traces, columns = traced_columns(run, neuron)
    before = 0.5 * run._known_tau() if before is None else require.seconds("before", before)
    after = run._known_tau() if after is None else require.seconds("after", after)
    near = np.empty((traces.times.size, columns.size), dtype=np.bool_)
    for index, replica in enumerate(traces.replicas[columns]):
        spikes = np.concatenate([[0.0], run.spike_train(neuron, replica), [run.duration]])
        following = np.searchsorted(spikes, traces.times).clip(1, spikes.size - 1)
        near[:, index] = (spikes[following] - traces.times < before) | (
            traces.times - spikes[following - 1] < after
        )
    return np.ma.masked_array(traces.gain[:, columns], near)


def traced_columns(run: Run, neuron: Neuron) -> tuple[Traces, Ints]:
    """The run's traces, and the columns that hold this neuron."""
    place = run.network._position("neuron", neuron)
    if run.measured:
        raise ValueError("these spikes were measured, and only a simulation has traces of the gain")
    if run.traces is None:
        raise ValueError("this run has no traces; simulate with trace_interval, such as 1e-10 seconds")
    columns = np.flatnonzero(run.traces.neurons == place)
    if not columns.size:
        raise ValueError(f"neuron {neuron} was not traced; add it to trace_neurons")
    return run.traces, columns
