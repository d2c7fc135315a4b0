"""Tuning a chip through the user's own function."""

import numpy as np
import pytest

import pypsn
from pypsn import AccuracyWarning, BoltzmannMachine, Imperfections, Laser, Network
from pypsn.model.settings import settings
from tests.mapping.tuning.coins import THRESHOLD, Coins, divergence
from tests.plain_lasers import Chip

MACHINE = BoltzmannMachine.random(5, 1.2, seed=0)
NETWORK = pypsn.translate(MACHINE)


@pytest.mark.long
def test_a_hidden_chip_of_another_program_is_tuned_in_forty_acquisitions():
    chip = Chip.drawn(Laser(), 5, spread=0.02, weight_error=0.15, delay=0.5e-9, seed=0, step=1e-11)
    tuned = pypsn.tune(NETWORK, MACHINE, bench=chip.acquire, n_samples=4000, tolerance=0.03, seed=0)
    assert len(chip.requests) <= 40 and tuned.tuning.converged
    assert divergence(chip.acquire, tuned, MACHINE, 16_000) < 3e-3
    assert divergence(chip.acquire, NETWORK, MACHINE, 1000) > 0.3


def test_no_setting_or_duration_exceeds_its_limit_even_in_the_search_for_a_midpoint():
    chip, highest = Coins([0, 40, 0, -3, 3]), THRESHOLD * np.array([1.05, 1.1, 1.05, 1.05, 1.05])
    coarse = NETWORK.replace(imperfections=Imperfections(weight_bits=4))  # which would round up
    limits = dict(max_current=highest, max_coupling=0.057, max_duration=7e-6)
    with pytest.warns(AccuracyWarning, match="laser 1 is broken.*below max_current.*raise max_coupling"):
        tuned = pypsn.tune(coarse, MACHINE, bench=chip, n_samples=2000, seed=0, **limits)
    sent = [each for each, _ in chip.requests] + [settings(tuned)]
    currents = np.max([each.current for each in sent], axis=0)
    assert (currents <= highest).all() and currents[1] == pytest.approx(highest[1])
    assert 0.04 < max(abs(each.coupling).max() for each in sent) <= 0.057
    assert 4e-6 < max(duration for _, duration in chip.requests) <= 7e-6


@pytest.mark.parametrize("kind", [OSError, KeyboardInterrupt])
def test_a_failure_at_the_bench_keeps_the_progress(kind):
    machine = BoltzmannMachine(np.zeros((3, 3)), [1.0, 0.0, -1.0], names=list("abc"))
    network, chip = pypsn.translate(machine), Coins([3, -4, 0], 12, kind("the scope hung"))
    with pytest.raises(kind) as caught:
        pypsn.tune(network, machine, bench=chip, seed=0)
    kept = caught.value.network
    assert divergence(chip, kept, machine, 5000) < 0.01 < 1 < divergence(chip, network, machine, 5000)
    assert kept.names == machine.names and pypsn.tune(kept, machine, bench=chip, seed=0).tuning.converged


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda trains: trains[:4], "4 items for 5 lasers"),
        (lambda trains: None, "returned a NoneType"),
        (lambda trains: dict(enumerate(trains)), "returned a dict"),
        (lambda trains: [each[:, None] for each in trains], "laser 0 must be a vector"),
        (lambda trains: [each * 1e9 for each in trains], "in seconds.*laser 0 run from"),
        (lambda trains: [each + 1.7e9 for each in trains], "from the acquisition's start"),
        (lambda trains: [each * 1e-3 for each in trains], "check their unit"),
        (lambda trains: [np.append(each, np.nan) for each in trains], "is nan"),
        (lambda trains: [each[each < 1e-5] for each in trains], "pass that as max_duration"),
    ],
)
def test_a_wrong_reply_is_refused_by_name(spoil, message):
    chip = Coins()
    with pytest.raises((TypeError, ValueError), match=message):
        pypsn.tune(NETWORK, MACHINE, bench=lambda *request: spoil(chip(*request)), seed=0)
    assert len(chip.requests) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_current": 0.23}, "max_current is in amperes"),
        ({"max_current": [2.3e-4] * 2}, "2 values for 5 lasers"),
        ({"max_coupling": 2e-7}, "kappa × n0"),
        ({"max_duration": 50}, "max_duration is in seconds"),
        ({"max_duration": 1e-5, "bench": None}, "none was given"),
        ({"bench": "scope"}, "must be a function"),
    ],
)
def test_a_wrong_limit_is_refused_before_anything_is_sent(options, message):
    chip = Coins()
    with pytest.raises((TypeError, ValueError), match=message):
        pypsn.tune(NETWORK, MACHINE, **{"bench": chip} | options)
    assert not chip.requests


def test_a_network_within_tolerance_costs_one_acquisition():
    chip, network = Coins(), Network(NETWORK.calibration.pump_for(np.array([2.0, -2.0])))
    tuned = pypsn.tune(network, BoltzmannMachine(np.zeros((2, 2)), [2, -2]), bench=chip, seed=0)
    assert tuned == network and tuned.tuning.converged and len(chip.requests) == 1
