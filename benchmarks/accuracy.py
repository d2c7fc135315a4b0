"""Measure the accuracy figures of the docs: python -m benchmarks.accuracy [SECTION ...]

The sections are reference, steps, sampling, tuning, critical, inference and targets: 15 core-minutes in all.
"""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

import pypsn
from benchmarks.machines import CRITICAL, digits_rbm
from benchmarks.tables import run_sections, table
from pypsn.analysis import kl_divergence
from pypsn.analysis.activation import activation
from pypsn.experiments import fig6
from tests.reference import LANGEVIN, PAIRS, WINDOW, pair, rate_of

N_SAMPLES = 100_000
Row = Sequence[object]


def _rate(network: pypsn.Network, duration: float, **options: object) -> tuple[pypsn.Run, str]:
    run = pypsn.simulate(network, duration=duration, replicas=64, seed=0, engine="numba", **options)
    return run, "{:.2f} ± {:.2f}".format(*rate_of(run))


def reference() -> None:
    def rows() -> Iterator[Row]:
        for row in LANGEVIN:
            run, rate = _rate(pypsn.Network([row.pump]), 1e-4, noise=row.noise)
            gaps = np.concatenate([np.diff(run.spike_train(0, replica)) for replica in range(run.replicas)])
            yield (
                f"{row.noise} noise, pump {row.pump:.3f}",
                f"{row.rate} ± {row.rate_error}",
                rate,
                f"{row.interval_cv:.2f} / {gaps.std() / gaps.mean():.2f}",
                f"{row.active:.3f} / {activation(run, WINDOW)[0]:.3f}",
            )
        for strength, expected, error in PAIRS:
            yield (
                f"receiver, kappa n0 = {strength:+}",
                f"{expected} ± {error}",
                _rate(pair(strength), 1e-4)[1],
                "",
                "",
            )

    table("Spikes per µs", ("case", "reference", "numba", "interval CV", "activation"), rows())


def steps() -> None:
    networks = (pypsn.Network([0.97]), pypsn.Network([0.985]), pypsn.Network([1.01]), pair(0.15))
    rows = ((step, *(_rate(each, 1e-4, step=step)[1] for each in networks)) for step in (4, 2, 1, 0.5, 0.25))
    table(
        "Spikes per µs against `step`",
        ("step", "pump 0.970", "pump 0.985", "pump 1.010", "receiver, +0.15"),
        rows,
    )


def _machines(beta: float) -> list[pypsn.BoltzmannMachine]:
    return [pypsn.BoltzmannMachine.random(5, beta, seed) for seed in range(10)]


def _summary(sampled: Sequence[np.ndarray], machines: Sequence[pypsn.BoltzmannMachine]) -> str:
    values = [kl_divergence(p, machine.distribution()) for p, machine in zip(sampled, machines, strict=True)]
    return f"{np.median(values):.1e} ({max(values):.1e})".replace("e-0", "e-")


def _lasers(networks: Sequence[pypsn.Network], machines: Sequence[pypsn.BoltzmannMachine]) -> str:
    runs = pypsn.simulate_many(networks, n_samples=N_SAMPLES // 4, replicas=4, seed=1, engine="numba")
    return _summary([run.distribution() for run in runs], machines)


def _gibbs(machines: Sequence[pypsn.BoltzmannMachine]) -> str:
    rng = np.random.default_rng(1)
    return _summary(
        [pypsn.states.histogram(machine.gibbs(N_SAMPLES, seed=rng)) for machine in machines], machines
    )


def sampling() -> None:
    def row(beta: float) -> Row:
        machines = _machines(beta)
        amplified = pypsn.Calibration.shipped(amplified=True)
        by_rule = [
            _lasers([pypsn.translate(m, calibration, rule=rule) for m in machines], machines)
            for calibration, rule in ((None, "paper"), (None, "corrected"), (None, None), (amplified, None))
        ]
        return beta, *by_rule, _gibbs(machines)

    header = ("beta", "paper's rule", "corrected", "adapted", "adapted, amplified", "ideal Gibbs")
    table("KL divergence, median (worst) of ten machines", header, map(row, (0.6, 1.2, 2.4, 4.8)))


def tuning() -> None:
    rng = np.random.default_rng(2)
    rates = {name: value for name, value in vars(pypsn.Laser()).items() if name.startswith("gamma")}

    def fabricated() -> pypsn.Laser:
        return pypsn.Laser(**{name: value * rng.normal(1, 0.01) for name, value in rates.items()})

    def row(beta: float, spread: bool) -> Row:
        machines = _machines(beta)
        networks = [pypsn.translate(machine) for machine in machines]
        if spread:
            networks = [network.with_lasers([fabricated() for _ in range(5)]) for network in networks]
        tuned = [
            pypsn.tune(network, machine, seed=rng)
            for network, machine in zip(networks, machines, strict=True)
        ]
        name = f"beta {beta}" + (", 1% spread" if spread else "")
        return name, _lasers(networks, machines), _lasers(tuned, machines), _gibbs(machines)

    rows = (row(*case) for case in ((2.4, False), (4.8, False), (1.2, True)))
    table("KL divergence, median (worst) of ten machines", ("case", "untuned", "tuned", "ideal Gibbs"), rows)


def critical() -> None:
    def row(name: str) -> Row:
        machine = CRITICAL[name]()
        untuned = pypsn.translate(machine)
        tuned = pypsn.tune(untuned, machine, seed=0)

        def errors(network: pypsn.Network) -> str:
            run = pypsn.simulate(network, n_samples=12_000, replicas=4, seed=1, engine="numba")
            check = pypsn.verify(run, machine, seed=2)
            return f"{check.mean_error:.3f} / {check.pair_error:.3f}, {check.verdict}"

        return name, errors(untuned), errors(tuned), str(tuned.tuning)

    table(
        "Rms errors of means / pairs near a transition",
        ("machine", "untuned", "tuned", ""),
        map(row, CRITICAL),
    )


def inference() -> None:
    def row(hidden: int) -> Row:
        machine = digits_rbm(hidden)
        shown = machine.gibbs(3000, seed=0)[::100, :64]
        truth = special.expit(shown @ machine.weights[:64, 64:] + machine.biases[64:])
        stages = [pypsn.Stage(n_samples=1000, clamp=dict(enumerate(image.tolist()))) for image in shown]

        def error(network: pypsn.Network) -> str:
            run = pypsn.simulate(network, schedule=stages, seed=1, engine="numba")
            found = [run.samples(stage=k)[5:, 64:].mean(axis=0) for k in range(len(stages))]
            return f"{np.sqrt(np.mean((found - truth) ** 2)):.3f}"

        network = pypsn.translate(machine)
        tuned = pypsn.tune(network, machine, seed=0)
        networks = (pypsn.translate(machine, rule="corrected"), network, tuned)
        return f"64 + {hidden}", *map(error, networks), str(tuned.tuning)

    header = ("RBM of digits", "corrected", "adapted", "tuned", "")
    table("Rms error of p(hidden | visible)", header, [row(16)])


def targets() -> None:
    wanted = [fig6.random_target(seed) for seed in range(200, 207)]
    machines = [fig6.trained(target, seed=1) for target in wanted]
    visible = range(fig6.VISIBLE)
    found = {"machine": [machine.marginal(visible) for machine in machines]}
    for name, amplified in (("untuned", False), ("untuned, amplified", True)):
        networks = [pypsn.translate(m, pypsn.Calibration.shipped(amplified=amplified)) for m in machines]
        runs = pypsn.simulate_many(networks, n_samples=10_000, replicas=2, seed=0, engine="numba")
        found[name] = [run.distribution(visible) for run in runs]
    rows = ((name, *(f"{kl:.3f}" for kl in map(kl_divergence, each, wanted))) for name, each in found.items())
    table("KL divergence from other targets like Fig. 6's", ("", *map(str, range(len(wanted)))), rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", pypsn.CalibrationRangeWarning)
    run_sections((reference, steps, sampling, tuning, critical, inference, targets), __doc__)
