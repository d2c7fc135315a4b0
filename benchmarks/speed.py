"""Measure the speed figures of the docs: python -m benchmarks.speed [SECTION ...]

The sections are langevin, scaling, mnist, startup, first_run, short_runs and discrete. Run it on an idle
machine, with the `bench` extra installed. A peer that is missing is named and left out.
"""

import functools
import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pypsn
from benchmarks import discrete as discrete_solvers
from benchmarks import methods, workloads
from benchmarks.tables import figure, run_sections, table
from pypsn.engines import julia
from tests.reference import LANGEVIN, WINDOW

REFERENCE = next(row for row in LANGEVIN if (row.noise, row.pump) == ("paper", 0.985))
TOLERANCE = 0.03  # of the spike rate
SECONDS_PER_TIMING = 1.0
_EULER_STEPS = (8e-12, 4e-12, 2e-12, 1e-12)
Row = Sequence[object]


class Method(NamedTuple):
    name: str
    run: Callable[[pypsn.Network, float, float, float], tuple[int, float]]
    steps: Sequence[float]  # longest first; the first that is accurate enough is timed
    label: Callable[[float], str]
    taus_for_accuracy: int
    available: bool = True


def _in_picoseconds(dt: float) -> str:
    return f"{dt * 1e12:g} ps"


METHODS = (
    Method("numba", functools.partial(methods.engine, "numba"), (1,), "step={:g}".format, 20_000),
    Method("scalar loop", methods.scalar_loop, _EULER_STEPS, _in_picoseconds, 1000),
    Method(
        "JAX",
        methods.jax_scan,
        _EULER_STEPS,
        _in_picoseconds,
        1000,
        importlib.util.find_spec("jax") is not None,
    ),
    Method(
        "julia (SKSROCK)",
        functools.partial(methods.engine, "julia"),
        (4, 2, 1, 0.5),
        "step={:g}".format,
        1000,
        julia.is_set_up(),
    ),
    Method(
        "Brian2",
        methods.brian,
        _EULER_STEPS,
        _in_picoseconds,
        1000,
        importlib.util.find_spec("brian2") is not None,
    ),
)


def _longest_accurate_step(method: Method) -> tuple[float, float, str]:
    """The step, a first estimate of the seconds per laser per tau, and the error in spike rate."""
    network, duration = workloads.uncoupled(64), method.taus_for_accuracy * WINDOW
    for step in method.steps:
        spikes, seconds = method.run(network, duration, step, 5 * WINDOW)
        ratio = spikes / (network.size * duration * 1e6) / REFERENCE.rate
        if abs(ratio - 1) <= TOLERANCE:
            break
    error = ratio * REFERENCE.interval_cv / np.sqrt(spikes)
    return (
        step,
        seconds / (network.size * method.taus_for_accuracy),
        f"{100 * (ratio - 1):+.1f} ± {100 * error:.1f}%",
    )


def _cost(method: Method, step: float, estimate: float, network: pypsn.Network) -> float:
    """Microseconds per laser per tau, the best of a few runs."""
    links_per_laser = (network.coupling != 0).sum() / network.size
    slowdown = max(1, 16 / network.size) if method.name == "numba" else 1 + links_per_laser / 30
    taus = max(0.1, SECONDS_PER_TIMING / (estimate * slowdown * network.size))
    repeats = 1 if method.name == "Brian2" else 3  # it compiles anew each time
    seconds = min(method.run(network, taus * WINDOW, step, 0)[1] for _ in range(repeats))
    return 1e6 * seconds / (taus * network.size)


def langevin() -> None:
    networks, costs = workloads.by_size(), {}
    for method in METHODS:
        if not method.available:
            print(f"\n{method.name} is not installed, and is left out.")

    def row(method: Method) -> Row:
        step, estimate, error = _longest_accurate_step(method)
        costs[method.name] = [_cost(method, step, estimate, network) for network in networks.values()]
        return method.name, method.label(step), error, *map(figure, costs[method.name])

    rows = (row(method) for method in METHODS if method.available)
    table("µs per laser per tau, on one core", ("method", "step", "rate error", *networks), rows)
    ours = costs.pop("numba")
    ratios = ((name, *(figure(min(theirs) / own) for own in ours)) for name, theirs in costs.items())
    table(
        "The Numba engine's speed over each method at that method's cheapest size",
        ("method", *networks),
        ratios,
    )


def _seconds(job: Callable[[], object], repeats: int = 3) -> float:
    def once() -> float:
        started = time.perf_counter()
        job()
        return time.perf_counter() - started

    return min(once() for _ in range(repeats))


def scaling() -> None:
    machines = [pypsn.translate(pypsn.BoltzmannMachine.random(5, seed=seed)) for seed in range(64)]
    options = {"seed": 0, "engine": "numba", "progress": False}

    def ensemble(threads: int) -> float:
        return _seconds(lambda: pypsn.simulate_many(machines, n_samples=5000, threads=threads, **options))

    def replicas(n_samples: int) -> float:
        return _seconds(
            lambda: pypsn.simulate(machines[0], n_samples=n_samples, replicas=16, threads=1, **options)
        )

    def digits(threads: int) -> float:
        machine, images = pypsn.layered.LayeredMachine.mnist(), pypsn.datasets.sample_digits().images[:200]
        return _seconds(lambda: pypsn.layered.classify(machine, images, threads=threads, **options), 2)

    def rows() -> Iterator[Row]:
        yield "64 five-laser machines, two threads over one", f"{ensemble(1) / ensemble(2):.2f}"
        yield "MNIST classification, two threads over one", f"{digits(1) / digits(2):.2f}"
        short, long = replicas(5000), replicas(50_000)
        yield "time for ten times the duration", f"{long / short:.2f}"
        yield "five lasers in 16 replicas, µs per laser per tau", figure(1e6 * long / (50_000 * 80))

    table("Scaling", ("measure", "value"), rows())


def mnist() -> None:
    if not (folder := os.environ.get("MNIST")):
        print("\nThe variable MNIST names no folder of IDX files, so the full classification is left out.")
        return
    images, labels = pypsn.datasets.load_mnist(folder, "test")
    started = time.perf_counter()
    result = pypsn.layered.classify(pypsn.layered.LayeredMachine.mnist(), images, seed=0, threads=2)
    minutes = (time.perf_counter() - started) / 60
    row = (len(images), f"{minutes:.1f}", f"{result.accuracy(labels):.2%}")
    table("MNIST at 50 samples per digit, on two threads", ("digits", "minutes", "accuracy"), [row])


def startup() -> None:
    first_result = (
        "import pypsn; machine = pypsn.BoltzmannMachine.random(5, seed=0);"
        "pypsn.simulate(machine, n_samples=1000, engine='numba').samples()"
    )
    scripts = {"import pypsn": "import pypsn", "import, and 1,000 samples of five lasers": first_result}
    rows = (
        (name, f"{_seconds(functools.partial(subprocess.check_call, [sys.executable, '-c', script]), 5):.2f}")
        for name, script in scripts.items()
    )
    table("Seconds for a new Python process, with a warm cache", ("task", "seconds"), rows)


def first_run() -> None:
    """With the variable RELEASE, that checkout takes turns with this one."""
    checkouts = {"now": Path(__file__).parents[1]}
    if release := os.environ.get("RELEASE"):
        checkouts["release"] = Path(release).resolve()

    def cold(checkout: Path) -> float:
        with tempfile.TemporaryDirectory() as folder:
            variables = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": folder}
            command = [sys.executable, "-m", "pypsn", "sample", "--quiet", "--seed", "0"]
            return _seconds(lambda: subprocess.check_output(command, cwd=folder, env=variables), 1)

    seconds = np.array([[cold(checkout) for checkout in checkouts.values()] for _ in range(7)])
    rows = zip(checkouts, map(figure, np.median(seconds, 0)), map(figure, seconds.min(0)), strict=True)
    table("Seconds for `pypsn sample` with nothing compiled", ("checkout", "median", "least"), rows)


def short_runs() -> None:
    """All that a call does is timed, and only the samples that it keeps are counted."""
    machine, large = pypsn.BoltzmannMachine.random(5, seed=0), workloads.by_size()["144 dense"]
    network, options = pypsn.translate(machine), {"seed": 0, "engine": "numba", "threads": 1}

    def runs(targets: list[pypsn.Network], n_samples: int) -> int:
        pypsn.simulate_many(targets, n_samples=n_samples, check=False, progress=False, **options)
        return len(targets) * targets[0].size * n_samples

    def tuning() -> int:
        tuned = pypsn.tune(network, machine, observed=[0, 1], progress=False, **options)
        return network.size * sum(each.n_samples for each in tuned.tuning.history)

    def cost(job: Callable[[], int]) -> float:
        started = time.process_time()
        return 1e6 / job() * (time.process_time() - started)

    jobs = {
        "one run of 144 lasers": functools.partial(runs, [large], 5000),
        "128 runs of five lasers, 1,000 samples each": functools.partial(runs, [network] * 128, 1000),
        "the same, 250 samples each": functools.partial(runs, [network] * 128, 250),
        "tuning five lasers under nine patterns of evidence": tuning,
    }
    costs = np.array([[cost(job) for job in jobs.values()] for _ in range(6)])[1:]
    columns = (map(figure, np.median(each, axis=0)) for each in (costs, costs / costs[:, :1]))
    table("Many short runs", ("job", "µs per laser per tau", "ratio"), zip(jobs, *columns, strict=True))


def discrete() -> None:
    print(f"\n### The discrete model\n\n{discrete_solvers.table(list(discrete_solvers.measure_all()))}")


if __name__ == "__main__":
    run_sections((langevin, scaling, mnist, startup, first_run, short_runs, discrete), __doc__)
