import dataclasses

import numpy as np
import pytest
from reference import mean_and_error
from scipy import sparse
from stored import assert_same_result

import pypsn
from pypsn import BoltzmannMachine, Calibration, Stage
from pypsn.mapping.translation.inversion import search, trial, would_help
from pypsn.mapping.translation.inversion.orientations import Orientations
from pypsn.mapping.translation.inversion.search import SAFE_OVERSHOOT, random_half
from pypsn.model.calibration_record import first_shipped

WEIGHTS = [[0, 1.2, -1, 0.6], [1.2, 0, 0.8, -1.2], [-1, 0.8, 0, 1], [0.6, -1.2, 1, 0]]
FOUR = BoltzmannMachine(WEIGHTS, [-1.2, 0.6, -1.3, 0.7], names=["a", "b", "c", "d"])
REPLICAS = 16


def magnet(side, temperature, field=0.0, diagonal=False):
    sites = np.arange(side**2).reshape(side, side)
    steps = [(0, 1), (1, 0), (1, 1)][: 2 + diagonal]
    ends = np.concatenate([np.roll(sites, step, (0, 1)).ravel() for step in steps])
    bonds = sparse.coo_array((np.ones(ends.size), (np.tile(sites.ravel(), len(steps)), ends)))
    return BoltzmannMachine.from_ising((bonds + bonds.T) / temperature, np.full(side**2, field / temperature))


def blanked():
    """Eight hidden neurons that are mostly on keep 24 pixels off, as in a machine trained on images."""
    upper = np.pad(np.full((24, 8), -1.0), ((0, 8), (24, 0)))
    return BoltzmannMachine(upper + upper.T, [0] * 24 + [3] * 8)


GAS = BoltzmannMachine(magnet(8, -1.6).weights, np.full(64, 1.2))


def follows(z, machine):
    """Whether the means and products are the machine's, within the rule's 0.02 and four standard errors."""
    states = pypsn.states.all_states(machine.size)
    exact = (states.T * machine.distribution()) @ states
    chains = z.reshape(REPLICAS, -1, machine.size).astype(float)
    found, error = mean_and_error(chains.transpose(0, 2, 1) @ chains / chains.shape[1])
    return bool(np.all(abs(found - exact) < 0.02 + 4 * error))


@pytest.mark.parametrize(("invert", "rule"), [(["a", "c"], None), ([1], "corrected")])
@pytest.mark.filterwarnings("ignore::pypsn.CalibrationRangeWarning")
def test_samples_speak_of_z_and_spikes_of_the_lasers(invert, rule):
    network = pypsn.translate(FOUR, rule=rule, invert=invert)
    run = pypsn.simulate(network, n_samples=500, replicas=REPLICAS, seed=0)
    spiked = dataclasses.replace(run, network=network.replace(inverted=())).samples()
    assert network.inverted and np.array_equal(run.samples() ^ spiked, np.tile(network._flips, (8000, 1)))
    assert follows(run.samples(), FOUR) and not follows(spiked, FOUR)


def test_clamps_and_biases_speak_of_z():
    clamps = [{"a": 0}, {"a": 1}, {"b": 1}, {"a": 1, "b": 0}]
    added = np.array([1.0, 0, -0.8, -0.7])
    stages = [*(Stage(n_samples=400, clamp=clamp) for clamp in clamps), Stage(n_samples=400, bias=added)]
    run = pypsn.simulate(FOUR, schedule=stages, invert=["a", "c"], replicas=REPLICAS, seed=0, check=False)
    for stage, clamp in enumerate(clamps):
        z, held = run.samples(stage=stage), [FOUR.names.index(name) for name in clamp]
        np.testing.assert_allclose(z[:, held].mean(axis=0), list(clamp.values()), atol=0.01)
        free, opposite = np.delete(z, held, axis=1), {name: 1 - value for name, value in clamp.items()}
        assert follows(free, FOUR.given(clamp)) and not follows(free, FOUR.given(opposite))
    z = run.samples(stage=len(clamps))
    assert follows(z, FOUR.replace(biases=FOUR.biases + added))
    assert not follows(z, FOUR.replace(biases=FOUR.biases + added * [-1, 1, -1, 1]))


def test_a_saved_run_is_resumed_with_its_inversion(tmp_path):
    options = {"invert": ["a", "c"], "clamp": {"c": 1}, "seed": 0, "check": False}
    whole, half = (pypsn.simulate(FOUR, n_samples=n, **options) for n in (60, 30))
    pypsn.save(half, tmp_path / "run.npz")
    pypsn.save(half.network, tmp_path / "network.npz")
    resumed = pypsn.resume(pypsn.load(tmp_path / "run.npz"), n_samples=30)
    assert resumed.network == pypsn.load(tmp_path / "network.npz") == whole.network
    assert resumed.network.inverted == (0, 2) and resumed.network.machine == FOUR
    assert_same_result(resumed, whole)
    assert np.array_equal(resumed.samples(), whole.samples()) and whole.samples()[:, 2].all()


@pytest.mark.parametrize(
    ("invert", "message"),
    [(["e"], "'e'"), ([4], "4"), ([0, 0], "invert"), ([True, False, True, False], "invert")],
)
def test_a_bad_choice_is_refused(invert, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pypsn.translate(FOUR, invert=invert)


@pytest.mark.parametrize(
    "calibration",
    [Calibration.shipped(), Calibration.shipped(amplified=True), first_shipped("langevin", "paper")],
)
@pytest.mark.filterwarnings("ignore::pypsn.CalibrationRangeWarning")
def test_the_choice_repeats_and_balances_a_magnet(calibration):
    machine = magnet(6, 2.8)
    network = pypsn.translate(machine, calibration, invert=True)
    assert network == pypsn.translate(machine.replace(), calibration, invert=True)
    assert network == pypsn.translate(machine, calibration, invert=network.inverted)
    assert (
        abs(len(network.inverted) - 18) <= 1
        and 0.3 < np.mean(network.coupling[machine.weights > 0] > 0) < 0.7
    )


def test_a_large_lattice_stays_sparse_and_is_half_inverted_unless_a_field_orders_it(monkeypatch):
    monkeypatch.setattr("pypsn.mapping.translation.operating._UPDATES", 0)  # as for a million neurons
    machine = magnet(40, 3.0)
    assert len(pypsn.translate(machine, invert=True).inverted) == 800 and "weights" not in vars(machine)
    assert len(pypsn.translate(magnet(40, 2.0, field=1.0), invert=True).inverted) < 10


@pytest.mark.long
@pytest.mark.parametrize(
    ("machine", "noise"), [(magnet(8, 2.6), "paper"), (magnet(6, -2.0, diagonal=True), "jump")]
)
def test_where_it_is_advised_it_works(machine, noise):
    def error(invert):
        """The mean square of the mean spins, which are 0 by symmetry, in each replica."""
        options = {"n_samples": 1500, "replicas": 8, "noise": noise, "seed": 0, "check": False}
        spins = 2.0 * pypsn.simulate(machine, invert=invert, **options).samples() - 1
        means = spins.reshape(8, -1, machine.size).mean(axis=1)
        return np.mean(means.mean(axis=0) ** 2), *mean_and_error(np.mean(means**2, axis=1))

    (pooled, inverted, inverted_noise), (_, plain, plain_noise) = error(True), error(False)
    assert would_help(machine) and pooled < 0.1**2
    assert inverted + 3 * inverted_noise < plain - 3 * plain_noise


@pytest.mark.parametrize(
    "machine",
    [FOUR, magnet(8, 2.1), magnet(8, 2.0, field=0.3), magnet(6, -1.0, diagonal=True), blanked(), GAS],
    ids=["small", "two phases", "ordered by a field", "strong", "restricted", "lopsided"],
)
def test_it_is_not_advised_where_it_is_not_enough(machine):
    assert not would_help(machine)


def test_the_advice_goes_by_the_connected_neurons():
    def padded(machine):
        weights = sparse.block_diag([sparse.csr_array((50, 50)), machine.sparse_weights])
        return BoltzmannMachine(weights, np.append(np.full(50, -9.0), machine.biases))

    assert would_help(padded(magnet(40, 3.0))) and not would_help(padded(FOUR))
    assert not would_help(BoltzmannMachine(np.zeros((30, 30)), np.zeros(30)))


def test_no_choice_that_can_run_away_is_a_candidate(monkeypatch):
    monkeypatch.setattr(search, "_SEARCHES", 1)
    lasers = Orientations(blanked(), Calibration.shipped().response)
    upright, found = search.candidates(lasers)
    assert upright.min() == 1 and found.min() == -1
    assert lasers.overshoot(found) <= SAFE_OVERSHOOT < lasers.overshoot(np.repeat([1.0, -1.0], [24, 8]))


def test_a_trial_keeps_the_choice_that_samples_well(monkeypatch):
    monkeypatch.setattr(trial, "_SAMPLES_PER_ROUND", 600)
    monkeypatch.setattr(trial, "_REFERENCE_SWEEPS", 500)
    choices = [np.ones(36), random_half(36), -np.ones(36)]
    frustrated = magnet(6, -1.5, diagonal=True)
    assert trial.best_on_lasers(frustrated, Calibration.shipped(), choices) is choices[1]


@pytest.mark.long
def test_a_magnet_in_a_field_stays_out_of_its_mirror_mode():
    machine = magnet(6, 2.0, field=0.3)
    exact = machine.gibbs(5000, seed=0, burn_in=2000).mean()

    def error(invert):
        z = pypsn.simulate(machine, n_samples=300, replicas=8, invert=invert, seed=0, check=False).samples()
        return mean_and_error(abs(z.reshape(8, -1).mean(axis=1) - exact))

    (chosen, _), (half, noise) = error(True), error(np.flatnonzero(random_half(36) < 0))
    assert chosen < 0.05 < half - 2 * noise
