"""Measure the figures of tuning: python -m benchmarks.tuning [SECTION ...]

The sections are speed, hard, learning, chip and foreign: about ten core-minutes in all. The last needs
the variable PYPSN_RBM to name a MATLAB file with vishid, visbiases and hidbiases, and is skipped without.
"""

import itertools
import os
import time
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.io

import pypsn
from benchmarks.machines import dense_glass, ferromagnet, lattice_glass
from benchmarks.tables import run_sections, table
from pypsn import BoltzmannMachine, Laser
from pypsn.analysis import kl_divergence
from pypsn.model.settings import settings
from tests.plain_lasers import Chip

Row = Sequence[object]


def _restricted(block: np.ndarray, biases: np.ndarray) -> BoltzmannMachine:
    upper = np.pad(block, ((0, block.shape[1]), (block.shape[0], 0)))
    return BoltzmannMachine(upper + upper.T, biases)


def _timed(network: pypsn.Network, target: Any, seed: int = 0, **options: Any) -> tuple[pypsn.Network, Row]:
    """The tuned network, and its verdict, rounds and CPU seconds."""
    started = time.process_time()
    tuned = pypsn.tune(network, target, seed=seed, threads=1, **options)
    record = tuned.tuning
    verdict = "converged" if record.converged else "too noisy" if record.too_noisy else "not converged"
    return tuned, (verdict, len(record.history) - 1, f"{time.process_time() - started:.0f}")


def _run(network: pypsn.Network, total: int) -> pypsn.Run:
    options: dict[str, Any] = dict(replicas=8, burn_in=1e-6, seed=77, engine="numba", threads=1, check=False)
    return pypsn.simulate(network, n_samples=total // 8, **options)


def _errors(network: pypsn.Network, machine: BoltzmannMachine, total: int = 24_000) -> str:
    """The rms errors of means / pairs in fresh samples, with the noise that they include."""

    def moments(z: np.ndarray) -> np.ndarray:
        spins = 2 * z.astype(np.float32) - 1
        return np.append(spins.mean(axis=0), (spins.T @ spins / len(z))[*machine.pairs.T])

    wanted = np.mean([moments(machine.gibbs(150_000, seed=k, burn_in=500)) for k in range(4)], axis=0)
    gaps = np.array([moments(z) for z in np.split(_run(network, total).samples(), 8)]) - wanted
    return " / ".join(
        f"{np.sqrt(np.mean(part.mean(axis=0) ** 2)):.3f} ({np.sqrt(part.var(axis=0, ddof=1).mean() / 8):.3f})"
        for part in np.split(gaps, [machine.size], axis=1)
    )


def speed() -> None:
    def row(name: str, machine: BoltzmannMachine) -> Row:
        tuned, facts = _timed(pypsn.translate(machine), machine)
        return name, _errors(tuned, machine), *facts

    small = ferromagnet(4, 3.0)
    _timed(pypsn.translate(small), small, rounds=1, n_samples=200)  # compiles
    machines = {
        "dense glass of 30, T = 1.2": dense_glass(30, 1.2),
        "dense glass of 64, T = 1.5": dense_glass(64, 1.5),
        "8×8 ferromagnet, T = 2.8": ferromagnet(8, 2.8),
        "8×8 ±J glass, T = 2": lattice_glass(8, 2.0),
    }
    header = ("machine", "means / pairs (noise)", "verdict", "rounds", "CPU (s)")
    table("Rms errors in spins after a default tune", header, itertools.starmap(row, machines.items()))


def hard() -> None:
    def row(name: str, machine: BoltzmannMachine) -> Row:
        tuned, facts = _timed(untuned := pypsn.translate(machine), machine)
        return name, _errors(untuned, machine, 8000), _errors(tuned, machine), *facts

    gate = np.array([[0, -1, 2], [-1, 0, 2], [2, 2, 0.0]]), np.array([1, 1, -2.0])
    machines = {
        "hub of 40, W = 3": _restricted(np.full((40, 1), 3.0), np.append(np.full(40, -2.0), 0)),
        **{f"AND gate, I0 = {k}": BoltzmannMachine.from_ising(k * gate[0], k * gate[1]) for k in (1, 2)},
    }
    header = ("machine", "untuned", "tuned", "verdict", "rounds", "CPU (s)")
    table("Rms errors of means / pairs (noise)", header, itertools.starmap(row, machines.items()))


def learning() -> None:
    lines = list(itertools.product((0, 1), repeat=3))
    data = np.unique([f(line, 3) for line in lines for f in (np.repeat, np.tile)], axis=0)

    def row(seed: int) -> Row:
        start = _restricted(np.random.default_rng(seed).normal(0, 0.1, (9, 8)), np.zeros(17))
        tuned, facts = _timed(pypsn.translate(start), data, seed)
        shares = _run(tuned, 40_000).distribution(range(9))[data @ 2 ** np.arange(9)[::-1]]
        return seed, f"{np.log(shares).mean():.2f}", *facts

    header = ("seed", "log-likelihood", "verdict", "rounds", "CPU (s)")
    table("3×3 bars and stripes, with 8 hidden lasers", header, map(row, range(2, 7)))


def chip() -> None:
    def row(seed: int) -> Row:
        machine = BoltzmannMachine.random(5, 1.2, seed)
        hidden = Chip.drawn(Laser(), 5, spread=0.02, weight_error=0.15, delay=0.5e-9, seed=seed, step=1e-11)
        untuned = pypsn.translate(machine)
        tuned, facts = _timed(untuned, machine, seed, bench=hidden.acquire, n_samples=5000)
        acquisitions, tau = len(hidden.requests), untuned.calibration.tau

        def divergence(network: pypsn.Network, total: int) -> str:
            z = np.zeros((total + 1, 5), dtype=np.int8)
            for k, times in enumerate(hidden.acquire(settings(network), total * tau)):
                z[(times / tau).astype(int), k] = 1
            return f"{kl_divergence(pypsn.states.histogram(z[:-1]), machine.distribution()):.1e}"

        return seed, divergence(untuned, 2000), divergence(tuned, 40_000), acquisitions, facts[0]

    header = ("chip", "KL untuned", "KL tuned", "acquisitions", "verdict")
    table("Hidden chips of five lasers", header, map(row, (1, 2)))


def foreign() -> None:
    if path := os.environ.get("PYPSN_RBM"):
        parts = scipy.io.loadmat(path)
        machine = _restricted(parts["vishid"], np.append(parts["visbiases"], parts["hidbiases"]))
        tuned, facts = _timed(pypsn.translate(machine), machine)
        errors = (f"{each.mean_error:.3f} / {each.pair_error:.3f}" for each in tuned.tuning.history)
        first, *between, last = errors
        header = ("neurons", "untuned", "tuned", "verdict", "rounds", "CPU (s)")
        table("Rms errors of means / pairs, within the modes", header, [(machine.size, first, last, *facts)])
        print("By round:", *between, sep="  ")


if __name__ == "__main__":
    for category in (pypsn.CalibrationRangeWarning, pypsn.AccuracyWarning):
        warnings.simplefilter("ignore", category)
    run_sections((speed, hard, learning, chip, foreign), __doc__)
