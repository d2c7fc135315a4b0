import numpy as np
import pytest
from scipy import sparse

import pypsn.mapping.tuning.descent
from pypsn import BoltzmannMachine, Laser, states
from pypsn.analysis import kl_divergence

pytestmark = pytest.mark.filterwarnings("ignore::pypsn.CalibrationRangeWarning")
QUICK = dict(rounds=16, n_samples=10_000, seed=0)


def fresh_samples(network, total=60_000):
    return pypsn.simulate(network, n_samples=total // 6, replicas=6, seed=99, check=False).samples()


def divergence(network, target, visible=slice(None)):
    return kl_divergence(states.histogram(fresh_samples(network)[:, visible]), target)


def layered_machine(n_visible, n_hidden, scale, seed):
    block = np.random.default_rng(seed).uniform(-scale, scale, (n_visible, n_hidden))
    weights = sparse.block_array(
        [[None, sparse.coo_array(block)], [sparse.coo_array(block.T), None]]
    ).toarray()
    return BoltzmannMachine(weights, -weights.sum(axis=1) / 2)


@pytest.mark.parametrize(("beta", "limit"), [(2.4, 1.5e-3), (4.8, 1e-2)])
@pytest.mark.long
def test_strong_machines_come_close_to_the_target(beta, limit):
    machine = BoltzmannMachine.random(5, beta, seed=0)
    network = pypsn.translate(machine, rule="corrected")
    tuned = pypsn.tune(network, machine, seed=0)
    assert tuned.tuning.converged and tuned.tuning.error < tuned.tuning.history[0].error
    assert divergence(tuned, machine.distribution()) < limit < divergence(network, machine.distribution())


def test_it_absorbs_a_spread_between_devices():
    machine, rng = BoltzmannMachine.random(5, 1.2, seed=0), np.random.default_rng(0)
    rates = {name: value for name, value in vars(Laser()).items() if name.startswith("gamma")}
    lasers = [Laser(**{name: value * rng.normal(1, 0.01) for name, value in rates.items()}) for _ in range(5)]
    chip = pypsn.translate(machine).with_lasers(lasers)
    assert divergence(chip, machine.distribution()) > 0.3
    assert divergence(pypsn.tune(chip, machine, **QUICK), machine.distribution()) < 3e-3


@pytest.mark.long
def test_hidden_neurons_learn_a_distribution_and_missing_connections_stay_missing():
    network = pypsn.translate(layered_machine(3, 5, 1.5, seed=0))
    network = network.replace(coupling=sparse.csr_array(network.coupling))
    target = np.array([3, 1, 2, 2, 1, 1, 2, 4]) / 16
    tuned = pypsn.tune(network, target, visible=[2, 0, 1], **QUICK)
    assert divergence(tuned, target, [2, 0, 1]) < 5e-3 < divergence(network, target, [2, 0, 1])
    assert np.array_equal(tuned.coupling.toarray() != 0, network.coupling.toarray() != 0)


def correlation_misfit(network, data):
    """The rms error of the second moments, in units of their standard error for independent samples."""
    z, data = fresh_samples(network, 12_000)[:, : data.shape[1]].astype(float), data.astype(float)
    wanted = data.T @ data / len(data)
    return np.sqrt(np.mean((z.T @ z / len(z) - wanted) ** 2 / (wanted * (1 - wanted) / len(z))))


@pytest.mark.long
def test_a_machine_too_large_to_enumerate():
    machine = BoltzmannMachine.random(30, 1.0, seed=0)
    network, data = pypsn.translate(machine, rule="corrected"), machine.gibbs(50_000, seed=1)
    tuned = pypsn.tune(network, machine, **QUICK)
    # Correlation between successive samples, and noise in the tuning, each add to one standard error.
    assert correlation_misfit(tuned, data) < 3 < correlation_misfit(network, data)


@pytest.mark.long
def test_data_with_hidden_neurons():
    data = layered_machine(14, 2, 2.0, seed=1).gibbs(20_000, seed=0)[:, :14]
    network = pypsn.translate(layered_machine(14, 2, 0.5, seed=2))
    tuned = pypsn.tune(network, data, **QUICK)
    assert correlation_misfit(tuned, data) < 3 < correlation_misfit(network, data)


@pytest.mark.filterwarnings("ignore::pypsn.AccuracyWarning")
def test_the_seed_fixes_the_result():
    machine = BoltzmannMachine.random(3, seed=0)
    network = pypsn.translate(machine.replace(biases=machine.biases + 1))
    first, second = (pypsn.tune(network, machine, rounds=2, n_samples=500, seed=0, threads=n) for n in (1, 2))
    assert first == second != network


@pytest.mark.parametrize(
    ("target", "options", "message"),
    [
        (BoltzmannMachine.random(4, seed=0), {}, "covers 4 neurons, but the network has 3"),
        ([0.25] * 4, {"visible": [0]}, "visible names 1"),
        ([0.5, 0.6], {}, "sum to 1"),
        ([0.5, 0.25, 0.25], {}, "length 2"),
        ([[0, 255, 3]], {}, "from 0 to 1"),
    ],
)
def test_mistakes_are_named(target, options, message):
    with pytest.raises(ValueError, match=message):
        pypsn.tune(pypsn.translate(BoltzmannMachine.random(3, seed=0)), target, **options)


def test_ctrl_c_keeps_the_network_so_far(monkeypatch):
    machine = BoltzmannMachine.random(3, seed=0)
    network, steps, newton_step = pypsn.translate(machine), [], pypsn.mapping.tuning.descent.newton_step

    def interrupt_the_third(*arguments, **options):
        if len(steps) == 2:
            raise KeyboardInterrupt
        steps.append(newton_step(*arguments, **options))
        return steps[-1]

    monkeypatch.setattr(pypsn.mapping.tuning.descent, "newton_step", interrupt_the_third)
    with pytest.raises(KeyboardInterrupt) as caught:
        pypsn.tune(network, machine, n_samples=500, seed=0)
    assert isinstance(caught.value.network, pypsn.Network) and caught.value.network != network
