"""Measure the figures of docs/measured/chip.md: python -m benchmarks.chip [SECTION ...]

The sections are together and lattice. They take about one and eleven core-minutes.
"""

import warnings

import numpy as np

import pypsn
from benchmarks.machines import ferromagnet
from benchmarks.tables import run_sections, table
from pypsn.analysis import kl_divergence

LATTICE_EFFECTS = {
    "weight_bits": [4, 2],
    "weight_error": [0.1, 0.3],
    "crosstalk": [0.03, 0.1],
    "imbalance": [0.1],
    "spread": [1e-4, 1e-3, 0.03],
    "pump_noise": [3e-3],
    "drift": [3e-4, 1e-3],
    "delay": [1e-10, 1e-9],
}


def together() -> None:
    def divergences(seed: int) -> list[float]:
        machine = pypsn.BoltzmannMachine.random(5, beta=2.4, seed=100 + seed)
        faults = pypsn.Imperfections(weight_bits=6, spread=0.01, seed=seed)
        chip = pypsn.translate(machine).replace(imperfections=faults, delay=1e-9)
        runs = [
            pypsn.simulate(network, n_samples=3125, replicas=32, seed=seed, engine="numba")
            for network in (chip, pypsn.tune(chip, machine, seed=seed))
        ]
        return [kl_divergence(run.distribution(), machine.distribution()) for run in runs]

    found = np.array([divergences(seed) for seed in range(10)])
    title = "6 bits, 1% spread and 1 ns of delay: KL divergence, median (worst) of ten machines"
    table(title, ("untuned", "tuned"), [[f"{np.median(each):.2g} ({each.max():.2g})" for each in found.T]])


def lattice() -> None:
    machine = ferromagnet(16, 3.5)
    options = dict(chips=2, n_samples=5000, tune={"n_samples": 2000}, seed=0)
    print(pypsn.tolerance(machine, effects=LATTICE_EFFECTS, **options), flush=True)
    print("\nWith 6 bits, 1% spread and 1 ns of delay beneath each effect:")
    faults = pypsn.Imperfections(weight_bits=6, spread=0.01)
    chip = pypsn.translate(machine).replace(imperfections=faults, delay=1e-9)
    print(pypsn.tolerance(machine, network=chip, effects={"delay": [2e-9, 4e-9]}, **options))


if __name__ == "__main__":
    warnings.simplefilter("ignore", pypsn.AccuracyWarning)
    run_sections((together, lattice), __doc__)
