"""What an rms would hide: a few neurons, a rare event and a clamp. And the remedies, followed."""

import re
import warnings

import numpy as np
import pytest
from lattices import ferromagnet
from scipy import sparse

import pypsn
from pypsn import BoltzmannMachine, verify

GATE = BoltzmannMachine.from_ising([[0, -1, 2], [-1, 0, 2], [2, 2, 0]], [1, 1, -2], names=["A", "B", "C"])
FIVE = BoltzmannMachine.random(5, seed=0)


def warned(target, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run = pypsn.simulate(target, **{"n_samples": 1000, "replicas": 8, "seed": 0} | options)
    return run, " ".join(str(each.message) for each in caught)


def test_a_stuck_pair_is_not_lost_beside_a_large_lattice():
    lattice = ferromagnet(32, 8)
    weights = sparse.block_diag([lattice.sparse_weights, [[0, 8], [8, 0]]])
    machine = BoltzmannMachine(weights, [*lattice.biases, -4, -4])
    z = machine.gibbs(3000, seed=0)
    assert verify(z, machine, effort=0.5).verdict != "differ"
    z[:, -2:] *= np.arange(3000)[:, None] > 2700
    check = verify(z, machine, effort=0.5)
    assert check.mean_error < 0.05 and check.verdict == "differ"
    assert check.worst(1)[0].neurons[0] >= 1024 and re.search("neuron 102[45] is 1 with", str(check))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rare_event_that_is_off_by_a_large_factor_differs(sign):
    machine = BoltzmannMachine([[0, 0.5], [0.5, 0]], [-4.8 * sign, 0], names=["burglary", "other"])
    assert verify(machine.gibbs(40_000, seed=0), machine)
    check = verify(machine.replace(biases=[-8 * sign, 0]).gibbs(40_000, seed=0), machine)
    assert check.mean_error < 0.03 and check.verdict == "differ" and "neuron burglary is 1" in str(check)


def test_a_forbidden_combination_of_common_states_differs():
    exclusive = BoltzmannMachine([[0, -8], [-8, 0]], [0, 0], names=["A", "B"])
    assert verify(exclusive.gibbs(100_000, seed=0), exclusive)
    check = verify(exclusive.replace(weights=[[0, -3.9], [-3.9, 0]]).gibbs(100_000, seed=0), exclusive)
    assert max(row.error for row in check.rows) < 0.04 and check.verdict == "differ"
    assert "neurons A and B are 1 and 1 with probability 0.00" in str(check)


def test_ideal_samples_of_a_rare_and_sticky_event_raise_no_alarm():
    machine = BoltzmannMachine(5.0 * (1 - np.eye(3)), [-6.5] * 3)  # all on for 1% of the time, in long spells
    for n_samples in (500, 2000, 10_000):
        found = [
            verify(machine.gibbs(n_samples, seed=seed), machine, effort=0.01).verdict for seed in range(15)
        ]
        assert "differ" not in found


def test_a_clamp_that_did_not_hold_is_named():
    z = FIVE.gibbs(20_000, seed=0, clamp={3: 1})
    assert verify(z, FIVE, clamp={3: 1})
    z[::10, 3] = 0
    check = verify(z, FIVE, clamp={3: 1})
    assert check.verdict == "differ" and "clamp on neuron 3 did not hold in 10%" in str(check)
    dead = pypsn.translate(FIVE).replace(imperfections=pypsn.Imperfections(dead=[3]))
    assert "clamp on neuron 3 did not hold in 100%" in warned(dead, clamp={3: 1})[1]


def test_a_network_remembers_its_machine_in_its_file_until_it_is_set_to_another(tmp_path):
    pypsn.save(pypsn.translate(GATE), tmp_path / "gate.npz")
    network = pypsn.load(tmp_path / "gate.npz")
    assert network.machine == GATE and "do not follow" in warned(network, clamp={"C": 1})[1]
    assert not warned(pypsn.translate(FIVE), clamp={0: 1})[1]
    assert not warned(network.replace(pump=network.pump - 0.01), clamp={"C": 1})[1]


@pytest.mark.long
@pytest.mark.parametrize("invert", [False, ["A"]])
def test_the_advice_to_tune_mends_a_clamped_gate(invert):
    network = pypsn.translate(GATE, invert=invert)
    before, text = warned(network, clamp={"C": 1})
    assert "Pass tune=True" in text
    after, text = warned(network, clamp={"C": 1}, tune=True)
    both, exact = [run.distribution(["A", "B"])[3] for run in (before, after)], GATE.conditional({"C": 1})[3]
    assert not text and abs(both[1] - exact) < 0.025 < abs(both[0] - exact)
