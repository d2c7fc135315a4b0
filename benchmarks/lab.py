"""Spike detection and laser fits, on traces from the tests' plain integrator: docs/measured/lab.md.

python -m benchmarks.lab detection
python -m benchmarks.lab fits [--first 0] [--lasers 10]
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
STEPS = {"tick": 4e-12, "step": 2e-12}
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
        if pulse_shape.peak_photons(laser) < 5e4:  # its pulses would stay below the integrator's spike level
            continue
        pumps = np.linspace(0.6, 1.3, 141)
        options = {"duration": 2e-6, "noise": "paper", "engine": "numba", "seed": 0, "threads": 1}
        rates = pypsn.simulate(pypsn.Network(pumps, laser=laser), **options).rates()
        recovery = laser.ornstein_uhlenbeck(1.0).tau
        if rates.max() * recovery > 0.15:
            low, high = (pumps[np.argmax(rates * recovery > share)] for share in (0.007, 0.15))
            return laser, np.linspace(low, high, 9) * laser.threshold_current


def measurements(number):
    """Nine traces, through a first- or fourth-order detector, and the rates at three other currents."""
    laser, currents = hidden_laser(number)
    order = 1 + 3 * (number % 2)
    traces = [
        plain_lasers.oscilloscope(
            laser, [current], duration, seed=[number, k], order=order, noise=0.005, **STEPS
        )[0][0]
        for k, (current, duration) in enumerate(zip(currents, DURATIONS, strict=True))
    ]
    others = np.interp([1.5, 4.5, 8.5], range(10), np.append(currents, 2 * currents[-1] - currents[-2]))
    rates = [
        len(plain_lasers.shine(laser, [current], span, seed=number, record=False, **STEPS)[0][0]) / span
        for current, span in zip(others, (80e-6, 20e-6, 10e-6), strict=True)
    ]
    return laser, currents, traces, others, np.array(rates)


def fits(first, lasers):
    rows = {"known": [], "unknown": []}
    for number in range(first, first + lasers):
        laser, currents, traces, others, rates = measurements(number)
        truth = dataclasses.asdict(laser) | {"gain": GAIN}
        for case, gain in (("known", GAIN), ("unknown", None)):
            started = time.process_time()
            fit = lab.fit_laser(
                currents, traces, INTERVAL, bandwidth=BANDWIDTH, gain=gain, seed=number, threads=1
            )
            seconds = time.process_time() - started
            missed = [name for name, (low, high) in fit.bounds.items() if not low <= truth[name] <= high]
            error = np.abs(fit.rates(others) / rates - 1).max()
            rows[case].append((fit, truth, missed, error, seconds))
            print(f"laser {number}, gain {case}: rates within {error:.1%}, p = {fit.p_value:.2g}, ", end="")
            print(f"{seconds:.0f} CPU-s, outside: {missed}", flush=True)
    for case, found in rows.items():
        results, truths, missed, errors, seconds = zip(*found, strict=True)
        total = sum(len(fit.bounds) for fit in results)
        print(f"\ngain {case}: {total - sum(map(len, missed))} of {total} intervals hold the truth, ", end="")
        print(f"rates within {max(errors):.1%}, {sum(fit.fits for fit in results)} fit, ", end="")
        print(f"{np.median(seconds):.0f} CPU-s (at most {max(seconds):.0f})")
        for name in results[0].bounds:
            reach = np.median([np.sqrt(fit.bounds[name][1] / fit.bounds[name][0]) for fit in results])
            off = [
                np.log(fit.to_dataframe().value[name] / true[name])
                for fit, true in zip(results, truths, strict=True)
            ]
            undetermined = sum(name in fit.undetermined for fit in results)
            rms = np.sqrt(np.mean(np.square(off)))
            print(f"  {name:9} ×/÷ {reach:.2f}, rms error {rms:.0%}, undetermined in {undetermined}")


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
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--lasers", type=int, default=10)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    detection() if arguments.study == "detection" else fits(arguments.first, arguments.lasers)
