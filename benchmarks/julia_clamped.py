"""A conditional of Fig. 6, whose large weights magnify a solver's error. About three core-minutes."""

import numpy as np

import pypsn
from pypsn.experiments import Settings, fig6

CLAMP = {0: 1, 2: 0}
REPLICAS = 10
SAMPLES = {"numba": 20_000, "julia": 2500}  # of each replica


def main() -> None:
    settings = Settings()
    target = fig6.random_target(settings.seed_for("fig6 target"))
    network = pypsn.translate(fig6.trained(target, settings.seed_for("fig6 training"), progress=False))
    for engine, n_samples in SAMPLES.items():
        options = {"engine": engine, "seed": 1, "threads": 1, "progress": False}
        run = pypsn.simulate(network, n_samples=n_samples, replicas=REPLICAS, clamp=CLAMP, **options)
        shares = [np.mean((run.samples(replica=k)[:, [1, 3]] == [0, 1]).all(1)) for k in range(REPLICAS)]
        mean, error = np.mean(shares), np.std(shares, ddof=1) / REPLICAS**0.5
        print(f"{engine}: p(z24 = 01 | z13 = 10) = {mean:.3f} ± {error:.3f}", flush=True)


if __name__ == "__main__":
    main()
