"""Runs as Neo objects, which Elephant and other tools for spike trains read."""

from typing import Any

import numpy as np

from pypsn._util import require
from pypsn.model.run import Run

_TRACE_UNITS = {"S": "dimensionless", "n_e": "dimensionless", "n_a": "dimensionless", "gain": "1/s"}


def to_neo(run: Run) -> Any:
    """A `neo.Block` with a segment for each replica, and in it a spike train for each neuron.

    Traces become analog signals named S, n_e, n_a and gain. The block's annotations say what ran.
    """
    neo = require.optional_module("neo", "neo")
    second = require.optional_module("quantities", "neo").s
    if not isinstance(run, Run):
        raise TypeError(f"expected a Run, as from pypsn.simulate, not a {type(run).__name__}")
    # The seed is text, since Neo's file formats hold no integers beyond 64 bits.
    origin = {name: str(value) for name, value in run._origin().items()}
    block = neo.Block(name="pypsn run", pypsn_version=run.versions["pypsn"], **origin)
    if run.tau:
        block.annotate(tau=run.tau * second)

    size = run.network.size
    names = list(map(str, run.names)) if run.names else [f"neuron {k}" for k in range(size)]
    lasers = run.spike_replicas.astype(np.int64) * size + run.spike_neurons
    ends = np.cumsum(np.bincount(lasers, minlength=size * run.replicas))
    trains = np.split(run.spike_times[np.argsort(lasers, kind="stable")], ends[:-1])
    for replica in range(run.replicas):
        segment = neo.Segment(name=f"replica {replica}", index=replica)
        segment.spiketrains.extend(
            [
                neo.SpikeTrain(
                    times, t_stop=run.duration, units="s", name=names[k], neuron=k, replica=replica
                )
                for k, times in enumerate(trains[replica * size : (replica + 1) * size])
            ]
        )
        if (traces := run.traces) and traces.S.size:
            own = traces.replicas == replica
            segment.analogsignals.extend(
                [
                    neo.AnalogSignal(
                        getattr(traces, name)[:, own],
                        units=units,
                        sampling_period=run.trace_interval * second,
                        name=name,
                        array_annotations={"neuron": traces.neurons[own]},
                    )
                    for name, units in _TRACE_UNITS.items()
                ]
            )
        block.segments.append(segment)
    return block
