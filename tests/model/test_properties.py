"""Properties that hold for any input, on examples that Hypothesis draws the same way every time."""

import itertools
import json
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import io as matlab
from scipy import sparse, special
from stored import assert_same_result

import pypsn
from pypsn.simulation import execution

N0 = pypsn.Laser().n0
SEEDS = st.integers(0, 2**128)
# Small whole numbers are the ones that a reader could take for labels or neuron numbers.
VALUES = st.sampled_from([0.0, 1.0, 2.0, 3.0, -1.0, 0.5]) | st.floats(-5, 5, allow_subnormal=False)
LASERS = st.builds(pypsn.Laser, chi=st.floats(2.9, 3.1), gamma_ta=st.floats(3.3e9, 3.7e9))
PHYSICS = pytest.mark.parametrize(
    "physics",
    [{"noise": "paper"}, {"noise": "jump"}, {"model": "discrete"}],
    ids=["paper", "jump", "discrete"],
)


def examples(count):
    return settings(max_examples=count, derandomize=True, database=None, deadline=None)


def vectors(size, low, high):
    return arrays(np.float64, size, elements=st.floats(low, high, allow_subnormal=False))


@st.composite
def machines(draw):
    size = draw(st.integers(1, 5))
    upper = np.triu(draw(arrays(np.float64, (size, size), elements=VALUES)), 1)
    return pypsn.BoltzmannMachine(upper + upper.T, draw(arrays(np.float64, size, elements=VALUES)))


@st.composite
def networks(draw):
    size = draw(st.integers(1, 4))
    coupling = draw(vectors((size, size), -0.3, 0.2)) / N0
    return pypsn.Network(
        pump=draw(arrays(np.float64, size, elements=st.floats(0.98, 1.05) | st.floats(0, 1.5))),
        coupling=draw(st.sampled_from([coupling, sparse.csr_array(coupling), None])),
        tau_u=draw(st.floats(1e-9, 1e-8)),
        laser=draw(LASERS | st.lists(LASERS, min_size=size, max_size=size)),
        calibration=pypsn.Calibration.shipped(),
        allow_mismatch=True,
    )


@st.composite
def requests(draw):
    """The arguments of a short simulation, with every kind of input."""
    network = draw(networks())
    inputs = dict(
        clamp=st.dictionaries(st.integers(0, network.size - 1), st.integers(0, 1), max_size=2),
        bias=st.none() | vectors(network.size, -3, 3),
        pump=st.none() | vectors(network.size, 0.9, 1.1),
        coupling_scale=st.floats(0, 1),
    )
    stages = st.builds(pypsn.Stage, n_samples=st.integers(1, 4), **inputs) | st.builds(
        pypsn.Stage, duration=st.floats(1e-12, 4e-8), **inputs
    )
    return dict(
        target=network,
        schedule=draw(st.lists(stages, min_size=1, max_size=3)),
        seed=draw(SEEDS),
        replicas=draw(st.sampled_from([1, 2, 9])),
        burn_in=draw(st.sampled_from([2e-8, 0, 1e-10])),
        trace_interval=draw(st.none() | st.floats(5e-11, 1e-8)),
        threads=1,
    )


def through_a_file(write, read):
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "file")
        return read(path)


def saved_and_loaded(thing):
    return through_a_file(lambda path: pypsn.save(thing, path), pypsn.load)


@examples(40)
@given(machines() | networks())
def test_saving_loses_nothing(thing):
    assert saved_and_loaded(thing) == thing


@examples(30)
@given(machines())
def test_named_formats_round_trip(machine):
    content = {"weights": machine.weights, "biases": machine.biases}
    for write in (
        lambda path: path.write_text(json.dumps(content, default=np.ndarray.tolist)),
        lambda path: matlab.savemat(path, content, appendmat=False),
    ):
        assert through_a_file(write, pypsn.load_model) == machine


@examples(300)
@given(
    machines(),
    st.sampled_from(["column", "row", "edges"]),
    st.sampled_from([None, "words", "numbers"]),
    st.sampled_from([None, 0, 1]),
    st.sampled_from([",.", ";,", "\t.", " ,"]),
    st.sampled_from(["", "My model\n\n"]),
)
def test_a_table_is_read_right_or_refused_as_ambiguous(machine, layout, header, first_label, marks, title):
    rows = {
        "column": np.c_[machine.weights, machine.biases],
        "row": np.r_[machine.weights, [machine.biases]],
        "edges": [
            (*at, m) for at, m in np.ndenumerate(machine.weights + np.diag(machine.biases)) if at[0] <= at[1]
        ],
    }[layout]
    cells = [[repr(float(value)).removesuffix(".0").replace(".", marks[1]) for value in row] for row in rows]
    names = [f"c{k}" if header == "words" else str(k) for k in range(len(cells[0]))]
    if first_label is not None:
        cells = [[str(k), *row] for k, row in enumerate(cells, first_label)]
        names = ["index", *names]
    text = title + "\n".join(marks[0].join(row) for row in ([names] if header else []) + cells)
    try:
        assert through_a_file(lambda path: path.write_text(text), pypsn.load_model) == machine
    except pypsn.FileFormatError as error:
        # With no header, an index column can complete a square that has a zero diagonal: also a matrix.
        square = (
            not header
            and len(cells) == len(cells[0])
            and not any(float(row[k].replace(",", ".")) for k, row in enumerate(cells))
        )
        counts_up = "0 1 2" in text.replace(marks[0], " ")
        assert machine.size <= 3 or "thousands" in str(error) or counts_up or square


@examples(30)
@given(LASERS, st.sampled_from([("/s", 1), ("GHz", 1e9), ("/ps", 1e12), ("1/us", 1e6)]))
def test_units_convert(laser, unit):
    text = f'chi = {laser.chi!r}\ngamma_ta = "{laser.gamma_ta / unit[1]!r} {unit[0]}"'
    loaded = through_a_file(lambda path: path.write_text(text), pypsn.load_laser)
    assert loaded.chi == laser.chi and loaded.gamma_ta == pytest.approx(laser.gamma_ta, rel=1e-14)


@examples(50)
@given(machines())
def test_spins_and_bits_describe_one_distribution(machine):
    couplings, fields = machine.to_ising()
    s = 2.0 * pypsn.states.all_states(machine.size) - 1
    expected = special.softmax(0.5 * np.sum(s @ couplings * s, axis=1) + s @ fields)
    np.testing.assert_allclose(machine.distribution(), expected)
    np.testing.assert_allclose(pypsn.BoltzmannMachine.from_ising(couplings, fields).distribution(), expected)


@examples(50)
@given(machines().filter(lambda machine: machine.size > 1), st.integers(0, 1))
def test_clamping_is_conditioning(machine, value):
    part = machine.distribution().reshape(2, -1)[value]
    np.testing.assert_allclose(machine.conditional({0: value}), part / part.sum())


@PHYSICS
@examples(30)
@given(arguments=requests())
def test_populations_are_physical_and_spikes_ordered(physics, arguments):
    run = pypsn.simulate(**(arguments | {"trace_interval": 5e-11}), **physics)
    for population in (run.traces.S, run.traces.n_e, run.traces.n_a):
        assert np.isfinite(population).all() and (population >= 0).all()
        assert run.model != "discrete" or (population == population.round()).all()
    assert (np.diff(run.spike_times) >= 0).all()
    assert ((run.spike_times >= 0) & (run.spike_times < run.duration)).all()
    assert run.spike_neurons.max(initial=0) < run.network.size
    assert run.spike_replicas.max(initial=0) < run.replicas


@PHYSICS
@examples(20)
@given(arguments=requests())
def test_chunks_and_threads_change_nothing(physics, arguments):
    with mock.patch.object(execution, "CHUNK_SECONDS", 1e6):
        expected = pypsn.simulate(**arguments, **physics)
    with mock.patch.object(execution, "CHUNK_SECONDS", 0):
        assert_same_result(pypsn.simulate(**(arguments | {"threads": 2}), **physics), expected)


@PHYSICS
@examples(20)
@given(arguments=requests())
def test_stopping_saving_and_resuming_change_nothing(physics, arguments):
    stages = arguments.pop("schedule") * 2
    first = pypsn.simulate(schedule=stages[:1], **arguments, **physics)
    resumed = pypsn.resume(saved_and_loaded(first), schedule=stages[1:], threads=1)
    assert_same_result(resumed, pypsn.simulate(schedule=stages, **arguments, **physics))
    assert saved_and_loaded(resumed).schedule == tuple(stages)


FEATURES = ("delay", "amplifier", "imperfections", "names", "inversion")
ALL_FAULTS = dict(weight_bits=5, weight_error=0.1, pump_error=1e-3, crosstalk=0.05, imbalance=0.1)
ALL_FAULTS |= dict(spread=1e-3, dead=[4], pump_noise=2e-3, drift=1e-3, current_step=2e-7)
COMBINATIONS = pytest.mark.parametrize(
    "features",
    [
        pytest.param(chosen, marks=[pytest.mark.long] * (0 < count < 5))
        for count in range(6)
        for chosen in itertools.combinations(FEATURES, count)
    ],
    ids=lambda chosen: "+".join(chosen) or "plain",
)


def built(features, order=range(5), form=np.asarray, faults=ALL_FAULTS):
    """A seeded network with these features and its neurons in this order, and the arguments to run it."""
    rng, order = np.random.default_rng([FEATURES.index(each) for each in features]), list(order)
    upper, pairs = np.triu(rng.normal(size=(5, 5)) * (rng.random((5, 5)) < 0.8), 1), np.ix_(order, order)
    names = [("a", "b", ("c", 1), "d", "e")[k] for k in order] if "names" in features else None
    machine = pypsn.BoltzmannMachine(form((upper + upper.T)[pairs]), rng.normal(size=5)[order], names=names)
    neuron = [names[order.index(k)] if names else order.index(k) for k in range(5)]
    network = pypsn.translate(
        machine,
        pypsn.Calibration.shipped(amplified="amplifier" in features),
        invert=[neuron[0], neuron[2]] if "inversion" in features else False,
    )
    network = network.replace(
        coupling=form(network.coupling),
        clamp_trims=network.clamp_trims,
        delay=form(rng.uniform(1e-10, 2e-9, (5, 5))[pairs]) if "delay" in features else 0.0,
        imperfections=pypsn.Imperfections(**faults, seed=3) if "imperfections" in features else None,
    )
    stages = [
        pypsn.Stage(n_samples=6, clamp={neuron[0]: 1, neuron[1]: 0}),
        pypsn.Stage(duration=5.3e-8, bias=rng.normal(size=5)[order], coupling_scale=0.7),
    ]
    return dict(target=network, schedule=stages, seed=7, replicas=8, burn_in=1e-8, threads=1, check=False)


@COMBINATIONS
def test_no_feature_depends_on_threads_sparseness_or_stopping(features):
    arguments = built(features)
    expected = pypsn.simulate(**arguments)
    assert expected.spike_times.size > 20
    first = saved_and_loaded(pypsn.simulate(**arguments | {"schedule": arguments["schedule"][:1]}))
    for run in (
        pypsn.simulate(**arguments | {"threads": 2}),
        pypsn.simulate(**built(features, form=sparse.csr_array)),
        pypsn.resume(first, schedule=arguments["schedule"][1:], threads=1),
    ):
        assert_same_result(run, expected)
        np.testing.assert_array_equal(run.samples(), expected.samples())
        assert run.names == expected.names


def without_noise(features, order, **changes):
    """Noise and random faults belong to places, so they are left out. The pumps then fire the lasers."""
    faults = dict(weight_bits=5, current_step=2e-7, dead=[list(order).index(4)])
    arguments = built(features, order, faults=faults) | {"replicas": 1, "noise": "none"}
    network = arguments.pop("target").replace(allow_mismatch=True, **changes)
    return pypsn.simulate(network.replace(pump=np.maximum(network.pump, 1) + 0.15), **arguments)


def assert_same_but_for_order(moved, plain, order):
    for place, neuron in enumerate(order):
        times = [run.spike_times[run.spike_neurons == k] for run, k in ((moved, place), (plain, neuron))]
        # Sums in another order round differently. This is a third of a pulse's width.
        np.testing.assert_allclose(*times, rtol=0, atol=1e-11)
    np.testing.assert_array_equal(moved.samples(), plain.samples()[:, order])


@COMBINATIONS
def test_no_feature_depends_on_the_order_of_neurons(features):
    order, plain = [3, 0, 4, 2, 1], without_noise(features, range(5))
    assert np.unique(plain.spike_neurons).size >= 3
    assert_same_but_for_order(without_noise(features, order), plain, order)
    if features == FEATURES:
        for left_behind in ("delay", "inverted"):
            wrong = without_noise(features, order, **{left_behind: getattr(plain.network, left_behind)})
            with pytest.raises(AssertionError):
                assert_same_but_for_order(wrong, plain, order)


@examples(10)
@given(vectors((3, 3), -0.5, 0.5), vectors(3, -1, 1))
def test_the_callers_arrays_are_neither_changed_nor_shared(matrix, vector):
    weights, pump = np.triu(matrix, 1) + np.triu(matrix, 1).T, 0.985 + vector / 100
    unsorted = sparse.csr_array((vector / N0, [2, 0, 2], [0, 3, 3, 3]), shape=(3, 3))
    owned = (weights, vector, pump, unsorted.data, unsorted.indices)
    before = [array.copy() for array in owned]
    machine, network = pypsn.BoltzmannMachine(weights, vector), pypsn.Network(pump, unsorted / 10)
    stage = pypsn.Stage(n_samples=2, bias=vector, pump=pump, clamp={0: 1})
    for target in (machine, network, pypsn.Network(pump, unsorted)):
        pypsn.simulate(target, schedule=[stage.replace(coupling_scale=0.1)], seed=0)
    pypsn.BoltzmannMachine.from_ising(weights, vector).gibbs(2, seed=0)
    for array, original in zip(owned, before, strict=True):
        np.testing.assert_array_equal(array, original)
        assert array.flags.writeable
        assert not any(
            np.shares_memory(array, kept)
            for kept in (machine.weights, machine.biases, network.pump, stage.bias)
        )
