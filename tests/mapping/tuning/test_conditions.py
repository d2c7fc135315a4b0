"""Tuning for the run that is to follow: its tau, step and solver, and its inverted lasers."""

import pytest

import pypsn
from pypsn import BoltzmannMachine
from pypsn.analysis import kl_divergence
from pypsn.mapping.tuning import bench

MACHINE = BoltzmannMachine.random(3, 1.2, seed=1).replace(names=["a", "b", "c"])
QUICK = dict(rounds=4, n_samples=3000, tolerance=0.1, seed=0)


def divergence(network, **options):
    run = pypsn.simulate(network, n_samples=1000, replicas=5, seed=9, check=False, **options)
    return kl_divergence(run.distribution(), MACHINE.distribution())


def test_every_run_has_the_tau_step_and_solver_asked_for(monkeypatch):
    asked, plans, execute = dict(tau=15e-9, step=3.0), [], bench.execute
    asked["solver"] = pypsn.simulate(pypsn.Network([0.98]), n_samples=1, engine="numba").solver
    monkeypatch.setattr(bench, "execute", lambda some, *rest: plans.extend(some) or execute(some, *rest))
    network = pypsn.translate(MACHINE)
    tuned = pypsn.tune(network, MACHINE, **asked, **QUICK)
    assert {(plan.tau, plan.step, plan.solver) for plan in plans} == {tuple(asked.values())}
    assert divergence(tuned, **asked) < 0.01 < divergence(network, **asked) and tuned.tuning.tau == 15e-9
    with pytest.raises(ValueError, match="solver"):
        pypsn.tune(network, MACHINE, solver="none such", **QUICK)


@pytest.mark.parametrize("target", [MACHINE, MACHINE.distribution()])
def test_the_target_of_an_inverted_network_speaks_of_z(target):
    network = pypsn.translate(MACHINE).replace(inverted=["a"])  # so far, it samples another machine
    tuned = pypsn.tune(network, target, **QUICK | {"rounds": 8})
    assert divergence(tuned) < 0.01 < divergence(network)
    assert tuned.inverted == (0,) and tuned.names == MACHINE.names
    assert tuned.machine is (MACHINE if target is MACHINE else None)
