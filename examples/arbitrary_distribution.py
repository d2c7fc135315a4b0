"""Make lasers sample from a distribution of your choice: train, translate, tune."""

import numpy as np

import pypsn
from pypsn import analysis, training

target = np.array([4, 2, 1, 3, 1, 2, 2, 5]) / 20  # the states 000, 001, ... 111
visible = [0, 1, 2]

machine = training.contrastive_divergence(target, n_hidden=5, steps=2000, max_weight=1.5, seed=0)
untuned = pypsn.translate(machine)
tuned = pypsn.tune(untuned, target, rounds=16, n_samples=10_000, seed=1)

print("KL divergence from the target")
print(f"machine  {analysis.kl_divergence(machine.marginal(visible), target):.4f}")
for name, network in (("untuned", untuned), ("tuned", tuned)):
    run = pypsn.simulate(network, n_samples=20_000, replicas=2, seed=2, engine="numba")
    print(f"{name:8} {analysis.kl_divergence(run.distribution(visible), target):.4f}")
