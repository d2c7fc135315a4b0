"""Checking spikes that were measured, and the little that they say of the lasers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pypsn._util import alerts, require
from pypsn._util.report import Block
from pypsn._util.types import Floats
from pypsn._util.version import __version__
from pypsn.errors import AccuracyWarning
from pypsn.model.names import check_same_order, checked_names, labels_as_names, placed_clamp
from pypsn.model.network import Network
from pypsn.model.schedule import Stage

_SILENCE = 20  # spikes that were due, after the last one, before the duration is doubted


class UnknownLasers(Network):
    """The `network` of a measured run. It has a size, names and inverted lasers, and refuses the rest."""

    def __init__(self, size: int, names: Any = None, inverted: Any = ()) -> None:
        vars(self).update(_size=size, names=checked_names(names, size))
        vars(self).update(coupling=None, calibration=None, tuning=None)
        vars(self)["inverted"] = tuple(np.sort(self._positions("inverted", inverted)).tolist())

    @property
    def size(self) -> int:
        return vars(self)["_size"]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        raise AttributeError(
            "these spikes were measured, so their lasers, pumps and links are unknown; "
            "Run.from_spikes takes the network that the chip was set to as network="
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UnknownLasers) and (self.size, self.inverted) == (other.size, other.inverted)

    def _report(self) -> list[Block]:
        return [repr(self)[1:-1]]

    def __repr__(self) -> str:
        return f"<{self.size} measured lasers, of which nothing else is known>"


def run_fields(
    trains: Any, duration: float, tau: float | None, names: Any, clamp: Any, inverted: Any, network: Any
) -> dict[str, Any]:
    """The fields of a `Run`, from the arguments of `Run.from_spikes`."""
    duration = require.seconds("duration", duration)
    times = _checked_trains(trains, duration)
    network = _described(trains if isinstance(trains, Mapping) else times, network, names, inverted)
    if tau is None and network.calibration:
        tau = network.calibration.tau
    if tau is not None and require.time_constant("tau", tau) > duration:
        raise ValueError(f"tau is {tau:g} s, which is longer than the duration of {duration:g} s")
    flat, neurons = np.concatenate(times), np.repeat(np.arange(len(times)), list(map(len, times)))
    order = np.argsort(flat, kind="stable")
    spikes: list[Any] = [flat[order], neurons[order].astype(np.int32), np.zeros(flat.size, dtype=np.int32)]
    for values in spikes:
        values.setflags(write=False)
    unknown: dict[str, Any] = dict.fromkeys(
        ("model", "noise", "engine", "solver", "step", "seed", "burn_in", "trace_interval", "_checkpoint")
    )
    return dict(
        network=network,
        schedule=(Stage(duration=duration, clamp=placed_clamp(clamp, network.size, network.names)),),
        duration=duration,
        tau=None if tau is None else float(tau),
        replicas=1,
        spike_times=spikes[0],
        spike_neurons=spikes[1],
        spike_replicas=spikes[2],
        trace_neurons=(),
        traces=None,
        versions={"pypsn": __version__},
        **unknown,
    )


def _described(trains: Any, network: Any, names: Any, inverted: Any) -> Network:
    """What is known of the lasers that gave these trains."""
    if names is None and isinstance(trains, Mapping):
        names = labels_as_names(list(trains))
    if network is None:
        return UnknownLasers(len(trains), names, inverted)
    if not isinstance(network, Network):
        raise TypeError(f"network must be a pypsn.Network, not a {type(network).__name__}")
    if network.size != len(trains):
        raise ValueError(f"there are {len(trains)} trains of spikes for a network of {network.size} lasers")
    if np.size(inverted):
        raise ValueError("a network knows its inverted lasers; give either network or inverted")
    names = checked_names(names, network.size)
    check_same_order("the trains and the network", names, network.names)
    return network.replace(names=names) if names else network


def _checked_trains(trains: Any, duration: float) -> list[Floats]:
    """One vector of seconds within the duration for each laser."""
    rows = list(trains.values() if isinstance(trains, Mapping) else trains)
    if not rows or not all(np.ndim(row) for row in rows):
        raise ValueError("trains must hold one array of spike times for each laser; for one, write [times]")
    # Neo's trains carry a unit.
    rows = [row.rescale("s") if hasattr(row, "rescale") else row for row in rows]
    checked = [require.real_array(f"trains[{k}]", row, 1) for k, row in enumerate(rows)]
    for k, times in enumerate(checked):
        if times.size and not 0 <= times.min() <= times.max() <= duration:
            raise ValueError(
                f"trains[{k}] runs from {times.min():g} to {times.max():g}, but spike times are in seconds "
                f"from 0 to the duration, {duration:g}; convert them, and subtract the start of the record"
            )
        if np.unique(times).size < times.size:
            raise ValueError(f"trains[{k}] holds a time twice; it should list spike times, not samples")
    count, last = sum(map(len, checked)), max(times.max(initial=0) for times in checked)
    if last < duration / 2 and count > _SILENCE:
        alerts.warn(
            f"all {count:,} spikes lie in the first {last:.3g} s of {duration:g} s, and the rest counts as "
            "silence; check the duration and the unit of the times",
            AccuracyWarning,
        )
    return checked
