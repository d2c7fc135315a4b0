"""Jobs whose checkpoint folders, in checkpoint-2/, were written by release e59e24d.

Running this file with that release writes them, without the last part of each.
"""

from pathlib import Path

import numpy as np

import pypsn

FOLDER = Path(__file__).with_name("checkpoint-2")


def chain(connected, size):
    """Its first neurons form a chain, and the others have no connection."""
    upper = np.pad(np.eye(connected, k=1), (0, size - connected))
    return pypsn.BoltzmannMachine(upper + upper.T, np.full(size, -0.5))


def sweep(folder, **options):
    delayed = pypsn.translate(chain(17, 17)).replace(delay=1e-9)
    targets = [chain(24, 24), chain(3, 17), delayed, chain(3, 17)]
    options = {"n_samples": 5, "clamp": {2: 1}, "seed": 3, "check": False} | options
    return pypsn.simulate_many(targets, **options, engine="numba", checkpoint=folder)


def study(folder, **options):
    options = {"effects": {"delay": [1e-9]}, "chips": 2, "n_samples": 100, "tune": False, "seed": 3} | options
    return pypsn.tolerance(chain(3, 17), **options, engine="numba", checkpoint=folder)


if __name__ == "__main__":
    for job in (sweep, study):
        if not (folder := FOLDER / job.__name__).exists():
            job(folder)
            max(folder.glob("part-*.npz")).unlink()
