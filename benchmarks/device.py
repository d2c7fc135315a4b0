"""Measure the figures of docs/measured/device.md: python -m benchmarks.device [SECTION ...]

The sections are noise_free, small, sampling and sheets. Together they take a few core-minutes.
"""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence

from benchmarks.tables import figure, run_sections, table
from pypsn import Laser, Network, device, simulate
from pypsn.model.literature import PRESETS
from tests import pulse_counting, stiff

Row = Sequence[object]


def noise_free() -> None:
    def row(name: str) -> Row:
        laser, pump = stiff.PULSING[name]
        pulse, (period, peak) = device.pulse(laser, pump, noise="none"), stiff.period_and_peak(laser, pump)
        errors = f"{pulse.period / period - 1:+.2%}", f"{pulse.peak / peak - 1:+.2%}"
        return name, pump, figure(period * 1e9), errors[0], figure(peak), errors[1]

    header = ("laser", "pump", "period (ns)", "error", "peak S", "error")
    table("Noise-free runs against LSODA", header, map(row, stiff.PULSING))


def small() -> None:
    def row(name: str) -> Row:
        laser, pump = pulse_counting.SMALL_LASERS[name]
        network = Network([pump], laser=laser)
        run = simulate(network, duration=2e-6, trace_interval=2e-12, noise="paper", seed=1, engine="numba")
        assert run.traces is not None
        pulses, spikes = pulse_counting.count_pulses(run.traces.S[:, 0]), run.spike_times.size
        return name, f"{pump:.3g}", f"{pulses:,}", f"{spikes / pulses - 1:+.1%}"

    header = ("laser", "pump", "pulses in 2 µs", "error of the spike count")
    table("Small lasers' spikes against their traces", header, map(row, pulse_counting.SMALL_LASERS))


def sampling() -> None:
    def row(name: str) -> Row:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            trial = device.sampling_trial(Laser.preset(name), seed=1)
        found = trial.calibration
        divergence = f"{trial.divergence:.4f} ({max(trial.divergences):.4f})"
        return (
            name,
            found.noise,
            figure(found.tau * 1e9),
            f"{found.midpoint:.4f}",
            f"{found.slope:.5f}",
            divergence,
        )

    header = ("preset", "noise", "tau (ns)", "midpoint", "slope", "KL divergence, mean (worst)")
    table("Eight machines of five neurons, with default settings", header, map(row, PRESETS))


def sheets() -> None:
    def row(name: str) -> Row:
        with tempfile.TemporaryDirectory() as folder:
            start = sum(os.times()[2:4])  # the CPU time of child processes
            command = [
                "pypsn",
                "device",
                name,
                "--seed",
                "0",
                "--threads",
                "1",
                "--out",
                f"{folder}/sheet.html",
            ]
            subprocess.run([sys.executable, "-m", *command], check=True, capture_output=True)
            return name, figure(sum(os.times()[2:4]) - start)

    table("pypsn device, on one thread", ("preset", "CPU seconds"), map(row, PRESETS))


if __name__ == "__main__":
    run_sections((noise_free, small, sampling, sheets), __doc__)
