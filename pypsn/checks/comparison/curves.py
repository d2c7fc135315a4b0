"""What the plot shows of one side. The trace and the histograms come from its first batch."""

from typing import NamedTuple

import numpy as np

from pypsn import analysis
from pypsn._util.types import Floats
from pypsn.checks.comparison.tallies import Setup, gain_in_glow
from pypsn.model.run import Run

_BINS = 40


class Histogram(NamedTuple):
    density: Floats
    edges: Floats


class Curves(NamedTuple):
    times: Floats
    photons: Floats
    intervals: Histogram
    gain: Histogram
    photon_numbers: Histogram


def curves_of(setup: Setup, run: Run, pulses: Run) -> Curves:
    assert run.traces is not None and pulses.traces is not None
    shown = pulses.traces.times < 6 * setup.tau
    gain = gain_in_glow(setup, run).compressed()
    least, most = np.quantile(gain, [1e-4, 1 - 1e-4]) if gain.size else (0, 1)
    highest = 10 * setup.laser.spike_levels[0]
    # Edges halfway between whole numbers treat continuous and discrete photons alike.
    photon_edges = np.unique(np.round(np.geomspace(1, highest, _BINS))) - 0.5
    return Curves(
        times=pulses.traces.times[shown],
        photons=pulses.traces.S[shown, 0],
        intervals=_histogram(analysis.intervals(run, setup.middle), np.linspace(0, 6 * setup.tau, _BINS + 1)),
        gain=_histogram(gain, np.histogram_bin_edges(gain, _BINS, (least, most))),
        photon_numbers=_histogram(run.traces.S, photon_edges),
    )


def _histogram(values: Floats, edges: Floats) -> Histogram:
    return Histogram(np.histogram(values, edges)[0] / np.diff(edges) / max(values.size, 1), edges)
