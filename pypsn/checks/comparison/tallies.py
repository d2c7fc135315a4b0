"""Simulating one side, and reducing its runs to sums with one row per replica."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pypsn import analysis
from pypsn._util.types import Floats
from pypsn.analysis.activation import active_shares
from pypsn.checks.comparison.method import Method
from pypsn.engines import cost
from pypsn.model import equations
from pypsn.model.laser import Laser
from pypsn.model.network import Network
from pypsn.model.run import Run
from pypsn.simulation import planning, run_network

REPLICAS = 32
#: In tau, per replica. Longer measurements are made of several batches, which bounds their memory.
LONGEST_BATCH = 500
#: In tau: the intervals shorter than each are counted.
INTERVAL_LIMITS = (1, 2, 4)
#: The gain's autocorrelation is followed for this many points of its trace.
LAGS = 16

_BURN_IN = 5  # tau
_OUTLYING = 10  # interquartile ranges from the median
_PULSE_RUN_SHARE = 1 / 25
_MOST_PULSE_POINTS = 30_000

Tally: TypeAlias = dict[str, Floats]


class Setup(NamedTuple):
    """What both sides simulate. All but the activation is measured at the middle pump."""

    laser: Laser
    pumps: tuple[float, ...]
    tau: float

    @property
    def middle(self) -> int:
        return len(self.pumps) // 2

    @property
    def gain_interval(self) -> float:
        """The spacing of the gain's trace. Like a tick it is a power of two, so it cuts few steps short."""
        return _power_of_two_below(equations.gain_time(self.laser, self.laser.threshold_pump) / 4)

    @property
    def pulse_interval(self) -> float:
        """The spacing of a trace that resolves a pulse."""
        return _power_of_two_below(6 / (self.laser.gamma + self.laser.gamma_ra * self.laser.n0a))


def _power_of_two_below(time: float) -> float:
    return 2.0 ** math.floor(math.log2(time))


def batch_count(n_samples: int) -> int:
    return math.ceil(n_samples / (REPLICAS * LONGEST_BATCH))


def _batch(setup: Setup, method: Method, n_samples: int) -> list[dict[str, Any]]:
    shared = method._asdict() | {"replicas": REPLICAS, "tau": setup.tau, "burn_in": _BURN_IN * setup.tau}
    duration = setup.tau * n_samples / (REPLICAS * batch_count(n_samples))
    brief = min(max(duration * _PULSE_RUN_SHARE, 4 * setup.tau), _MOST_PULSE_POINTS * setup.pulse_interval)
    every = Network(setup.pumps, laser=setup.laser)
    one = Network([setup.pumps[setup.middle]], laser=setup.laser)
    traced = {"trace_interval": setup.gain_interval, "trace_neurons": [setup.middle]}
    return [
        {"network": every, "duration": duration, **traced, **shared},
        {"network": one, "duration": brief, "trace_interval": setup.pulse_interval, **shared},
    ]


def batches(setup: Setup, method: Method, n_samples: int, **options: Any) -> Iterator[tuple[Run, Run]]:
    """Pairs of a long run at every pump, and a short one at the middle pump that resolves the pulses."""
    long, brief = _batch(setup, method, n_samples)
    for _ in range(batch_count(n_samples)):
        yield run_network(**long, **options), run_network(**brief, **options)


def core_seconds(setup: Setup, method: Method, n_samples: int) -> float:
    """Roughly what all the `batches` cost."""
    seconds = 0.0
    for run in _batch(setup, method, n_samples):
        engine, solver = run.pop("engine"), run.pop("solver")
        seconds += cost.core_seconds(planning.draft(**run), engine, solver)
    return seconds * batch_count(n_samples)


def tally(setup: Setup, run: Run, pulses: Run) -> Tally:
    return _spike_sums(setup, run) | _glow_sums(setup, run) | _pulse_sums(setup, pulses)


def _spike_sums(setup: Setup, run: Run) -> Tally:
    trains = [run.spike_train(setup.middle, replica) for replica in range(REPLICAS)]
    gaps = [np.diff(train) / setup.tau for train in trains]
    return {
        "time": np.full(REPLICAS, run.duration),
        "spikes": np.array([train.size for train in trains]),
        "active": active_shares(run)(setup.tau) * run.duration,
        "interval_powers": np.array([[np.sum(each**power) for power in range(3)] for each in gaps]),
        "short_intervals": np.array([[np.sum(each < limit) for limit in INTERVAL_LIMITS] for each in gaps]),
    }


def gain_in_glow(setup: Setup, run: Run) -> np.ma.MaskedArray:
    """The gain between spikes, masked also at the rare pulses that are too low to count as spikes.

    A single one of those would otherwise decide the variances.
    """
    assert run.traces is not None
    gain = analysis.between_spikes(run, setup.middle)
    if gain.count():
        low, median, high = np.quantile(gain.compressed(), [0.25, 0.5, 0.75])
        far_out = np.abs(gain.data - median) > _OUTLYING * (high - low)
        gain[far_out | (setup.laser.spike_levels[1] < run.traces.S)] = np.ma.masked
    return gain


def _glow_sums(setup: Setup, run: Run) -> Tally:
    assert run.traces is not None
    masked = gain_in_glow(setup, run)
    clear = ~np.ma.getmaskarray(masked)
    gain, s = masked.filled(0), run.traces.S * clear
    pairs, squared_changes = np.empty((2, REPLICAS, LAGS))
    for lag in range(1, LAGS + 1):
        both = clear[lag:] & clear[:-lag]
        pairs[:, lag - 1] = both.sum(axis=0)
        squared_changes[:, lag - 1] = ((gain[lag:] - gain[:-lag]) ** 2 * both).sum(axis=0)
    return {
        "points": clear.sum(axis=0),
        "gain": gain.sum(axis=0),
        "gain_squared": (gain**2).sum(axis=0),
        "lagged_pairs": pairs,
        "lagged_changes": squared_changes,
        "photons": s.sum(axis=0),
        "photon_pairs": (s * (s - 1)).sum(axis=0),
    }


def _pulse_sums(setup: Setup, run: Run) -> Tally:
    """Over the pulses that lie wholly within the trace."""
    assert run.traces is not None
    pulses, peaks, emitted = np.zeros((3, REPLICAS))
    for replica, s in enumerate(run.traces.S.T):
        dim = np.flatnonzero(s < setup.laser.spike_levels[1])
        following = np.searchsorted(run.traces.times[dim], run.spike_train(0, replica))
        for index in following[(following > 0) & (following < dim.size)]:
            pulse = s[dim[index - 1] : dim[index] + 1]
            pulses[replica] += 1
            peaks[replica] += pulse.max()
            emitted[replica] += setup.laser.gamma * setup.pulse_interval * pulse.sum()
    return {"pulses": pulses, "peaks": peaks, "emitted": emitted}
