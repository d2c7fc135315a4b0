import numpy as np
import pytest
from stored import assert_same_result

import pypsn
from pypsn import BoltzmannMachine, Laser, Network, engines

MARK = 0.777  # the pump of the lasers that are made to fail


@pytest.mark.parametrize("knows_which", [True, False])
def test_a_failing_target_is_named_and_costs_no_other(tmp_path, monkeypatch, knows_which):
    start = engines.start

    class Failing:
        def __init__(self, *arguments):
            self._real = start(*arguments)
            self.state = self._real.state

        def advance(self, until, drive, probe):
            marked = np.flatnonzero(np.isclose(drive.pump / Laser().threshold_pump, MARK))
            if marked.size:
                raise pypsn.DivergenceError("it ran away", lasers=marked if knows_which else ())
            return self._real.advance(until, drive, probe)

    monkeypatch.setattr(engines, "start", Failing)
    networks = [Network([1.0, pump]) for pump in (1.0, MARK, 0.99, 0.98, MARK)]
    with pytest.raises(pypsn.DivergenceError, match=r"target 1 \(and likewise 4\): it ran away") as caught:
        pypsn.simulate_many(networks, n_samples=20, replicas=2, seed=0, checkpoint=tmp_path)
    assert caught.value.targets == (1, 4) and caught.value.lasers == ((1,) if knows_which else ())
    assert [run is None for run in caught.value.runs] == [False, True, False, False, True]
    assert len(list(tmp_path.glob("part-*"))) == 3
    run = caught.value.runs[3]
    assert_same_result(run, pypsn.simulate(networks[3], n_samples=20, replicas=2, seed=run.seed))


def test_a_bad_target_is_named_before_anything_runs():
    with pytest.raises(ValueError, match=r"target 1: clamp names neuron 1"):
        pypsn.simulate_many([Network([1, 1]), Network([1])], n_samples=5, clamp={1: 0})


def test_a_warning_comes_once_and_names_its_targets():
    good, deaf = Network([1.0]), Network([1.0], spike_levels=(1e6, 1e3))
    with pytest.warns(pypsn.AccuracyWarning) as caught:
        pypsn.simulate_many([good, deaf, good, deaf], n_samples=20, seed=0)
    assert len(caught) == 1 and str(caught[0].message).startswith("target 1 (and likewise 3): pulses go")


def test_a_sweep_checks_its_machines():
    weak, wide = BoltzmannMachine.random(5, seed=0), BoltzmannMachine.random(5, beta=5, seed=0)
    options = dict(n_samples=1000, seed=0, tau=5e-9)
    with pytest.warns(Warning) as caught:
        pypsn.simulate_many([weak, Network([0.985]), wide], **options)
    accuracy = [str(each.message) for each in caught if each.category is not RuntimeWarning]
    assert len(accuracy) == 1 and accuracy[0].startswith("target 0 (and likewise 2)")


def test_a_sweep_checks_a_network_against_the_machine_that_it_knows():
    machine = pypsn.BoltzmannMachine.random(3, seed=0)
    right = pypsn.translate(machine)
    wrong = right.replace(pump=right.pump + 0.01, machine=machine)
    with pytest.warns(pypsn.AccuracyWarning, match=r"^target 1: .*pypsn\.tune") as given:
        pypsn.simulate_many([right, wrong, wrong.replace(machine=None)], n_samples=3000, seed=0, threads=1)
    assert len(given) == 1
