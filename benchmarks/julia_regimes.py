"""Record SKSROCK's statistics from below threshold to steady lasing, and print them beside Numba's.

Needs Julia, and under a minute of one core. The tests hold the Numba engine to the record.
"""

import runpy
from pathlib import Path
from typing import Any

import numpy as np

import pypsn
from pypsn.model import equations

recorder = runpy.run_path(str(Path(__file__).with_name("record_julia.py")))
jackknife = recorder["jackknife"]

RECORD = Path(__file__).parents[1] / "tests" / "data" / "julia-regimes.json"
FORMAT_VERSION = 1
#: The upper Hopf points, beyond which the light is steady, are at 4.59, 7.24, 1.052 and 1.59.
PUMPS = {
    "default": (0.5, 0.9, 0.99, 1.1, 2, 4, 4.6, 5, 8),
    "vcsel": (0.5, 0.9, 1.0, 1.1, 3, 6.5, 7.2, 8, 10),
    "yamada": (0.5, 0.9, 0.99, 1.02, 1.05, 1.1, 2),
    "micropillar": (0.5, 0.9, 0.99, 1.1, 1.4, 1.6, 1.7, 3),
}
CASES = [(name, pump) for name, pumps in PUMPS.items() for pump in pumps]
REPLICAS = 16
BURN_IN, DURATION, TRACE_INTERVAL = 60, 200, 0.013  # in time constants of the gain


def measure(name: str, pump: float, **options: Any) -> dict[str, dict[str, Any]]:
    """Each statistic's value and standard error."""
    laser = pypsn.Laser() if name == "default" else pypsn.Laser.preset(name)
    unit = equations.gain_time(laser, laser.threshold_pump)
    times = {"burn_in": BURN_IN * unit, "duration": DURATION * unit, "trace_interval": TRACE_INTERVAL * unit}
    options = {"noise": "paper", "replicas": REPLICAS, "threads": 1, "progress": False} | times | options
    run = pypsn.simulate(pypsn.Network([pump], laser=laser), **options)
    spikes = np.bincount(run.spike_replicas, minlength=REPLICAS)
    s = run.traces.S
    light, pairs = s.mean(axis=0)[:, None], (s * (s - 1)).mean(axis=0)[:, None]
    return {
        "spikes_per_us": jackknife([spikes[:, None] / (run.duration * 1e6)]),
        "mean_S": jackknife([light]),
        "g2": jackknife([light, pairs], lambda first, second: second / first**2),
    }


def cell(statistic: dict[str, Any]) -> str:
    return f"{statistic['value'][0]:.4g} ± {statistic['error'][0]:.2g}"


def main() -> None:
    recorded = {}
    print("laser, pump: spikes per µs | mean S | g2(0), each as Julia / Numba")
    for seed, (name, pump) in enumerate(CASES):
        julia, numba = (measure(name, pump, engine=engine, seed=seed) for engine in ("julia", "numba"))
        cells = (f"{cell(julia[key])} / {cell(numba[key])}" for key in julia)
        print(f"{name}, {pump}: {' | '.join(cells)}", flush=True)
        recorded[f"{name} {pump}"] = julia
    recorder["write_record"](RECORD, FORMAT_VERSION, "python benchmarks/julia_regimes.py", recorded)


if __name__ == "__main__":
    main()
