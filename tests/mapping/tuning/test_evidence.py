import itertools

import numpy as np
import pytest

import pypsn
from pypsn import BoltzmannMachine, analysis, states
from pypsn.mapping.tuning import evidence

GATE = BoltzmannMachine([[0, -4, 8], [-4, 0, 8], [8, 8, 0]], [0, 0, -12], names=["A", "B", "C"])
pytestmark = pytest.mark.filterwarnings("ignore::pypsn.AccuracyWarning")


def excess(network, machine, clamp):
    """The largest error of a marginal, less three standard errors."""
    run = pypsn.simulate(network, n_samples=500, replicas=16, clamp=clamp, seed=1, check=False)
    free, given = np.delete(np.arange(machine.size), list(clamp)), machine.given(clamp)
    means, exact = analysis.moments(run).means, given.distribution() @ states.all_states(given.size)
    return (abs(means.value[free] - exact) - 3 * means.error[free]).max()


@pytest.mark.long
def test_one_network_is_right_under_every_clamp_of_a_gate(tmp_path):
    untuned = pypsn.translate(GATE)
    pypsn.save(pypsn.tune(untuned, GATE, observed=GATE.names, n_samples=25_000, seed=0), tmp_path / "gate")
    tuned = pypsn.load(tmp_path / "gate")
    assert tuned.machine == GATE and tuned.tuning.observed == (0, 1, 2)
    patterns = [
        {k: z for k, z in enumerate(row) if z >= 0} for row in itertools.product((-1, 0, 1), repeat=3)
    ]
    assert max(excess(tuned, GATE, clamp) for clamp in patterns if len(clamp) < 3) < 0.04
    assert excess(untuned, GATE, {2: 1}) > 0.04


@pytest.mark.long
def test_too_many_patterns_are_sampled_also_on_an_inverted_chip_with_faults():
    machine = BoltzmannMachine.random(8, beta=3, seed=1)
    chip = pypsn.translate(machine, invert=[0, 6]).replace(
        imperfections=pypsn.Imperfections(spread=0.01, weight_error=0.2)
    )
    tuned = pypsn.tune(chip, machine, observed=range(6), seed=0)
    for clamp in ({}, {0: 1, 3: 0}, dict.fromkeys(range(6), 1)):
        assert excess(tuned, machine, clamp) < 0.03 < excess(chip, machine, clamp)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::pypsn.CalibrationRangeWarning")
def test_a_tuning_that_was_cut_short_asks_for_rounds_and_they_help():
    gate = BoltzmannMachine(GATE.weights / 2, GATE.biases / 2)
    start = pypsn.translate(gate, rule="corrected")
    with pytest.warns(pypsn.AccuracyWarning, match="raise rounds to the default of 21"):
        short = pypsn.tune(start, gate, observed=[2], rounds=1, seed=0).tuning.history[-1]
    long = pypsn.tune(start, gate, observed=[2], rounds=21, seed=0).tuning.history[-1]
    assert short.error - long.error > 3 * np.hypot(short.noise, long.noise)


def test_a_distributions_cases_are_its_possible_conditionals():
    network, target = pypsn.translate(BoltzmannMachine.random(4, seed=0)), np.array([0.2, 0.6, 0, 0]) / 0.8
    aim = evidence.aim_under_evidence(network, target, [3, 1], np.array([3]), np.random.default_rng(0))
    assert [case.stage.clamp for case in aim.cases] == [{}, {3: 0}]
    assert aim.products[:2, 0].tolist() == [3, 1] and aim.cases[1].wanted.tolist() == pytest.approx(
        [0, 0.75, 0]
    )


def test_few_samples_do_not_converge_and_mistakes_are_named():
    network = pypsn.translate(machine := BoltzmannMachine.random(3, seed=0))
    with pytest.warns(pypsn.AccuracyWarning, match="too noisy.*raise n_samples"):
        assert not pypsn.tune(
            network, machine, observed=[0], rounds=1, n_samples=200, seed=0
        ).tuning.converged
    assert pypsn.tune(network, machine, observed=[0], rounds=1, n_samples=15_000, seed=0).tuning.converged
    with pytest.raises(ValueError, match="neuron 2, which is hidden"):
        pypsn.tune(network, np.full(4, 0.25), observed=[2])
    with pytest.raises(ValueError, match="cannot go with"):
        pypsn.tune(network, machine, observed=[2], max_weight=1)
