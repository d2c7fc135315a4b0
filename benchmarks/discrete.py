"""Speed and spike rate of the discrete solvers, beside SSAStepper and rebop, on one thread.

    python -m benchmarks.discrete [--seconds 20] [--exact-seconds 240]
    RELEASE=FOLDER python -m benchmarks.discrete --release

Each solver runs the default laser for about the given CPU time, after compiling. SSAStepper needs
`pypsn julia install`, and rebop the [bench] extra; whichever is missing is named and left out.
With --release it times the leaping solver against an earlier one instead; see benchmarks/release.py.
"""

import argparse
import dataclasses
import functools
import importlib.util
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import pypsn
from benchmarks import release, tables
from benchmarks.tables import figure
from pypsn.engines import julia
from pypsn.model import equations

LASER = pypsn.Laser()
PUMP = 0.985
TAU = 11e-9
#: Spikes per µs from a separate implementation of Gillespie's direct method, and their standard error.
REFERENCE = (67.4, 1.4)

_INTERVAL_CV = 0.67  # a count of n spikes has the standard error CV × √n
_SETTLING = 2e-8  # spikes are counted from here on; the cost includes it
_TRACE_INTERVAL = 1e-11

_SETUP = """
import numpy as np, pypsn
from benchmarks import workloads
networks = workloads.by_size() | {"16 uncoupled": workloads.uncoupled(16)}
def rate(name, taus, seed):
    options = {"model": "discrete", "engine": "numba", "threads": 1, "burn_in": 0, "progress": False}
    return pypsn.simulate(networks[name], duration=taus * 11e-9, seed=seed, **options).rates().mean() / 1e6
"""
_LASERS = {"5 dense": 5, "16 uncoupled": 16, "64 uncoupled": 64, "144 dense": 144, "1,194 layered": 1194}


class Trial(NamedTuple):
    """`events` is NaN for a solver that does not visit them."""

    lasers: int
    spike_times: Any
    events: float


class Result(NamedTuple):
    name: str
    events_per_second: float
    seconds_per_laser_tau: float
    spikes_per_us: float
    spikes_per_us_error: float


def _simulate(duration: float, seed: int, **options: Any) -> pypsn.Run:
    network = pypsn.Network([PUMP])
    return pypsn.simulate(
        network,
        duration=duration,
        model="discrete",
        burn_in=0,
        seed=seed,
        threads=1,
        progress=False,
        **options,
    )


def _events_along(s: Any, n_e: Any, n_a: Any) -> float:
    """The expected number of events, for solvers that do not count them."""
    return equations.jump_rates(LASER, s, n_e, n_a, PUMP * LASER.threshold_pump).sum() * _TRACE_INTERVAL


def run_leap(duration: float, seed: int, *, lasers: int = 16, step: float = 1.0) -> Trial:
    run = _simulate(duration, seed, engine="numba", solver="leap", replicas=lasers, step=step)
    return Trial(lasers, run.spike_times, math.nan)


def run_exact(duration: float, seed: int) -> Trial:
    run = _simulate(duration, seed, engine="numba", solver="exact")
    return Trial(1, run.spike_times, run._checkpoint.private["events"].sum())


def run_ssastepper(duration: float, seed: int) -> Trial:
    run = _simulate(duration, seed, engine="julia", trace_interval=_TRACE_INTERVAL)
    assert run.traces is not None
    return Trial(1, run.spike_times, _events_along(run.traces.S, run.traces.n_e, run.traces.n_a))


def run_rebop(duration: float, seed: int) -> Trial:
    import rebop

    # rebop has no max(), so max(x, 0) is (x + √(x²)) / 2. The absorber is never inverted, and needs none.
    unfilled = "(n0 - E + ((n0 - E)^2)^0.5) / 2"
    system = rebop.Gillespie()
    system.add_reaction(f"gamma_r * S * (2 * E - n0 + {unfilled})", ["E"], ["S"])
    system.add_reaction(LASER.gamma_ra, ["S", "A"], ["S", "S"])
    system.add_reaction(f"gamma_r * S * {unfilled}", ["S"], ["E"])
    system.add_reaction("gamma_ra * S * (n0a - A)", ["S"], ["A"])
    system.add_reaction(LASER.gamma, ["S"], [])
    system.add_reaction(LASER.gamma_r, ["E"], ["S"])
    system.add_reaction(LASER.gamma_ra, ["A"], ["S"])
    system.add_reaction(LASER.gamma_t - LASER.gamma_r, ["E"], [])
    system.add_reaction(LASER.gamma_ta - LASER.gamma_ra, ["A"], [])
    system.add_reaction("gamma_p * (n0 - filling * E)", [], ["E"])
    constants = {"gamma_p": PUMP * LASER.threshold_pump, "filling": 2 / (LASER.chi + 1)}
    start = {"S": 0, "E": round(LASER.steady_state(0.9).n_e), "A": 0}
    points = math.ceil(duration / _TRACE_INTERVAL)
    trace = system.run(start, duration, points, params=dataclasses.asdict(LASER) | constants, rng=seed)

    s, (rise, rearm) = trace.S.values, LASER.spike_levels
    decisive = np.flatnonzero((s > rise) | (s < rearm))
    spikes = decisive[1:][np.diff((s[decisive] > rise).astype(int)) > 0]
    return Trial(1, trace.time.values[spikes], _events_along(s, trace.E.values, trace.A.values))


def measure(name: str, solver: Callable[[float, int], Trial], seconds: float, seed: int = 0) -> Result:
    """Compile, find the solver's pace, and time one run of about `seconds`."""

    def timed(duration: float) -> tuple[Trial, float]:
        started = time.process_time()
        return solver(duration, seed), time.process_time() - started

    duration = 1e-9
    timed(duration)
    while (cost := timed(duration)[1]) < min(0.5, seconds / 10):
        duration *= 4
    duration = max(duration * seconds / cost, 2 * _SETTLING)
    trial, cost = timed(duration)
    spikes = np.count_nonzero(trial.spike_times >= _SETTLING)
    microseconds = trial.lasers * (duration - _SETTLING) * 1e6
    return Result(
        name,
        events_per_second=trial.events / cost,
        seconds_per_laser_tau=cost * TAU / (trial.lasers * duration),
        spikes_per_us=spikes / microseconds,
        spikes_per_us_error=_INTERVAL_CV * math.sqrt(max(spikes, 1)) / microseconds,
    )


def measure_all(seconds: float = 20.0, exact_seconds: float | None = None) -> Iterator[Result]:
    """The exact solver comes first. Its spike rate is the costliest to pin down, so it has its own time."""
    yield measure("exact", run_exact, exact_seconds or seconds)
    yield measure("leap, 16 lasers", run_leap, seconds / 4)
    yield measure("leap, 16 lasers, step 0.25", functools.partial(run_leap, step=0.25), seconds / 2)
    yield measure("leap, 1 laser", functools.partial(run_leap, lasers=1), seconds / 4)
    if julia.is_set_up():
        yield measure("SSAStepper", run_ssastepper, seconds)
    if importlib.util.find_spec("rebop"):
        yield measure("rebop", run_rebop, seconds)


def table(results: list[Result]) -> str:
    """As Markdown. Speeds are relative to the first result."""
    lines = [
        "| solver | events per second | µs per laser per tau | speed | spikes per µs | from the reference |",
        "|---|---|---|---|---|---|",
    ]
    for each in results:
        off = each.spikes_per_us / REFERENCE[0] - 1
        off_error = math.hypot(each.spikes_per_us_error, REFERENCE[1]) / REFERENCE[0]
        cells = [
            each.name,
            "" if math.isnan(each.events_per_second) else f"{each.events_per_second:.2g}",
            figure(each.seconds_per_laser_tau * 1e6),
            figure(results[0].seconds_per_laser_tau / each.seconds_per_laser_tau),
            f"{each.spikes_per_us:.1f} ± {each.spikes_per_us_error:.1f}",
            f"{100 * off:+.1f} ± {100 * off_error:.1f}%",
        ]
        lines.append(f"| {' | '.join(cells)} |")
    if missing := sorted({"SSAStepper", "rebop"} - {each.name for each in results}):
        lines.append(f"\nNot installed, and left out: {', '.join(missing)}.")
    return "\n".join(lines)


def against_release(repeats: int = 3) -> Iterator[tuple[str, ...]]:
    """The quickest of a few runs of about half a second, and their mean spike rate with its error."""
    with release.side_by_side(_SETUP) as both:
        both("rate('5 dense', 1, 0)")
        for name, lasers in _LASERS.items():
            taus = max(50_000 // max(lasers, 16), 100)
            seconds, rates = np.array([both(f"rate({name!r}, {taus}, {seed})") for seed in range(repeats)]).T
            old, new = seconds.min(axis=1) * 1e6 / (taus * lasers)
            microseconds = repeats * lasers * taus * TAU * 1e6
            means = (
                f"{r:.1f} ± {_INTERVAL_CV * math.sqrt(r / microseconds):.1f}" for r in rates.mean(axis=1)
            )
            yield name, figure(old), figure(new), f"{old / new:.2f}", *means


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=20.0, help="CPU time for each event-by-event solver")
    parser.add_argument("--exact-seconds", type=float, help="CPU time for the exact solver, if different")
    parser.add_argument("--release", action="store_true", help="compare with the checkout in RELEASE")
    arguments = parser.parse_args()
    if arguments.release:
        header = ("lasers", "release", "now", "ratio", "spikes per µs, release", "spikes per µs, now")
        tables.table("The leaping solver, in µs per laser per tau", header, against_release())
    else:
        print(table(list(measure_all(arguments.seconds, arguments.exact_seconds))))


if __name__ == "__main__":
    main()
