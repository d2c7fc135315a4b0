"""The errors of untuned lasers: python -m benchmarks.translation [SECTION ...]

The sections are rules, components, errors, amplifier, chips and choosing: about 13 core-minutes in all.
"""

import functools
import time
import warnings
from collections.abc import Sequence

import numpy as np
from scipy import sparse

import pypsn
from benchmarks import machines
from benchmarks.scale import Truth
from benchmarks.tables import figure, run_sections, table
from pypsn import BoltzmannMachine, Calibration, Imperfections, Network
from pypsn.analysis import kl_divergence
from pypsn.states import histogram

Row = Sequence[object]
OPTIONS = {"seed": 1, "engine": "numba", "threads": 1, "check": False}
MACHINES = machines.STUDIED | machines.HELD_OUT | machines.UNSEEN
N_SAMPLES = 20_000
ERRORS = "Rms errors in spins, of the means / the pair products"
AMPLIFIED = Calibration.shipped(amplified=True)


def _fives(beta: float) -> list[BoltzmannMachine]:
    return [BoltzmannMachine.random(5, beta, seed) for seed in range(10)]


def _divergences(samples: Sequence[np.ndarray], fives: Sequence[BoltzmannMachine]) -> str:
    values = [
        kl_divergence(histogram(z), five.distribution()) for z, five in zip(samples, fives, strict=True)
    ]
    return f"{np.median(values):.1e} ({max(values):.1e})".replace("e-0", "e-")


def rules() -> None:
    ways = {
        "paper's rule": {"rule": "paper"},
        "corrected": {"rule": "corrected"},
        "adapted": {},
        "adapted, amplified": {"calibration": AMPLIFIED},
    }

    def row(beta: float) -> Row:
        fives, rng, cells = _fives(beta), np.random.default_rng(1), []
        for way in ways.values():
            networks = [pypsn.translate(five, **way) for five in fives]
            runs = pypsn.simulate_many(networks, n_samples=25_000, replicas=4, **OPTIONS)
            cells.append(_divergences([run.samples() for run in runs], fives))
        return beta, *cells, _divergences([five.gibbs(100_000, seed=rng) for five in fives], fives)

    header = ("beta", *ways, "ideal Gibbs")
    table("KL divergence, median (worst) of ten machines", header, map(row, (0.6, 1.2, 2.4, 4.8)))


def components() -> None:
    fives = _fives(2.4)
    ring = machines.ferromagnet(24, 3.0, dimensions=1)

    def row(name: str, others: list[BoltzmannMachine], invert: bool = False) -> Row:
        weights = sparse.block_diag([each.sparse_weights for each in fives + others])
        whole = BoltzmannMachine(weights, np.concatenate([each.biases for each in fives + others]))
        z = pypsn.simulate(whole, n_samples=20_000, replicas=2, invert=invert, **OPTIONS).samples()
        return name, _divergences(np.hsplit(z[:, :50], 10), fives)

    cases = [("nothing", []), ("nothing, with invert=True", [], True), ("a ring of 24", [ring])]
    table("Ten five-neuron machines as one", ("beside", "KL divergence"), (row(*case) for case in cases))


def _errors(truth: Truth, network: Network, n_samples: int = N_SAMPLES) -> str:
    return _both(truth.errors(pypsn.simulate(network, n_samples=n_samples, **OPTIONS).samples()))


def _both(errors: np.ndarray) -> str:
    return "{:.3f} / {:.3f}".format(*errors)


@functools.cache
def _known(name: str) -> tuple[BoltzmannMachine, Truth]:
    machine = MACHINES[name]()
    return machine, Truth(machine)


def errors() -> None:
    def row(name: str) -> Row:
        machine, truth = _known(name)
        ideal = _both(truth.errors(machine.gibbs(N_SAMPLES, seed=1, burn_in=1000)))
        return name, ideal, *(_errors(truth, pypsn.translate(machine, invert=i)) for i in (False, True))

    table(ERRORS, ("machine", "Gibbs", "default", "invert=True"), map(row, MACHINES))


def amplifier() -> None:
    def row(name: str) -> Row:
        machine, truth = _known(name)
        return name, _errors(truth, pypsn.translate(machine, AMPLIFIED))

    table(ERRORS, ("machine", "amplifier"), map(row, MACHINES))


def chips() -> None:
    machine = machines.ferromagnet(16, 3.5)
    truth, networks = Truth(machine), [pypsn.translate(machine, invert=invert) for invert in (False, True)]
    faults = {
        "none": {},
        "1 ns of delay": {"delay": 1e-9},
        "3% crosstalk": {"imperfections": Imperfections(crosstalk=0.03)},
        "4-bit weights": {"imperfections": Imperfections(weight_bits=4)},
        "0.1% drift": {"imperfections": Imperfections(drift=0.001)},
    }
    rows = ((name, *(_errors(truth, n.replace(**f), 4000) for n in networks)) for name, f in faults.items())
    table("The 16×16 ferromagnet at T = 3.5", ("fault", "default", "invert=True"), rows)


def choosing() -> None:
    def row(name: str, machine: BoltzmannMachine) -> Row:
        times = [time.process_time()]
        for invert in (False, True):
            pypsn.translate(machine, invert=invert)
            times.append(time.process_time())
        return name, *map(figure, np.diff(times))

    pypsn.translate(machines.ferromagnet(5, 3.5))  # loads the compiled code
    cases = {f"{side}×{side} ferromagnet": machines.ferromagnet(side, 3.5) for side in (16, 1000)}
    cases["RBM of digits, 64 + 12"] = machines.digits_rbm(12, seed=7)
    table("CPU seconds of translate", ("machine", "default", "invert=True"), map(row, cases, cases.values()))


if __name__ == "__main__":
    warnings.simplefilter("ignore", pypsn.CalibrationRangeWarning)
    run_sections((rules, components, errors, amplifier, chips, choosing), __doc__)
