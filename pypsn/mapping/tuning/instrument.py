"""A user's own chip, reached through a function that sets it and records its spikes."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pypsn._util import require
from pypsn._util.types import Floats
from pypsn.mapping.tuning.bench import Bench, Seen
from pypsn.model.names import label
from pypsn.model.network import Network
from pypsn.model.settings import BenchSettings, settings

#: Takes the settings and a duration in seconds, and returns each laser's spike times in seconds.
Acquire = Callable[[BenchSettings, float], Sequence[Any]]

_SETTLING = 20  # samples, dropped from the start of each acquisition
_SHORTEST = 100  # samples in an acquisition
_WANTED = "bench must return one array of spike times for each laser, in seconds from the acquisition's start"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Instrument(Bench):
    """Consecutive stretches of a record take the place of replicas, and nothing is primed."""

    tau: float
    acquire: Acquire
    max_duration: float | None = None

    def __post_init__(self) -> None:
        if not callable(self.acquire):
            raise TypeError(f"bench must be a function of (settings, duration), not {self.acquire!r}")
        if self.max_duration is not None:
            require.seconds("max_duration", self.max_duration, shortest=_SHORTEST * self.tau)

    def _observe(self, network: Network, length: int, replicas: int, primers: Floats | None) -> Seen:
        total, longest = length * replicas, self.max_duration or math.inf
        parts = math.ceil(total / (longest // self.tau - _SETTLING)) if self.max_duration else 1
        each = math.ceil(total / parts)
        duration = min((each + _SETTLING) * self.tau, longest)
        counts = np.zeros((parts, each, network.size), dtype=np.int16)
        for part in counts:
            trains = _checked(self.acquire(settings(network), duration), network, duration, self.tau)
            for k, times in enumerate(trains):
                places = np.floor(times / self.tau).astype(np.int64) - _SETTLING
                part[:, k] = np.bincount(places[(places >= 0) & (places < each)], minlength=each)
        counts = counts.reshape(-1, network.size)[:total]
        return Seen((counts > 0).astype(np.int8).reshape(replicas, length, -1), counts.mean(axis=0))


def _checked(reply: Any, network: Network, duration: float, tau: float) -> list[Floats]:
    if isinstance(reply, str | Mapping) or not hasattr(reply, "__iter__"):
        raise TypeError(f"{_WANTED}, but it returned a {type(reply).__name__}")
    if len(reply := list(reply)) != network.size:
        raise ValueError(f"{_WANTED}, but it returned {len(reply)} items for {network.size} lasers")
    trains = []
    for k, train in enumerate(reply):
        whose = f"laser {label(k, network.names)}"
        times = np.sort(require.real_array(f"the spike times that bench returned for {whose}", train, 1))
        # A record may begin before its trigger and end late, but no other unit comes this close.
        if times.size and not -duration <= times[0] <= times[-1] <= 2 * duration:
            raise ValueError(
                f"{_WANTED}, but in {duration:.3g} s those of {whose} run from {times[0]:g} to {times[-1]:g}"
            )
        if times.size > 10 and (gap := np.median(np.diff(times))) < tau / 50:
            raise ValueError(
                f"{_WANTED}, but those of {whose} are about {gap:.2g} apart, where tau is {tau:.3g} s; "
                "check their unit, and that each pulse is counted once"
            )
        trains.append(times)
    _check_whole(np.sort(np.concatenate(trains)), duration)
    return trains


def _check_whole(times: Floats, duration: float) -> None:
    """The missing end of a short record would pass for silence."""
    if times.size > 200 and duration - times[-1] > max(20 * np.diff(times).max(), duration / 50):
        raise ValueError(
            f"bench was asked for {duration:.3g} s, but the spikes of all lasers end at {times[-1]:.3g} s; "
            "if it can record no longer, pass that as max_duration"
        )
