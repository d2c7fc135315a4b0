"""Runs of measured spikes."""

import pickle

import numpy as np
import pytest

import pypsn
from pypsn import analysis, interop, plots
from pypsn.io.samples import save_samples

TAU, COUNT = 11e-9, 4000
MACHINE = pypsn.BoltzmannMachine.random(3, seed=0).replace(names=["wet", "rain", ("row", 1)])


def trains_for(z):
    jitter = np.random.default_rng(0).uniform(0.05, 0.95, z.shape)
    return [
        (np.flatnonzero(column) + late[column == 1]) * TAU for column, late in zip(z.T, jitter.T, strict=True)
    ]


def measured(z, **options):
    return pypsn.Run.from_spikes(trains_for(z), duration=len(z) * TAU, tau=TAU, **options)


@pytest.fixture(scope="module")
def z():
    free = MACHINE.given({1: 1}).gibbs(COUNT, seed=0)
    return np.insert(free, 1, 1, axis=1)


def test_samples_rates_and_trains_are_those_of_the_spikes(z):
    run = pypsn.Run.from_spikes(dict(zip(MACHINE.names, trains_for(z), strict=True)), COUNT * TAU, TAU)
    np.testing.assert_array_equal(run.samples(), z)
    np.testing.assert_allclose(run.rates(), z.mean(axis=0) / TAU)
    np.testing.assert_array_equal(run.spike_train("wet"), trains_for(z)[0])
    np.testing.assert_allclose(analysis.moments(run).means.value, z.mean(axis=0))
    np.testing.assert_allclose(analysis.intervals(run, "rain"), np.diff(trains_for(z)[1]))
    assert run.finished and run.measured and run.names == MACHINE.names
    assert [label.get_text() for label in plots.raster(run).get_yticklabels()][:2] == ["wet", "rain"]
    assert run.plot().axes


def test_verify_allows_for_known_clamps_and_inverted_lasers(z):
    spikes = z ^ np.array([1, 0, 0], dtype=np.int8)
    known = {"names": MACHINE.names, "clamp": {"rain": 1}, "inverted": ["wet"]}
    assert pypsn.verify(measured(spikes, **known), MACHINE, tolerance=0.05, seed=0).verdict == "agree"
    unclamped = measured(spikes, names=MACHINE.names, inverted=["wet"])
    assert pypsn.verify(unclamped, MACHINE, tolerance=0.05, seed=0).verdict == "differ"


def test_a_network_supplies_tau_names_and_inversion(z):
    network = pypsn.translate(MACHINE, invert=["wet"])
    run = pypsn.Run.from_spikes(trains_for(z), COUNT * TAU, network=network)
    assert (run.tau, run.names, run.network) == (network.calibration.tau, MACHINE.names, network)
    with pytest.raises(ValueError, match="different orders"):
        measured(z, network=network, names=MACHINE.names[::-1])


@pytest.mark.parametrize(
    "known", [{"names": MACHINE.names, "inverted": [2]}, {"network": pypsn.translate(MACHINE)}]
)
def test_it_comes_back_whole_from_a_file_or_a_pickle(z, known, tmp_path):
    run = measured(z, clamp={"rain": 1}, **known)
    pypsn.save(run, tmp_path / "run.npz")
    for again in (pypsn.load(tmp_path / "run.npz"), pickle.loads(pickle.dumps(run))):
        np.testing.assert_array_equal(again.samples(), run.samples())
        assert again.measured and again.network == run.network and again.names == run.names
        assert again.schedule == run.schedule and repr(again) == repr(run)


def test_nothing_reports_a_simulator(z, tmp_path):
    run = measured(z)
    assert (run.engine, run.seed, run.model, run.noise) == (None,) * 4
    save_samples(run, tmp_path / "z.csv")
    header = (tmp_path / "z.csv").read_text().splitlines()[0]
    for text in (repr(run), run._repr_html_(), header, str(run.to_xarray().attrs), repr(run.network)):
        assert "measured" in text and "seed" not in text and "engine" not in text
    train = interop.to_neo(run).segments[0].spiketrains[0]
    again = pypsn.Run.from_spikes([train.rescale("ms")], run.duration)
    np.testing.assert_allclose(again.spike_times, run.spike_train(0))


@pytest.mark.parametrize(
    "use",
    [
        lambda run: pypsn.resume(run, n_samples=10),
        lambda run: pypsn.simulate(run.network, n_samples=10),
        lambda run: run.network.laser,
        lambda run: run.spike_levels,
        analysis.between_spikes,
        plots.gain_trace,
    ],
)
def test_what_needs_a_simulator_refuses(z, use):
    with pytest.raises((ValueError, AttributeError), match="these spikes were measured"):
        use(measured(z))


@pytest.mark.parametrize(
    ("trains", "options", "message"),
    [
        (np.array([1e-7, 2e-7]), {}, "one array of spike times for each laser"),
        ([[100.0, 200.0]], {}, r"trains\[0\] runs from 100 to 200, but spike times are in seconds"),
        ([[], [-1e-7]], {}, "subtract the start"),
        ([[np.nan]], {}, "is nan"),
        ([[0, 0, 0]], {}, "holds a time twice"),
        ([[1e-7]], {"tau": 1e-5}, "longer than the duration"),
        ([[1e-7]], {"clamp": {"wet": 1}}, "no names"),
        ([[1e-7]], {"network": pypsn.Network([0.9, 0.9])}, "1 trains of spikes for a network of 2"),
    ],
)
def test_bad_spikes_are_refused_by_name(trains, options, message):
    with pytest.raises(ValueError, match=message):
        pypsn.Run.from_spikes(trains, 1e-6, **options)


def test_a_duration_in_another_unit_is_doubted_and_samples_ask_for_tau(z):
    with pytest.warns(pypsn.AccuracyWarning, match="counts as silence"):
        run = pypsn.Run.from_spikes(trains_for(z), 1e3 * COUNT * TAU)
    with pytest.raises(pypsn.CalibrationError, match=r"pass tau= to Run\.from_spikes"):
        run.samples()
