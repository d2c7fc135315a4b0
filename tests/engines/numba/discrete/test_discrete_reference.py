"""The discrete solvers on the default laser: against the reference, and as a sampler."""

import numpy as np
import pytest
from discrete_lasers import SMALL
from reference import DISCRETE, LANGEVIN, WINDOW, agrees, mean_and_error, rate_of

import pypsn
from pypsn.analysis.activation import activation


def statistics(solver):
    """Each replica's values are independent, which gives the errors."""
    options = {"model": "discrete", "solver": solver, "seed": 0, "burn_in": 2e-8, "replicas": 16}
    # The exact solver costs the same with a fine trace, so one run serves for everything.
    network = pypsn.Network([DISCRETE.pump])
    fine = pypsn.simulate(network, duration=1.7e-7, trace_interval=6e-12, **options)
    run = fine if solver == "exact" else pypsn.simulate(network, duration=3e-5, **options)
    gaps = [np.diff(run.spike_train(0, replica)) for replica in range(16)]
    pooled = np.concatenate(gaps)
    resampled = np.random.default_rng(0).choice(pooled, (50, pooled.size))
    starts = np.searchsorted(fine.traces.times, fine.spike_times)
    peaks = [
        fine.traces.S[start : start + 20, replica].max()
        for start, replica in zip(starts, fine.spike_replicas, strict=True)
        if start < fine.traces.times.size - 20
    ]
    active = [np.minimum(np.append(each, run.duration - each.sum()), WINDOW).sum() for each in gaps]
    return {
        "rate": rate_of(run),
        "interval_cv": (pooled.std() / pooled.mean(), np.std(resampled.std(axis=1) / resampled.mean(axis=1))),
        "active": (activation(run, WINDOW)[0], mean_and_error(active)[1] / run.duration),
        "peak": mean_and_error(peaks),
        "mean_photons": mean_and_error(fine.traces.S.mean(axis=0)),
    }


def misses(measured, row):
    # The table gives an error for the rate alone. Pulse heights vary far less than the rest.
    relative = dict.fromkeys(measured, row.rate_error / row.rate) | {"peak": 0}
    return {
        name
        for name, value in measured.items()
        if not agrees(value, getattr(row, name), relative[name] * getattr(row, name))
    }


@pytest.mark.parametrize(("solver", "wrong"), [("leap", LANGEVIN[2]), ("exact", LANGEVIN[4])])
@pytest.mark.long
def test_the_discrete_row(solver, wrong):
    measured = statistics(solver)
    assert not misses(measured, DISCRETE)
    assert {"rate", "active"} <= misses(measured, wrong)


@pytest.mark.long
def test_leaping_follows_the_exact_solver_where_the_langevin_model_does_not():
    """With a thirtieth of the dipoles, the glow is a few photons, and their being whole matters."""
    network, options = pypsn.Network([1.012], laser=SMALL), {"replicas": 16, "burn_in": 2e-8, "seed": 0}
    exact = rate_of(pypsn.simulate(network, duration=1.2e-6, model="discrete", solver="exact", **options))
    leaping = rate_of(pypsn.simulate(network, duration=4e-6, model="discrete", step=0.25, **options))
    assert agrees(leaping, *exact)
    assert not agrees(rate_of(pypsn.simulate(network, duration=1e-5, noise="jump", **options)), *exact)


@pytest.mark.parametrize("step", [1, 0.25, 0.05])
def test_leaps_of_any_length_charge_the_absorber_what_the_light_gives_it(step):
    """A small bias in each step's counts would add up to a pump, and most of all on a small laser."""
    network, options = pypsn.Network([0.9], laser=SMALL), {"replicas": 16, "burn_in": 2e-8, "seed": 0}
    run = pypsn.simulate(network, duration=5e-7, trace_interval=2e-11, model="discrete", step=step, **options)
    s, n_a = run.traces.S, run.traces.n_a
    absorbed = SMALL.gamma_ra * (s * (SMALL.n0a - 2 * n_a)).mean(axis=0)
    assert agrees(mean_and_error(SMALL.gamma_ta * n_a.mean(axis=0) / absorbed), 1, tolerance=0.003)


def test_a_five_neuron_machine_is_sampled_with_the_shipped_calibration():
    machine = pypsn.BoltzmannMachine.random(5, beta=1.2, seed=3)
    run = pypsn.simulate(machine, n_samples=2000, replicas=16, model="discrete", seed=0)
    assert (run.solver, run.network.calibration.model) == ("leap", "discrete")
    uncoupled = pypsn.BoltzmannMachine(np.zeros((5, 5)), machine.biases)
    assert pypsn.analysis.kl_divergence(run.distribution(), machine.distribution()) < 0.005
    assert pypsn.analysis.kl_divergence(run.distribution(), uncoupled.distribution()) > 0.02
