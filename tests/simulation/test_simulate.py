import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import pypsn
from pypsn import BoltzmannMachine, Network, Stage

MACHINE = BoltzmannMachine.random(5, seed=0)


def test_a_sample_is_one_where_the_laser_spiked_within_tau():
    run = pypsn.simulate(MACHINE, n_samples=300, replicas=2, seed=0)
    assert run.samples().shape == (600, 5)
    for replica in range(2):
        edges = np.arange(301) * run.tau
        spiked = [np.histogram(run.spike_train(k, replica), edges)[0] > 0 for k in range(5)]
        assert np.array_equal(run.samples(replica=replica), np.transpose(spiked))
    assert run.distribution([3])[1] == pytest.approx(run.samples()[:, 3].mean())
    assert run.rates().sum() * 2 * run.duration == pytest.approx(run.spike_times.size)


def test_stages_split_the_samples():
    run = pypsn.simulate(MACHINE, schedule=[Stage(n_samples=n) for n in (7, 1, 12)], clamp={0: 1}, seed=0)
    parts = [run.samples(stage=index) for index in range(3)]
    assert [len(part) for part in parts] == [7, 1, 12]
    assert np.array_equal(np.concatenate(parts), run.samples())
    assert run.samples()[:, 0].all()


def test_table_and_repr():
    run = pypsn.simulate(MACHINE, n_samples=1000, seed=4)
    table = run.to_dataframe()
    assert list(table) == ["time", "neuron", "replica"]
    assert np.array_equal(table.time[table.neuron == 2], run.spike_train(2))
    assert "5 lasers" in repr(run) and "1,000 samples" in repr(run) and "numba engine, seed 4" in repr(run)


def test_traces_are_opt_in_and_labelled():
    assert pypsn.simulate(MACHINE, n_samples=1).traces is None
    network = Network([0.2, 0.5, 0.8])
    traces = pypsn.simulate(
        network, duration=1e-8, replicas=2, trace_interval=3e-9, trace_neurons=[2, 0]
    ).traces
    np.testing.assert_allclose(traces.times, [0, 3e-9, 6e-9, 9e-9])
    assert traces.neurons.tolist() == [0, 2, 0, 2] and traces.replicas.tolist() == [0, 0, 1, 1]
    expected = [network.laser.steady_state(network.pump[k]).n_e for k in traces.neurons]
    np.testing.assert_allclose(traces.n_e, np.tile(expected, (4, 1)), rtol=0.01)
    np.testing.assert_allclose(traces.gain, network.laser.gain(traces.n_e, traces.n_a))


@pytest.mark.parametrize(
    ("first", "more", "whole"),
    [
        ({"n_samples": 30}, {"n_samples": 45}, {"n_samples": 75}),
        ({"duration": 2.0**-22 + 1e-10}, {"duration": 2.0**-22 - 1e-10}, {"duration": 2.0**-21}),
        (
            {"n_samples": 30},
            {"schedule": [Stage(n_samples=9, clamp={1: 1})]},
            {"schedule": [Stage(n_samples=30), Stage(n_samples=9, clamp={1: 1})]},
        ),
    ],
)
def test_a_continued_run_equals_an_uninterrupted_one(first, more, whole):
    options = dict(seed=0, replicas=2, trace_interval=1.7e-9)
    continued = pypsn.resume(pypsn.simulate(MACHINE, **first, **options), **more)
    expected = pypsn.simulate(MACHINE, **whole, **options)
    assert continued.to_dataframe().equals(expected.to_dataframe())
    assert np.array_equal(continued.traces.S, expected.traces.S)


def test_each_run_of_an_ensemble_is_repeated_by_its_own_seed():
    targets = [MACHINE, BoltzmannMachine.random(3, seed=1), Network([1.0], tau_u=1e-9), MACHINE]
    runs = pypsn.simulate_many(targets, n_samples=50, replicas=2, seed=0)
    assert len({run.seed for run in runs}) == 4
    for target, run in zip(targets, runs, strict=True):
        assert run.to_dataframe().equals(
            pypsn.simulate(target, n_samples=50, replicas=2, seed=run.seed).to_dataframe()
        )


def test_memory_does_not_grow_with_the_steps():
    def peak(duration):
        tracemalloc.start()
        pypsn.simulate(Network([0.5] * 4), duration=duration, seed=0)
        bytes_used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return bytes_used

    peak(1e-8)
    assert peak(3e-4) < peak(1e-6) + 50_000  # six million more steps


def test_progress_is_shown_on_request(capsys):
    pypsn.simulate(MACHINE, n_samples=10)
    assert not capsys.readouterr().err
    pypsn.simulate(MACHINE, n_samples=10, progress=True)
    assert "100%" in capsys.readouterr().err


def test_importing_is_light_and_every_public_name_exists():
    script = (
        "import sys, pypsn; print({'numba', 'juliacall', 'pandas', 'matplotlib', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
    assert all(getattr(pypsn, name) is not None for name in pypsn.__all__)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one of n_samples"),
        ({"n_samples": 5, "duration": 1e-6}, "exactly one of n_samples"),
        ({"n_samples": 2.5}, "whole number"),
        ({"duration": 100}, "for 100 ns write 1e-07"),
        ({"duration": -1e-6}, "above zero"),
        ({"schedule": []}, "at least one pypsn.Stage"),
        ({"schedule": [Stage(n_samples=1, bias=[0, 1])]}, "2 values, but there are 5"),
        ({"n_samples": 1, "clamp": {5: 1}}, "numbered 0 to 4"),
        ({"n_samples": 1, "clamp": {0: 2}}, "use 0 or 1"),
        ({"n_samples": 1, "clamp": [0, 1]}, "map neurons"),
        ({"n_samples": 1, "seed": -1}, "seed must be"),
        ({"n_samples": 1, "model": "langvin"}, "did you mean 'langevin'"),
        ({"n_samples": 1, "step": 1e-12}, "has no unit"),
        ({"n_samples": 1, "threads": 0}, "threads must be"),
        ({"n_samples": 1, "trace_neurons": [0]}, "needs trace_interval"),
        ({"duration": 1e-2, "trace_interval": 1e-15}, "the traces would take .* GB, and the limit"),
        ({"n_samples": 1e15}, "spikes would take"),
    ],
)
def test_mistakes_are_refused_at_once(options, message):
    with pytest.raises(ValueError, match=message):
        pypsn.simulate(MACHINE, **options)


def test_a_laser_that_emits_continuously_is_reported():
    with pytest.warns(RuntimeWarning, match=r"1 of the lasers \(neuron 1, for one\) emit continuously"):
        pypsn.simulate(Network([1.1, 5.0]), n_samples=20, seed=0)
