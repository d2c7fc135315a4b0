"""The postsynaptic potential: what one incoming spike does to a laser's gain."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, optimize

from pypsn._util import require
from pypsn._util.types import Floats
from pypsn.analysis.correlation import lagged_products
from pypsn.analysis.spikes import traced_columns
from pypsn.model.names import Neuron
from pypsn.model.run import Run

_FEWEST_SPIKES = 10


class AlphaFit(NamedTuple):
    """peak × (t / tau) exp(1 − t / tau), which reaches `peak` at t = tau.

    `residual` is the rms misfit, as a share of the peak.
    """

    peak: float
    tau: float
    residual: float

    def curve(self, times: Any) -> Floats:
        scaled = np.maximum(times, 0) / self.tau
        return self.peak * scaled * np.exp(1 - scaled)


def postsynaptic_potential(
    run: Run, sender: Neuron, receiver: Neuron, *, window: float | None = None
) -> tuple[Floats, Floats]:
    """Seconds after one spike of `sender`, and the change that it makes to the gain of `receiver` in 1/s.

    The receiver must be traced, and is best pumped too low to spike. The responses to spikes that
    follow one another closely are separated by least squares. `window` is 3 tau by default.
    """
    traces, columns = traced_columns(run, receiver)
    sender = run.network._position("sender", sender)
    window = 3 * run._known_tau() if window is None else require.seconds("window", window)
    assert run.trace_interval is not None
    steps = math.ceil(window / run.trace_interval)
    if not 2 <= steps < traces.times.size / 2:
        raise ValueError(
            f"a window of {window:g} s must span at least two trace intervals, and less than half the run"
        )
    edges = np.append(traces.times, traces.times[-1] + run.trace_interval) - run.trace_interval / 2
    spikes = np.column_stack(
        [np.histogram(run.spike_train(sender, replica), edges)[0] for replica in traces.replicas[columns]]
    )
    if spikes.sum() < _FEWEST_SPIKES:
        raise ValueError(f"neuron {sender} spiked only {spikes.sum()} times; pump it harder, or run longer")
    cause, effect = (series - series.mean() for series in (spikes, traces.gain[:, columns]))
    change = linalg.solve_toeplitz(
        lagged_products(cause, cause, steps), lagged_products(cause, effect, steps)
    )
    return np.arange(steps + 1, dtype=np.float64) * run.trace_interval, change


def fit_alpha(times: Any, values: Any) -> AlphaFit:
    """Fit an alpha function that starts at time zero."""
    t, y = require.real_array("times", times, 1), require.real_array("values", values, 1)
    if t.size != y.size or np.count_nonzero(t > 0) < 2 or not y[t > 0].any():
        raise ValueError("an alpha fit needs one value per time, with two or more after time zero, not all 0")
    top = np.argmax(np.abs(y) * (t > 0))
    best = optimize.least_squares(
        lambda x: AlphaFit(x[0], x[1] * t[top], 0).curve(t) - y / y[top], [1, 1], bounds=(1e-6, np.inf)
    )
    residual = np.sqrt(np.mean(best.fun**2)) / best.x[0]
    return AlphaFit(float(best.x[0] * y[top]), float(best.x[1] * t[top]), float(residual))
