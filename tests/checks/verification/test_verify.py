import numpy as np
import pytest
from lattices import ferromagnet, ring

import pypsn
from pypsn import BoltzmannMachine, Stage, states, verify
from pypsn.analysis.uncertainty import Batches
from pypsn.checks.verification.noise import Noise

FIVE = BoltzmannMachine.random(5, seed=0)
RING = ring(60, 0.4, field=0.1)


def row(check, name, stage=0):
    return next(each for each in check.rows if (each.name, each.stage) == (name, stage))


@pytest.mark.parametrize("size", [1, 2, 7])
def test_small_machines_are_compared_with_exact_values(size):
    machine = BoltzmannMachine.random(size, beta=2.4, seed=1)
    z, s = machine.gibbs(30_000, seed=0), 2.0 * states.all_states(size) - 1
    check = verify(z, machine)
    assert check and check.verdict == "agree" and row(check, "means").reference == "exact"
    np.testing.assert_allclose(row(check, "means").expected, machine.distribution() @ s)
    np.testing.assert_allclose(row(check, "means").sampled, 2 * z.mean(axis=0) - 1)
    if size > 1:
        products = (s.T * machine.distribution()) @ s
        np.testing.assert_allclose(row(check, "pair products").expected, products[*machine.pairs.T])
    assert verify(z, machine.replace(biases=machine.biases + 0.5)).verdict == "differ"
    assert len(check.plot().axes) == 3


def test_the_gibbs_reference_and_the_error_match_closed_forms():
    check = verify(ring(200, 0.4).gibbs(8000, seed=0), ring(200, 0.6))
    pairs = row(check, "pair products")
    assert check.verdict == pairs.verdict == "differ" and row(check, "means").verdict == "agree"
    assert pairs.expected.mean() == pytest.approx(np.tanh(0.6), abs=2e-3)
    assert pairs.bounds[0] < np.tanh(0.6) - np.tanh(0.4) < pairs.bounds[1] < pairs.bounds[0] + 0.03


def test_ideal_samples_agree_and_too_few_are_inconclusive():
    z = RING.gibbs(20_000, seed=0)
    assert verify(z, RING).verdict == "agree"
    assert verify(z[:100], RING, effort=0.02).verdict == "inconclusive"
    assert "Take more" in str(verify(z, RING, tolerance=0.001, effort=0.1))


def test_repeating_each_sample_adds_no_certainty():
    z = RING.gibbs(400, seed=0)
    once, repeated = (verify(each, RING, effort=0.05) for each in (z, z.repeat(30, axis=0)))
    assert repeated.verdict == "inconclusive"
    assert row(repeated, "means").noise == pytest.approx(row(once, "means").noise, rel=0.25)


def test_one_bad_neuron_among_many_is_named():
    machine = ring(1500, 0.2)
    z = machine.gibbs(3000, seed=0)
    z[:, 777] = 0
    check = verify(z, machine, effort=0.2)
    assert check.mean_error < check.tolerance and check.verdict == "differ"
    assert check.worst(1)[0].neurons == (777,) and "neuron 777" in str(check)


def test_correlations_that_the_machine_lacks_are_found():
    z = np.random.default_rng(0).integers(2, size=(5000, 1)).repeat(30, axis=1)
    check = verify(z, BoltzmannMachine(np.zeros((30, 30)), np.zeros(30)), effort=0.1)
    assert [each.name for each in check.rows if each.verdict == "differ"] == ["unconnected pair identities"]


def test_an_unmixed_reference_is_not_held_against_the_samples():
    cold = ferromagnet(10, 1.8)
    check = verify(cold.gibbs(5000, seed=0, burn_in=2000), cold, effort=0.2)
    assert check.mean_error > 0.9 and not check.mixed and check.verdict == "inconclusive"
    assert "not mixed" in str(check) and row(check, "neuron identities").verdict == "agree"
    assert "symmetry" in check.plot().axes[0].get_xlabel()


def test_the_identities_judge_where_the_reference_has_not_mixed():
    check = verify(
        ferromagnet(10, 1.8).gibbs(5000, seed=0, burn_in=2000),
        ferromagnet(10, 1.0),
        effort=0.2,
        tolerance=0.02,
    )
    assert not check.mixed and row(check, "neuron identities").verdict == check.verdict == "differ"


def test_a_magnet_that_froze_against_its_field_differs():
    machine = ferromagnet(10, 1.5, field=0.08)
    z = ferromagnet(10, 1.5).gibbs(3000, seed=0, burn_in=2000)
    along = z if z.mean() > 0.5 else 1 - z
    assert [verify(each, machine, effort=0.1).verdict for each in (along, 1 - along)] == ["agree", "differ"]


def test_plain_samples_can_have_clamps():
    clamp = dict.fromkeys(range(0, 60, 2), 0)
    z = RING.gibbs(20_000, seed=0, clamp=clamp)
    assert verify(z, RING, clamp=clamp, effort=0.2) and verify(z, RING, effort=0.2).verdict == "differ"


def test_each_stage_of_a_run_is_judged_under_its_own_inputs():
    stages = [
        Stage(n_samples=1200, clamp={0: 1, 3: 0}),
        Stage(n_samples=20, coupling_scale=0),
        Stage(n_samples=1200, bias=[0, -1, 0, 1, 0]),
    ]
    run = pypsn.simulate(FIVE, schedule=stages, replicas=16, seed=0, check=False)
    check = verify(run, FIVE, tolerance=0.08)
    assert check.verdict == "agree" and list(check.skipped) == [1]
    assert row(check, "means").neurons.ravel().tolist() == [1, 2, 4]
    assert verify(run.samples(stage=2), FIVE, tolerance=0.08).verdict == "differ"
    assert {each.stage for each in verify(run, FIVE, stage=-1).rows} == {2}
    for options, message in [
        ({"stage": 1}, "coupling_scale"),
        ({"stage": 3}, "below 3"),
        ({"clamp": {}}, "knows"),
    ]:
        with pytest.raises(ValueError, match=message):
            verify(run, FIVE, **options)


@pytest.mark.parametrize("shared", [0.0, 3.0])
def test_the_bounds_hold_the_true_error_with_and_without_a_collective_mode(shared):
    rng, batches, held = np.random.default_rng(0), Batches.of(1, 32), []
    for _ in range(400):
        values = 0.1 + 0.2 * (rng.normal(size=(32, 40)) + shared * rng.normal(size=(32, 1)))
        noise, error = Noise.of(values, batches), np.sqrt(np.mean(values.mean(axis=0) ** 2))
        held.append((noise.least(error, 0.01) < 0.1 < noise.most(error, 0.01), noise.modes))
    covered, modes = np.mean(held, axis=0)
    assert covered > 0.98 - 3 * np.sqrt(0.02 / 400)
    assert modes < 1.5 if shared else modes > 25


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((np.ones((20, 4)), FIVE), ValueError, "whole machine"),
        ((np.ones((3, 5)), FIVE), ValueError, "at least 8"),
        ((-np.ones((20, 5)), FIVE), ValueError, "convert spins"),
        ((FIVE, np.ones((20, 5))), TypeError, "a run and then"),
    ],
)
def test_mistakes_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        verify(*arguments)
