"""When tuning stops, what it then claims, and whether its advice works."""

import itertools
import re
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import pypsn
from pypsn import AccuracyWarning, BoltzmannMachine, DivergenceError, Network
from pypsn.mapping.tuning.course import Course
from pypsn.model.tuning_record import Round
from tests.mapping.tuning.coins import CALIBRATION, THRESHOLD, Coins, divergence

pytestmark = pytest.mark.filterwarnings("ignore::pypsn.CalibrationRangeWarning")


def independent(*biases):
    machine = BoltzmannMachine(np.zeros((len(biases),) * 2), biases)
    return Network(CALIBRATION.pump_for(machine.biases), calibration=CALIBRATION), machine


def restricted(block, biases):
    upper = np.pad(block, ((0, block.shape[1]), (block.shape[0], 0)))
    return BoltzmannMachine(upper + upper.T, biases)


def and_gate(strength):
    couplings = np.array([[0, -1, 2], [-1, 0, 2], [2, 2, 0]])
    return BoltzmannMachine.from_ising(strength * couplings, strength * np.array([1, 1, -2]))


def fresh(network, n_samples):
    return pypsn.simulate(network, n_samples=n_samples // 8, replicas=8, seed=9, check=False)


def test_one_neuron_that_is_far_off_does_not_hide_in_the_rms():
    (network, machine), chip = independent(*[0.0] * 150), Coins([0.7] + [0] * 149)
    tuned = pypsn.tune(network, machine, bench=chip, n_samples=4000, tolerance=0.05, seed=0)
    first = tuned.tuning.history[0]
    assert first.error < 0.05 and first.worst == pytest.approx(np.tanh(0.35), abs=4 / first.n_samples**0.5)
    assert tuned.tuning.converged and tuned.pump[0] == pytest.approx(CALIBRATION.pump_for(0.7), abs=1e-3)


def test_too_few_samples_are_called_noise_and_each_remedy_works():
    (network, machine), chip = independent(1.0, -1.0, 0.0), Coins([2, 0, -2])
    with pytest.warns(AccuracyWarning, match="too noisy") as caught:
        tuned = pypsn.tune(network, machine, bench=chip, n_samples=200, seed=0)
    assert tuned.tuning.too_noisy and not tuned.tuning.converged
    remedies = re.findall(r"with (\w+)=([\d.]+)", str(caught[0].message))
    assert [name for name, _ in remedies] == ["n_samples", "tolerance"]
    for name, value in remedies:
        options = {"n_samples": 200, name: float(value)}
        assert pypsn.tune(tuned, machine, bench=chip, seed=1, **options).tuning.converged


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"rounds": 1, "learning_rate": 0.1}, "raise rounds, or leave it out"),
        ({"max_current": THRESHOLD * CALIBRATION.pump_for(1.5)}, "raise max_current"),
    ],
)
def test_the_argument_that_held_it_back_is_named(options, advice):
    network, machine = independent(0.0, 0.0)[0], independent(3.0, -1.0)[1]
    with pytest.warns(AccuracyWarning, match=advice):
        tuned = pypsn.tune(network, machine, bench=Coins(), seed=0, **options)
    assert not tuned.tuning.too_noisy and pypsn.tune(tuned, machine, bench=Coins(), seed=0).tuning.converged


def test_steps_that_overshoot_are_taken_back():
    network, machine = independent(0.0, 0.0)[0], independent(0.3, -0.3)[1]
    tuned = pypsn.tune(network, machine, bench=(chip := Coins()), learning_rate=8, seed=0)
    errors = [each.error for each in tuned.tuning.history]
    assert errors[1] > 3 * errors[0] and divergence(chip, tuned, machine, 20_000) < 1e-3


def test_if_every_step_does_harm_the_given_network_is_returned():
    network, machine = independent(0.0, 0.0)[0], independent(0.3, -0.3)[1]
    with pytest.warns(AccuracyWarning, match="nothing better"):
        tuned = pypsn.tune(network, machine, bench=Coins(), learning_rate=30, rounds=2, seed=0)
    assert tuned == network and not tuned.tuning.converged


def test_a_step_that_diverges_is_taken_back():
    (network, _), (_, machine), coins, refused = independent(0.0), independent(1.0), Coins(), []

    def chip(settings, duration):
        if CALIBRATION.pump_for(1.5) < settings.current[0] / THRESHOLD < CALIBRATION.pump_for(3.9):
            refused.append(settings)
            raise DivergenceError("ran away")
        return coins(settings, duration)

    assert pypsn.tune(network, machine, bench=chip, learning_rate=2, seed=0).tuning.converged and refused


@pytest.mark.long
def test_a_gate_that_sticks_is_right_or_warns_and_is_not_made_worse():
    machine = and_gate(2.0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        tuned = pypsn.tune(network := pypsn.translate(machine), machine, seed=0)
    before, after = (
        abs(fresh(n, 80_000).distribution() - machine.distribution()).max() for n in (network, tuned)
    )
    warned = any(re.search("too noisy|half the weights", str(each.message)) for each in caught)
    assert warned != tuned.tuning.converged and after <= before
    assert warned or after < 0.05


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
def test_a_gate_with_half_the_weights_converges(seed):
    tuned = pypsn.tune(pypsn.translate(weaker := and_gate(1.0)), weaker, seed=seed)
    found = fresh(tuned, 80_000).distribution()
    assert tuned.tuning.converged and abs(found - weaker.distribution()).max() < 0.05


@pytest.mark.long
def test_a_hub_is_calmed():
    machine = restricted(np.full((40, 1), 3.0), np.append(np.full(40, -2.0), 0))
    network = pypsn.translate(machine)
    tuned = pypsn.tune(network, machine, n_samples=2000, tolerance=0.05, seed=0)

    def error(network, n_samples, exact=np.append(np.full(40, np.tanh(0.5)), 1)):  # noqa: B008
        spins = 2.0 * fresh(network, n_samples).samples() - 1
        pairs = (spins.T @ spins / len(spins) - np.outer(exact, exact))[np.triu_indices(41, 1)]
        return max(np.sqrt(np.mean(each**2)) for each in (spins.mean(axis=0) - exact, pairs))

    assert error(tuned, 4000) < 0.05 < 0.3 < error(network, 400)


@pytest.mark.long
def test_bars_and_stripes_are_learned_from_small_weights():
    lines = list(itertools.product((0, 1), repeat=3))
    data = np.unique([f(line, 3) for line in lines for f in (np.repeat, np.tile)], axis=0)
    start = restricted(np.random.default_rng(0).normal(0, 0.1, (9, 8)), np.zeros(17))
    with pytest.warns(AccuracyWarning, match="max_weight"):
        tuned = pypsn.tune(pypsn.translate(start), data, n_samples=8000, seed=0)
    shares = fresh(tuned, 20_000).distribution(range(9))[data @ 2 ** np.arange(9)[::-1]]
    assert np.log(shares).mean() > -3.5  # the best is −2.64, and independent pixels give −6.24


@pytest.mark.parametrize("penalty", [{"max_weight": 1.0}, {"weight_decay": 0.1}])
def test_a_penalty_keeps_a_weight_small(penalty):
    def weight(network):
        p = fresh(network, 8000).distribution()
        return np.log(p[0] * p[3] / (p[1] * p[2]))

    start = pypsn.translate(BoltzmannMachine([[0, 0.1], [0.1, 0]], [0, 0]))
    with pytest.warns(AccuracyWarning, match="holds the weights back"):
        tuned = pypsn.tune(start, [0.4, 0.1, 0.1, 0.4], n_samples=2000, seed=0, **penalty)
    # The target's is 2.8. Both penalties leave about 1, and the standard error is 0.07.
    assert 0.6 < weight(tuned) < 1.4


@pytest.mark.parametrize("near_transition", [True, False])
def test_a_slow_network_must_be_clearly_better_except_near_a_transition(near_transition):
    def reading(error, noise):
        found = Round(10_000, error, error, noise, noise)
        return SimpleNamespace(misfit=SimpleNamespace(round=found, distance=error))

    slow, steady = reading(0.3, 0.3), reading(0.5, 0.01)
    aim = SimpleNamespace(roams=True, collective=near_transition or None)
    course = Course(None, None, SimpleNamespace(aim=aim, replicas=8), None, 1.0, None)
    assert course._beats(slow, steady) == near_transition
