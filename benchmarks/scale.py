"""Sampling beyond five neurons, and the check of a run: python -m benchmarks.scale [SECTION ...]

The sections are alarms, cost and size.
Errors are rms, in spins: of the means, and of the products of connected pairs.
"""

import functools
import multiprocessing
import resource
import time
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import pypsn
from benchmarks import machines
from benchmarks.tables import figure, run_sections, table
from pypsn import BoltzmannMachine
from pypsn.checks.verification import procedure, reference, warn_if_wrong, warning

N_SAMPLES = 20_000
Row = Sequence[object]


class Truth:
    """A machine's moments: exact, or from 16 Gibbs chains of 50,000 sweeps that the check never sees."""

    def __init__(self, machine: BoltzmannMachine) -> None:
        self._selection = reference.Selection(np.arange(machine.size), machine.pairs)
        if machine.size <= pypsn.states.MOST_ENUMERABLE:
            self._values = reference.enumerated(machine, self._selection)
            return
        sampler, rng = machine._sampler(), np.random.default_rng(12345)
        starts = rng.integers(2, size=(16, 1, machine.size))
        chains = [self._moments(sampler.chains(start, 50_000, rng, 2000, 1000)[0]) for start in starts]
        means, products = (np.mean(each, axis=0) for each in zip(*chains, strict=True))
        has_fields = np.abs(machine.to_ising(sparse=True)[1]).max() > 1e-9
        self._values = (means * has_fields, products)

    def _moments(self, z: np.ndarray) -> list[np.ndarray]:
        return [each[0] for each in self._selection.means(z, np.array([0, len(z)]))]

    def errors(self, z: np.ndarray) -> np.ndarray:
        both = zip(self._moments(z), self._values, strict=True)
        return np.array([np.sqrt(np.mean((found - true) ** 2)) for found, true in both])


@functools.cache
def _known(name: str, scale: float = 1.0) -> tuple[BoltzmannMachine, Truth]:
    """A machine at 1 / scale of its temperature."""
    machine = (machines.STUDIED | machines.HELD_OUT)[name]()
    machine = BoltzmannMachine(scale * machine._matrix, scale * machine.biases)
    return machine, Truth(machine)


@functools.cache
def _lasers(name: str, scale: float = 1.0) -> tuple[np.ndarray, bool]:
    """The errors of an untuned run, and whether it warned."""
    machine, truth = _known(name, scale)
    with warnings.catch_warnings(action="ignore"):
        run = pypsn.simulate(machine, check=False, n_samples=N_SAMPLES, seed=1, engine="numba", threads=1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_if_wrong(run, machine)
    return truth.errors(run.samples()), bool(caught)


def alarms() -> None:
    names = list(machines.STUDIED | machines.HELD_OUT)
    # The same machines when hotter give the accurate runs that must not warn.
    runs = [_lasers(name, scale) for name in names for scale in (1.0, 0.4)]
    ideal, verdicts = {1000: [], N_SAMPLES: []}, Counter()
    for name in names:
        machine, truth = _known(name)
        for length, found in ideal.items():
            for seed in range(5):
                z = machine.gibbs(length, seed=seed, burn_in=1000)
                case = procedure._case(0, z[None], machine, pypsn.Stage(n_samples=length))
                check = procedure.verdict_on([case], 1, warning.frugal, procedure.TOLERANCE, seed, {})
                found.append((truth.errors(z), bool(warning.complaint(check, "remedy"))))
                verdicts[length, check.verdict] += 1
        verdicts["verify", pypsn.verify(z, machine).verdict] += 1

    def row(title: str, results: list[tuple[np.ndarray, bool]]) -> Row:
        bands = np.digitize([each.max() for each, _ in results], [0.03, 0.07, 0.15])
        warned = np.array([each for _, each in results])
        return title, *(f"{warned[bands == band].sum()} of {np.sum(bands == band)}" for band in range(4))

    table(
        "Runs that warned, by the larger of their two errors",
        ["samples", "below 0.03", "0.03 to 0.07", "0.07 to 0.15", "above 0.15"],
        [row(f"lasers, {N_SAMPLES:,}", runs), *(row(f"Gibbs, {n:,}", found) for n, found in ideal.items())],
    )
    titles = {n: f"default check, {n:,} samples" for n in ideal} | {
        "verify": f"verify, {N_SAMPLES:,} samples"
    }
    kinds = ["agree", "inconclusive", "differ"]
    counts = [(title, *(verdicts[key, kind] for kind in kinds)) for key, title in titles.items()]
    table("Verdicts on Gibbs samples", ["", *kinds], counts)


def _timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        return function(*arguments, **options), time.process_time() - start


def cost() -> None:
    five = BoltzmannMachine.random(5, seed=0)
    cases = [
        ("five neurons", five, 100),
        ("five neurons", five, 10_000),
        ("8×8 ferromagnet", machines.ferromagnet(8, 3.5), 100),
        ("8×8 ferromagnet", machines.ferromagnet(8, 3.5), 1000),
        ("16×16 ferromagnet", machines.ferromagnet(16, 2.7), 10_000),
        ("RBM, 64 + 32", machines.digits_rbm(), 10_000),
        ("dense glass of 256", machines.dense_glass(256, 2.0), 2000),
        ("dense glass of 1,000", machines.dense_glass(1000, 2.0), 200),
    ]

    def row(name: str, machine: BoltzmannMachine, n_samples: int) -> Row:
        times = []
        for seed in range(5):  # the first also loads the compiled code
            network, translating = _timed(pypsn.translate, machine.replace())
            options = {"n_samples": n_samples, "seed": seed, "engine": "numba", "threads": 1}
            run, simulating = _timed(pypsn.simulate, network, **options)
            times.append((translating, simulating, _timed(warn_if_wrong, run, machine)[1]))
        spent = np.median(times, axis=0)
        return name, f"{n_samples:,}", *map(figure, 1e3 * spent), f"{spent[2] / spent[:2].sum():.0%}"

    header = ["machine", "samples", "translation (ms)", "lasers (ms)", "check (ms)", "the check adds"]
    table("CPU time of simulate(machine)", header, (row(*each) for each in cases))


def _lattice(side: int) -> Row:
    def sample(side: int) -> pypsn.Run:
        return pypsn.simulate(
            machines.ferromagnet(side, 3.5), n_samples=20, seed=0, engine="numba", threads=1
        )

    _timed(sample, 40)  # loads the compiled code
    run, seconds = _timed(sample, side)
    seconds += _timed(run.samples)[1]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    checking = _timed(warn_if_wrong, run, machines.ferromagnet(side, 3.5))[1]
    return (
        f"{side**2:,}",
        figure(seconds),
        figure(1e6 * seconds / side**2),
        f"{checking / seconds:.0%}",
        f"{peak:.2f}",
    )


def size() -> None:
    header = ["spins", "CPU time (s)", "per spin (µs)", "share of the check", "peak memory (GB)"]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.imap(_lattice, [100, 316, 1000])
        table("A square ferromagnet at T = 3.5, from from_ising to 20 samples", header, rows)


if __name__ == "__main__":
    run_sections([alarms, cost, size], __doc__)
