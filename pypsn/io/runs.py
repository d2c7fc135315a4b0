"""A run as the entries of an NPZ file."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from pypsn import engines
from pypsn.engines.base import State
from pypsn.io import networks
from pypsn.io.npz import Contents
from pypsn.model.measured import UnknownLasers
from pypsn.model.run import Plan, Run, Traces
from pypsn.model.schedule import Stage
from pypsn.model.waveform import OpticalPulse, Waveform

_SETTINGS = [f.name for f in dataclasses.fields(Plan) if f.name not in ("network", "schedule", "initial")]
_SPIKES = ("spike_times", "spike_neurons", "spike_replicas")
_TRACES = [field.name for field in dataclasses.fields(Traces)]
_PHYSICAL_STATE = ("populations", "filtered", "armed", "keys")
_LINK_STATE = ("gain_left", "in_flight")


def entries_of(run: Run) -> dict[str, Any]:
    if run.measured:
        return _measured_entries(run)
    state = run._checkpoint
    return {
        "run": {name: getattr(run, name) for name in (*_SETTINGS, "duration", "versions")},
        **networks.entries_of(run.network),
        **_schedule_entries(run.schedule),
        **{name: getattr(run, name) for name in (*_SPIKES, "initial") if getattr(run, name) is not None},
        **{f"trace_{name}": getattr(run.traces, name) for name in _TRACES if run.traces},
        "state": {
            "time": state.time,
            "tick": run._tick,
            "private": list(state.private),
            "engine_code": engines.source_digest(run.engine),
        },
        **{f"state_{name}": values for name, values in state.arrays().items()},
        **{f"state_private_{name}": values for name, values in state.private.items()},
    }


def run_from(contents: Contents) -> Run:
    """Version 1 has no initial state, waveforms, pulses or light in flight."""
    if "measured" in contents:
        return _measured_from(contents)
    settings = contents.json("run")
    traced = settings["trace_interval"] is not None
    run = Run(
        **(settings | {"trace_neurons": tuple(settings["trace_neurons"])}),
        network=networks.network_from(contents),
        schedule=_schedule_from(contents),
        **{name: contents[name] for name in _SPIKES},
        traces=Traces(*(contents[f"trace_{name}"] for name in _TRACES)) if traced else None,
        initial=contents.get("initial"),
        _tick=contents.json("state").get("tick"),
        _checkpoint=_state_from(contents, settings["engine"]),
    )
    _check_checkpoint(run)
    _check_spikes(run)
    return run


def _measured_entries(run: Run) -> dict[str, Any]:
    network = run.network
    unknown = isinstance(network, UnknownLasers)
    return {
        "measured": {
            **{name: getattr(run, name) for name in ("duration", "tau", "versions")},
            "clamp": list(run.schedule[0].clamp.items()),
            "lasers": [network.size, network.names, network.inverted] if unknown else None,
        },
        **({} if unknown else networks.entries_of(network)),
        **{name: getattr(run, name) for name in _SPIKES},
    }


def _measured_from(contents: Contents) -> Run:
    facts = contents.json("measured")
    network = UnknownLasers(*facts["lasers"]) if facts["lasers"] else networks.network_from(contents)
    empty = Run.from_spikes(
        [[]] * network.size, facts["duration"], facts["tau"], clamp=dict(facts["clamp"]), network=network
    )
    run = dataclasses.replace(empty, versions=facts["versions"], **{name: contents[name] for name in _SPIKES})
    _check_spikes(run)
    return run


def _state_from(contents: Contents, engine: str) -> State:
    """Without its private part an engine goes on from the populations, as it does at a run's start."""
    state = contents.json("state")
    # Only the code that wrote a private state can be trusted with it.
    usable = engine in engines.SOLVERS and state["engine_code"] == engines.source_digest(engine)
    return State(
        time=state["time"],
        **{name: contents[f"state_{name}"] for name in _PHYSICAL_STATE},
        **{name: contents[f"state_{name}"] for name in _LINK_STATE if f"state_{name}" in contents},
        private={name: contents[f"state_private_{name}"] for name in state["private"] if usable},
    )


def _schedule_entries(stages: Sequence[Stage]) -> dict[str, Any]:
    """All stages share four arrays, since there may be thousands of them. A waveform has two of its own."""
    waveforms = {i: stage.pump for i, stage in enumerate(stages) if isinstance(stage.pump, Waveform)}
    return {
        "schedule": [
            {
                "n_samples": stage.n_samples,
                "duration": stage.duration,
                "coupling_scale": stage.coupling_scale,
                "clamps": stage._held.size,
                "bias": stage.bias is not None,
                "pump": isinstance(stage.pump, np.ndarray),
                "waveform": {"end": stage.pump.end} if isinstance(stage.pump, Waveform) else None,
                "pulses": [dataclasses.asdict(pulse) for pulse in stage.pulses],
            }
            for stage in stages
        ],
        **{f"stage_{i}_waveform_times": waveform.times for i, waveform in waveforms.items()},
        **{f"stage_{i}_waveform_values": waveform.values for i, waveform in waveforms.items()},
        "stage_clamp_neurons": np.concatenate([stage._held for stage in stages]),
        "stage_clamp_values": np.concatenate([stage._values for stage in stages]),
        "stage_biases": np.array([stage.bias for stage in stages if stage.bias is not None]),
        "stage_pumps": np.array([stage.pump for stage in stages if isinstance(stage.pump, np.ndarray)]),
    }


def _schedule_from(contents: Contents) -> tuple[Stage, ...]:
    held, values = contents["stage_clamp_neurons"].tolist(), contents["stage_clamp_values"].tolist()
    clamps = zip(held, values, strict=True)
    biases, pumps = iter(contents["stage_biases"]), iter(contents["stage_pumps"])

    def waveform(index: int, settings: dict[str, Any] | None) -> Waveform | None:
        arrays = (contents[f"stage_{index}_waveform_{name}"] for name in ("times", "values"))
        return None if settings is None else Waveform(*arrays, **settings)

    return tuple(
        Stage(
            n_samples=stage["n_samples"],
            duration=stage["duration"],
            coupling_scale=stage["coupling_scale"],
            clamp=dict(itertools.islice(clamps, stage["clamps"])),
            bias=next(biases) if stage["bias"] else None,
            pump=next(pumps) if stage["pump"] else waveform(index, stage.get("waveform")),
            pulses=[OpticalPulse(**pulse) for pulse in stage.get("pulses", ())],
        )
        for index, stage in enumerate(contents.json("schedule"))
    )


def _check_checkpoint(run: Run) -> None:
    """The engines index these arrays without bounds checks."""
    lasers, state = run.network.size * run.replicas, run._checkpoint
    shapes = [getattr(state, name).shape for name in _PHYSICAL_STATE]
    links = [(getattr(state, name), ndim) for ndim, name in enumerate(_LINK_STATE, start=1)]
    if shapes != [(lasers, 3), (lasers,), (lasers,), (lasers, 4)] or any(
        values is not None and (values.ndim != ndim or len(values) != lasers) for values, ndim in links
    ):
        raise ValueError(f"its checkpoint is not that of {lasers} lasers")


def _check_spikes(run: Run) -> None:
    for numbers, limit in (
        (run.spike_neurons, run.network.size),
        (run.spike_replicas, run.replicas),
        (np.array(run.trace_neurons), run.network.size),
    ):
        if numbers.size and not 0 <= numbers.min() <= numbers.max() < limit:
            raise ValueError("it names lasers that its network does not have")
    if len({getattr(run, name).shape for name in _SPIKES}) != 1:
        raise ValueError("its spike arrays differ in length")
