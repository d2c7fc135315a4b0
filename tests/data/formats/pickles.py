"""Pickle one object of each public kind: `python tests/data/formats/pickles.py FILE`, on a release."""

import gzip
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import pypsn
from pypsn import analysis, hardware, layered

warnings.simplefilter("ignore")
rng = np.random.default_rng(0)
machine = pypsn.BoltzmannMachine.random(3, seed=0)
chip = pypsn.translate(machine).replace(
    amplifier=pypsn.Amplifier(5e5, 7e-9), imperfections=pypsn.Imperfections(weight_bits=6)
)
kicked = pypsn.Stage(duration=2e-8, pump=[[1.0], [1.05]], pulses=pypsn.OpticalPulse(1e-9, 1e4, [0]))
stages = [pypsn.Stage(n_samples=40, clamp={0: 1}), kicked]
run = pypsn.simulate(chip, schedule=stages, trace_interval=1e-7, seed=0, engine="numba")
layers = layered.LayeredMachine(rng.normal(size=(4, 3)), rng.normal(size=(2, 3)), rng.normal(size=9))
images = rng.integers(2, size=(2, 4))
annealing = pypsn.anneal(machine, reads=2, sweeps=10, seed=0, engine="numba")
with tempfile.TemporaryDirectory() as folder:
    Path(folder, "pair.csv").write_text("0,1,0.5\n1,0,-0.5\n")
    problem = pypsn.load_problem(Path(folder, "pair.csv"), layout="matrix")
objects = [
    machine,
    pypsn.Laser(),
    pypsn.Laser().to_yamada(),
    pypsn.Laser().steady_state(0.9),
    pypsn.tune(pypsn.translate(machine), machine, rounds=1, n_samples=200, seed=0),
    run,
    pypsn.verify(run, machine),
    analysis.moments(run),
    analysis.fit_alpha([0, 1, 2, 3], [0, 1, 0.7, 0.4]),
    hardware.estimate(run),
    annealing,
    annealing.to_solution(),
    problem,
    pypsn.tolerance(machine, effects={"delay": [1e-9]}, chips=2, n_samples=100, tune=False, seed=0),
    pypsn.compare("paper", "jump", n_samples=128, seed=0),
    layers,
    layered.classify(layers, images, n_samples=4, seed=0),
    layered.complete(layers, images, np.arange(4) < 2, n_samples=4, seed=0),
    layered.dream(layers, [0], n_samples=4, n_averaged=2, seed=0),
    pypsn.FileFormatError("damaged"),
]
homes = [pypsn, *(getattr(pypsn, name) for name, home in pypsn._HOMES.items() if not home)]
names = {(home.__name__, name): getattr(home, name) for home in homes for name in home.__all__}
callables = {key: value for key, value in names.items() if callable(value)}
Path(sys.argv[1]).write_bytes(gzip.compress(pickle.dumps((objects, callables)), mtime=0))
