"""Record statistics of SKSROCK and SSAStepper, to which the tests hold the Numba engine.

Needs Julia, and about 20 minutes of one core. With words as arguments, it remakes only the cases whose
names hold one. The tests import `measure` from here, so that both engines are measured alike.
"""

import dataclasses
import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import pypsn
from pypsn import engines

RECORD = Path(__file__).parents[1] / "tests" / "data" / "julia-statistics.json"
FORMAT_VERSION = 1
TAU = 11e-9  # as in the reference statistics
BURN_IN = 3e-8
DEFAULT = pypsn.Laser()

#: A thirtieth of the dipoles and so of the events, which makes exact discrete runs affordable.
SMALL = DEFAULT.replace(
    n0=DEFAULT.n0 / 30, n0a=DEFAULT.n0a / 30, gamma_r=DEFAULT.gamma_r * 30, gamma_ra=DEFAULT.gamma_ra * 30
)
#: Its pulses have every height, so both engines must count them at the same fixed levels.
SMALL_LEVELS = (678.67, 57.56)

Case = dict[str, Any]


def case_of(network: pypsn.Network, duration: float, replicas: int = 32, **options: Any) -> Case:
    """A run in plain numbers. `peak_duration` adds a finely traced one for the pulse height."""
    return {
        "laser": dataclasses.asdict(network.lasers[0]),
        "pump": network.pump.tolist(),
        "coupling": (network.coupling @ np.eye(network.size)).tolist(),
        "tau_u": network.tau_u,
        "duration": duration,
        "replicas": replicas,
        **{"model": "langevin", "noise": "paper", "tau": TAU, "peak_duration": None} | options,
    }


def cases() -> dict[str, Case]:
    def alone(pump: float, duration: float, peak_duration: float, **options: Any) -> Case:
        return case_of(pypsn.Network([pump]), duration, peak_duration=peak_duration, **options)

    def pair(pumps: list[float], strength: float, laser: pypsn.Laser = DEFAULT) -> pypsn.Network:
        return pypsn.Network(pumps, [[0, 0], [strength / laser.n0, 0]], laser=laser)

    discrete = {"model": "discrete", "noise": None, "replicas": 16}
    machine = pypsn.BoltzmannMachine.random(5, beta=1.2, seed=0)
    translated = pypsn.translate(machine)
    assert translated.calibration is not None
    return {
        "paper 0.955": alone(0.955, 60e-6, 2e-6, replicas=16),
        "paper 0.970": alone(0.970, 30e-6, 5e-7),
        "paper 0.985": alone(0.985, 15e-6, 2e-7),
        "paper 0.995": alone(0.995, 8e-6, 1e-7),
        "paper 1.010": alone(1.010, 4e-6, 1e-7),
        "jump 0.985": alone(0.985, 10e-6, 2e-7, noise="jump"),
        "jump 0.995": alone(0.995, 8e-6, 1e-7, noise="jump"),
        "excited pair": case_of(pair([0.995, 0.985], 0.15), 6e-6),
        "inhibited pair": case_of(pair([0.995, 0.985], -0.15), 6e-6),
        "machine": case_of(translated, 8e-6, tau=translated.calibration.tau)
        | {"weights": machine.weights.tolist(), "biases": machine.biases.tolist()},
        "discrete 0.985": alone(0.985, 7e-7, 5e-8, **discrete),
        "discrete small pair": case_of(pair([1.05, 0.97], 0.3, SMALL), 2e-6, **discrete),
    }


def simulate(case: Case, **options: Any) -> pypsn.Run:
    network = pypsn.Network(case["pump"], case["coupling"], case["tau_u"], pypsn.Laser(**case["laser"]))
    if network.lasers[0] == SMALL:
        network = network.replace(spike_levels=SMALL_LEVELS)
    options = {name: case[name] for name in ("model", "noise", "tau", "replicas", "duration")} | options
    return pypsn.simulate(network, burn_in=BURN_IN, **options)


def measure(case: Case, **options: Any) -> dict[str, dict[str, Any]]:
    """Each statistic's value and standard error. Most have one entry for each neuron."""
    run = simulate(case, trace_interval=2e-10, **options)
    statistics = spike_statistics(run) | trace_statistics(run)
    if "weights" in case:
        statistics["distribution"] = state_distribution(run)
    if case["peak_duration"]:
        statistics["peak_S"] = measure_peak(case, **options)
    return statistics


def measure_peak(case: Case, seed: int, **options: Any) -> dict[str, Any]:
    options |= {"duration": case["peak_duration"], "seed": seed + 1}
    return peak_height(simulate(case, trace_interval=4e-12, **options))


def short_step_statistics(case: Case) -> dict[str, dict[str, Any]]:
    """SKSROCK's default step makes pulses too high by more than another engine is allowed to differ."""
    if case["model"] != "langevin" or not case["peak_duration"]:
        return {}
    return {"peak_S": measure_peak(case, case["seed"], engine="julia", step=0.25)}


def jackknife(totals: Any, statistic: Callable[..., Any] = lambda mean: mean) -> dict[str, Any]:
    """A function of means over the replicas (the first axis of each of `totals`), and its error."""
    replicas = len(totals[0])
    value = statistic(*(np.mean(total, axis=0) for total in totals))
    left_out = statistic(*((np.sum(total, axis=0) - total) / (replicas - 1) for total in totals))
    error = np.sqrt((replicas - 1) * np.var(left_out, axis=0))
    return {"value": [float(f"{x:.5g}") for x in value], "error": [float(f"{x:.3g}") for x in error]}


def spike_statistics(run: pypsn.Run) -> dict[str, dict[str, Any]]:
    def per_train(function: Callable[[Any], float]) -> Any:
        return np.array([[function(train) for train in replica] for replica in trains])

    def time_on(train: Any) -> float:
        """Within tau after a spike, leaving out the first tau, whose earlier spikes are unknown."""
        ends = np.minimum(train + TAU, np.append(train[1:], run.duration))
        return np.sum(np.maximum(ends - np.maximum(train, TAU), 0))

    neurons = range(run.network.size)
    trains = [[run.spike_train(neuron, replica) for neuron in neurons] for replica in range(run.replicas)]
    moments = [per_train(lambda train, k=power: np.sum(np.diff(train) ** k)) for power in range(3)]
    return {
        "spikes_per_us": jackknife([per_train(len) / (run.duration * 1e6)]),
        "interval_cv": jackknife(
            moments, lambda count, first, second: np.sqrt(count * second / first**2 - 1)
        ),
        "z": jackknife([per_train(time_on) / (run.duration - TAU)]),
    }


def trace_statistics(run: pypsn.Run) -> dict[str, dict[str, Any]]:
    def means(values: Any) -> Any:
        return values.mean(axis=0).reshape(run.replicas, -1)

    assert run.traces is not None
    gain = run.traces.gain
    return {
        "mean_S": jackknife([means(run.traces.S)]),
        "mean_gain": jackknife([means(gain)]),
        "gain_std": jackknife(
            [means(gain), means(gain**2)], lambda first, second: np.sqrt(second - first**2)
        ),
    }


def state_distribution(run: pypsn.Run) -> dict[str, Any]:
    return jackknife([[pypsn.states.histogram(run.samples(replica=k)) for k in range(run.replicas)]])


def peak_height(run: pypsn.Run) -> dict[str, Any]:
    """The mean of the highest S in the 100 ps after a spike, for replicas of one laser."""
    assert run.traces is not None
    heights, counts = np.zeros((2, run.replicas, 1))
    for spike, replica in zip(run.spike_times, run.spike_replicas, strict=True):
        start, end = np.searchsorted(run.traces.times, [spike, spike + 1e-10])
        if end < run.traces.times.size:
            heights[replica] += run.traces.S[start:end, replica].max()
            counts[replica] += 1
    return jackknife([heights, counts], np.divide)


def write_record(path: Path, version: int, command: str, cases: dict[str, Any]) -> None:
    """With a line for each case."""
    header = {"format_version": version, "command": command, "versions": engines.versions("julia")}
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(case)}" for name, case in cases.items())
    path.write_text(json.dumps(header)[:-1] + ', "cases": {\n' + lines + "\n}}\n", encoding="utf-8")


def main(words: list[str]) -> None:
    recorded = cases()
    for index, (name, case) in enumerate(recorded.items()):
        if words and not any(word in name for word in words):
            earlier = json.loads(RECORD.read_text(encoding="utf-8"))
            recorded[name] = {"versions": earlier["versions"]} | earlier["cases"][name]
            continue
        started = time.process_time()
        case["seed"] = 10 * index
        case["statistics"] = measure(case, engine="julia", seed=case["seed"])
        case["at_quarter_step"] = short_step_statistics(case)
        print(f"{name} ({time.process_time() - started:.0f} s): {case['statistics']}", flush=True)
    write_record(RECORD, FORMAT_VERSION, "python benchmarks/record_julia.py", recorded)


if __name__ == "__main__":
    main(sys.argv[1:])
