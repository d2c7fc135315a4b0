"""Spike detection and laser fits, on traces from the tests' plain integrator: docs/measured/lab.md.

python -m benchmarks.lab detection
python -m benchmarks.lab fits [--lasers 10] [--swap]
"""

import argparse
import dataclasses
import itertools
import time
import warnings

import numpy as np

import pypsn
from pypsn import lab
from pypsn.model import pulse_shape
from tests import plain_lasers

INTERVAL, GAIN, BANDWIDTH = 20e-12, 300.0, 8e9
DURATIONS = np.array([20, 20, 20, 10, 10, 10, 5, 5, 5]) * 1e-6


def hidden_laser(number):
    """Each parameter up to 30% off the default, and currents from rare to regular spikes."""
    rng = np.random.default_rng([23, number])
    while True:
        values = {
            name: value * rng.uniform(0.7, 1.3) for name, value in dataclasses.asdict(pypsn.Laser()).items()
        }
        try:
            laser = pypsn.Laser(**values)
        except ValueError:  # it never reaches threshold
            continue
        if pulse_shape.peak_photons(laser) < 5e4:  # under half of the default laser's
            continue
        pumps = np.linspace(0.6, 1.3, 141)
        options = {"duration": 2e-6, "noise": "paper", "engine": "numba", "seed": 0, "threads": 1}
        rates = pypsn.simulate(pypsn.Network(pumps, laser=laser), **options).rates()
        recovery = laser.ornstein_uhlenbeck(1.0).tau
        if rates.max() * recovery > 0.15:
            low, high = (pumps[np.argmax(rates * recovery > share)] for share in (0.007, 0.15))
            return laser, np.linspace(low, high, 9) * laser.threshold_current


def recorded(laser, currents, durations, number, seeds):
    """Through a first-order detector for even lasers, and a fourth-order one for odd."""
    options = {"order": 1 + 3 * (number % 2), "noise": 0.005, "tick": 4e-12, "step": 2e-12}
    for current, duration, seed in zip(currents, durations, seeds, strict=True):
        yield plain_lasers.oscilloscope(laser, [current], duration, seed=[number, seed], **options)[0][0]


def other_rates(laser, currents, number):
    """At two currents between those of the fit, and at one beyond them."""
    others = np.interp([1.5, 4.5, 8.5], range(10), np.append(currents, 2 * currents[-1] - currents[-2]))
    durations = np.array([40e-6, 15e-6, 5e-6])
    traces = recorded(laser, others, durations, number, range(9, 12))
    return others, [lab.detect_spikes(trace, INTERVAL).size for trace in traces] / durations


def fits(lasers, swap):
    """The gain is given for two lasers, and then left unknown for two; `swap` does the opposite."""
    rows = []
    for number in range(lasers):
        laser, currents = hidden_laser(number)
        traces = list(recorded(laser, currents, DURATIONS, number, range(9)))
        others, rates = other_rates(laser, currents, number)
        gain, started = None if (number // 2 + swap) % 2 else GAIN, time.process_time()
        fit = lab.fit_laser(
            currents, traces, INTERVAL, bandwidth=BANDWIDTH, gain=gain, seed=number, threads=1
        )
        seconds, truth = time.process_time() - started, dataclasses.asdict(laser) | {"gain": GAIN}
        missed = [name for name, (low, high) in fit.bounds.items() if not low <= truth[name] <= high]
        rows.append((fit, truth, missed, fit.rates(others) / rates - 1, seconds))
        print(
            f"laser {number}, gain {gain}: rates off by {rows[-1][3].round(3)}, outside: {missed}",
            *fit.doubts,
        )
    for known in (True, False):
        if chosen := [row for row in rows if ("gain" not in row[0].bounds) == known]:
            summarise(f"gain {'known' if known else 'unknown'}", chosen)


def summarise(title, rows):
    results, truths, missed, _, seconds = zip(*rows, strict=True)
    total = sum(len(fit.bounds) for fit in results)
    print(f"\n{title}: {total - sum(map(len, missed))} of {total} intervals hold the truth, ", end="")
    print(f"{sum(fit.fits for fit in results)} fit, {min(seconds):.0f} to {max(seconds):.0f} CPU-s")
    for name in results[0].bounds:
        reach = np.median([np.sqrt(fit.bounds[name][1] / fit.bounds[name][0]) for fit in results])
        off = [fit.to_dataframe().value[name] / true[name] for fit, true in zip(results, truths, strict=True)]
        print(f"  {name:9} ×/÷ {reach:.2f}, rms error {np.sqrt(np.mean(np.log(off) ** 2)):.0%}")


def detection():
    laser, rng = pypsn.Laser(), np.random.default_rng(0)
    currents = np.array([0.96, 0.985, 1.01]) * laser.threshold_current
    traces, trains = plain_lasers.oscilloscope(laser, currents, 40e-6, seed=0, noise=0.0)
    total = sum(map(len, trains))
    for every, ratio in itertools.product((1, 2), (10, 7, 5)):
        counts = np.zeros(3, dtype=int)
        for trace, train in zip(traces, trains, strict=True):
            pulses = trace.take((train / INTERVAL).astype(int)[:, None] + range(5), mode="clip")
            height = np.median(pulses.max(axis=1))
            drift = 2 * height * np.sin(np.arange(trace.size) * INTERVAL * 2 * np.pi / 1e-6)
            volts = 1 - trace + drift + height / ratio * rng.standard_normal(trace.size)
            result = lab.examine_trace(volts[::every], every * INTERVAL)
            hits = plain_lasers.matched(train, result.times)
            counts += hits, result.times.size - hits, bool(result.doubts)
        found, false, warned = counts
        print(
            f"{every * INTERVAL * 1e12:.0f} ps, {ratio} × noise: {found / total:.2%} of {total:,} found, ",
            end="",
        )
        print(f"{false / total:.2%} false, {warned} of 3 traces warned")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["detection", "fits"])
    parser.add_argument("--swap", action="store_true")
    parser.add_argument("--lasers", type=int, default=10)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    detection() if arguments.study == "detection" else fits(arguments.lasers, arguments.swap)
