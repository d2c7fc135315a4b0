"""The tasks on a chip with delay, amplifiers and imperfections."""

import numpy as np
import pytest
from small_layers import ROWS, row_detector

import pypsn
from pypsn import layered
from pypsn.layered.stand_in import StandIn
from pypsn.model.imperfections import Imperfections

pytestmark = pytest.mark.filterwarnings("ignore:the lasers are far")
MACHINE = row_detector(2.0)
LABELS = np.array([0, 1] * 10)
AMPLIFIED = pypsn.Calibration.shipped(amplified=True)


def chip(**faults):
    return MACHINE.to_network().replace(imperfections=Imperfections(**faults))


def behaviour(network):
    """Each label's mean z under each image, and the other lasers' spikes per tau."""
    result = layered.classify(MACHINE, ROWS[LABELS], n_samples=200, network=network, seed=0)
    means = [result.label_samples[label == LABELS].mean(axis=(0, 1)) for label in (0, 1)]
    return np.append(means, result.rates[:6] * network.calibration.tau)


def distance(network):
    """Its standard error is about 0.015."""
    return abs(behaviour(network) - behaviour(chip())).max()


def test_trimming_makes_uneven_lasers_act_like_nominal_ones():
    network = chip(spread=0.02, pump_error=0.01)
    trimmed = layered.trim(MACHINE, network, seed=0)
    assert distance(network) > 0.3 and distance(trimmed) < 0.1
    np.testing.assert_array_equal(trimmed.coupling, network.coupling)
    assert distance(layered.trim(MACHINE, trimmed, seed=1)) < 0.1


def test_images_let_trimming_offset_a_fault_in_the_links():
    nominal = MACHINE.to_network()
    leaking = nominal.coupling.copy()
    leaking[4, :4] += 1.2 * nominal.calibration.weight_factor / nominal.laser.n0
    network = nominal.replace(coupling=leaking)
    assert distance(layered.trim(MACHINE, network, seed=0)) > 0.2
    assert distance(layered.trim(MACHINE, network, ROWS[[0, 1] * 50], seed=0)) < 0.1


def test_trimming_reports_dead_lasers():
    with pytest.warns(pypsn.AccuracyWarning, match="1 of the lasers .neuron 2"):
        assert layered.trim(MACHINE, chip(dead=[2]), seed=0).pump[2] == 0


def test_trimming_refuses_a_network_of_another_rule():
    with pytest.raises(ValueError, match="to_network"):
        layered.trim(MACHINE, pypsn.translate(MACHINE.to_boltzmann(), rule="corrected"))


def test_every_task_runs_on_a_chip_with_everything():
    machine, corner = row_detector(), layered.quadrant((2, 2))
    faults = Imperfections(weight_bits=6, max_coupling=4, spread=0.01, weight_error=0.05, pump_noise=0.002)
    network = machine.to_network(AMPLIFIED).replace(delay=1e-9, imperfections=faults)
    assert network.amplifier == AMPLIFIED.amplifier is not None
    options = {"network": layered.trim(machine, network, seed=0), "seed": 0, "n_samples": 100}
    assert layered.classify(machine, ROWS[LABELS], **options).accuracy(LABELS) == 1
    assert layered.complete(machine, ROWS[LABELS], corner, **options).pixel_error(ROWS[LABELS]) == 0
    dreams = layered.dream(machine, LABELS, n_averaged=80, label_gain=2, **options)
    np.testing.assert_array_equal(dreams.images.round(), ROWS[LABELS].reshape(-1, 4))


def test_a_dream_that_a_chip_clips_is_reported():
    with pytest.warns(pypsn.AccuracyWarning, match="max_coupling"):
        layered.dream(MACHINE, [0], network=chip(weight_bits=6), seed=0)


def test_training_sees_the_light_that_passes_the_amplifiers():
    def growth(calibration):
        response = StandIn.measured(calibration, np.random.default_rng(0))
        strong, weak = response.light[StandIn.places(np.array([16.0, 3.0]))]
        assert 0.7 < weak < 1.7
        return strong / weak

    assert growth(AMPLIFIED) < 0.85 * growth(pypsn.Calibration.shipped())


def test_a_sparse_machine_has_the_same_layers():
    ideal = MACHINE.to_boltzmann()
    thin = pypsn.BoltzmannMachine(ideal.sparse_weights, ideal.biases)
    assert layered.LayeredMachine.from_boltzmann(thin, n_visible=4, n_labels=2) == MACHINE
