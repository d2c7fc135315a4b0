"""Sample a ring of Ising spins with lasers, and compare its correlations with the closed form."""

import numpy as np

import pypsn

SIZE, COUPLING = 8, 0.25

neighbours = np.roll(np.eye(SIZE), 1, axis=1)
machine = pypsn.BoltzmannMachine.from_ising(COUPLING * (neighbours + neighbours.T), np.zeros(SIZE))
run = pypsn.simulate(machine, n_samples=20_000, replicas=2, seed=1, engine="numba")
spins = 2.0 * run.samples() - 1

print("distance  lasers  exact")
t = np.tanh(COUPLING)
for distance in range(1, SIZE // 2 + 1):
    measured = np.mean(spins * np.roll(spins, distance, axis=1))
    exact = (t**distance + t ** (SIZE - distance)) / (1 + t**SIZE)
    print(f"{distance:8}  {measured:6.3f}  {exact:5.3f}")
