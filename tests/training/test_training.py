import numpy as np
import pytest

from pypsn import BoltzmannMachine, states
from pypsn.analysis import kl_divergence, nearest_pattern
from pypsn.training import contrastive_divergence, wake_sleep

PARITY = np.where(states.all_states(3).sum(axis=1) % 2, 1, 3) / 16


def restricted(target, **options):
    return contrastive_divergence(target, 3, **options)


both_methods = pytest.mark.parametrize("train", [restricted, wake_sleep])


def test_hidden_neurons_learn_what_pairs_cannot():
    machine = contrastive_divergence(PARITY, 8, seed=0)
    assert kl_divergence(machine.marginal([0, 1, 2]), PARITY) < 0.01
    assert not machine.weights[:3, :3].any() and not machine.weights[3:, 3:].any()
    assert kl_divergence(wake_sleep(PARITY, steps=200, seed=0).distribution(), PARITY) > 0.13


def test_contrastive_divergence_learns_from_more_data_than_a_batch():
    source = BoltzmannMachine.random(4, beta=4, seed=1)
    data = source.gibbs(20_000, seed=2)
    machine = contrastive_divergence(data, 6, steps=1500, k=5, seed=3)
    independent = BoltzmannMachine(np.zeros((4, 4)), np.log(data.mean(0) / (1 - data.mean(0))))
    assert kl_divergence(machine.marginal(range(4)), source.distribution()) < 0.01
    assert kl_divergence(independent.distribution(), source.distribution()) > 0.05


def test_wake_sleep_recovers_the_machine_behind_a_distribution():
    source = BoltzmannMachine.random(5, beta=2.4, seed=0)
    machine = wake_sleep(source.distribution(), seed=1)
    np.testing.assert_allclose(machine.weights, source.weights, atol=0.15)
    assert kl_divergence(machine.distribution(), source.distribution()) < 1e-3


def test_wake_sleep_reads_grey_values_as_probabilities():
    patterns = 0.1 + 0.8 * np.repeat(np.eye(3), 3, axis=1)
    z, p = states.all_states(9), wake_sleep(patterns, seed=0).distribution()
    wanted = patterns.T @ patterns / 3
    np.fill_diagonal(wanted, patterns.mean(axis=0))
    np.testing.assert_allclose((z.T * p) @ z, wanted, atol=0.02)
    assert np.bincount(nearest_pattern(z, patterns) + 1, p)[1:].min() > 0.15


@both_methods
def test_bound_and_decay_keep_weights_small(train):
    twins = [[0, 0], [1, 1]]
    free, bound, decayed = (
        np.abs(train(twins, steps=200, seed=0, **limit).weights).max()
        for limit in ({}, {"max_weight": 0.5}, {"weight_decay": 0.2})
    )
    assert bound == pytest.approx(0.5) and decayed < 1.5 and free > 3


@both_methods
def test_a_seed_fixes_the_machine(train):
    first, again, other = (train(PARITY, steps=5, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


@both_methods
def test_a_neuron_that_is_never_on_stays_off(train):
    assert train([[0, 1], [0, 0]], steps=50, seed=0).marginal([0])[1] < 0.01


@both_methods
@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        ([0.5, 0.25, 0.25], {}, "2\\^N"),
        ([1, 1], {}, "sum to 1"),
        ([[0, 255]], {}, "divide grey levels"),
        ([[0, np.nan]], {}, "finite"),
        (np.zeros((2, 3, 3)), {}, "one example per row"),
        (np.zeros((0, 3)), {}, "one example per row"),
        (PARITY, {"steps": 0}, "steps"),
        (PARITY, {"weight_decay": -1}, "negative"),
        (PARITY, {"learning_rate": 0}, "learning_rate"),
    ],
)
def test_bad_input_is_named(train, target, options, message):
    with pytest.raises(ValueError, match=message):
        train(target, **options)


@pytest.mark.parametrize("k", [0, (1, 2, 3), (1, 2.5)])
def test_bad_chain_lengths_are_refused(k):
    with pytest.raises(ValueError, match="k must be"):
        restricted(PARITY, k=k)
