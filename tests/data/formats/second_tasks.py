"""Classifications whose checkpoint folders, in checkpoint-2-layered/, were written by commit e59e24d.

Running this file with that release writes them, without the last part of each.
"""

from pathlib import Path

import numpy as np

import pypsn
from pypsn import layered

FOLDER = Path(__file__).with_name("checkpoint-2-layered")
SMALL = layered.LayeredMachine([[1.0, -1.0], [-1.0, 1.0]], [[1.0, -1.0], [-1.0, 1.0]], np.zeros(6))
NETWORKS = {
    "small": lambda: None,
    "own": SMALL.to_network,
    "chip": lambda: SMALL.to_network().replace(delay=1e-9, imperfections=pypsn.Imperfections(weight_bits=6)),
    "translated": lambda: pypsn.translate(SMALL.to_boltzmann()),
}


def classify(name, folder, **changes):
    options = {"network": NETWORKS[name](), "batch_size": 1, "threads": 1, "seed": 0, "checkpoint": folder}
    return layered.classify(SMALL, np.eye(2), **options | changes)


if __name__ == "__main__":
    for name in NETWORKS:
        if not (folder := FOLDER / name).exists():
            classify(name, folder)
            max(folder.glob("part-*.npz")).unlink()
