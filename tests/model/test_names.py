import numpy as np
import pandas as pd
import pytest

import pypsn
from pypsn import analysis, hardware, interop, plots

NAMES = ("rain", "sprinkler", "wet")
PLAIN = pypsn.BoltzmannMachine.random(3, seed=1)
MACHINE = pypsn.BoltzmannMachine(
    pd.DataFrame(PLAIN.weights, NAMES, NAMES), pd.Series(PLAIN.biases, NAMES).iloc[::-1]
)


@pytest.fixture(scope="module")
def run():
    return pypsn.simulate(
        MACHINE, n_samples=400, replicas=2, seed=0, trace_interval=1e-9, trace_neurons="wet"
    )


def test_a_machine_keeps_the_labels_of_pandas():
    assert MACHINE == PLAIN
    assert MACHINE.names == NAMES == MACHINE.replace(biases=[0, 0, 0]).names
    assert MACHINE.given({"sprinkler": 1}).names == ("rain", "wet")
    assert pypsn.BoltzmannMachine.from_ising(np.zeros((3, 3)), pd.Series(0.0, NAMES)).names == NAMES
    assert pypsn.BoltzmannMachine(pd.DataFrame(PLAIN.weights), PLAIN.biases).names is None


def test_an_integer_is_a_position_even_among_integer_labels():
    dimod = pytest.importorskip("dimod")
    machine = interop.from_dimod(dimod.BQM({2: 1.0, 0: -1.0, (1, "a"): 0.5}, {}, 0, "BINARY"))
    assert machine.names == ("2", "0", (1, "a"))
    assert machine.marginal([0])[1] == machine.marginal(["2"])[1] == pytest.approx(1 / (1 + np.e))
    assert machine.marginal([(1, "a")])[1] == machine.marginal([2])[1]


def test_a_file_names_its_neurons(tmp_path):
    (tmp_path / "m.csv").write_text(",a,b,bias\na,0,1,0.5\nb,1,0,-0.5\n")
    assert pypsn.load_model(tmp_path / "m.csv").names == ("a", "b")


def test_names_and_numbers_give_the_same_run():
    def spikes(first, second, third):
        network = pypsn.translate(MACHINE).replace(imperfections=pypsn.Imperfections(dead=[first]))
        pulse = pypsn.OpticalPulse(1e-8, 1e5, [second])
        stages = [pypsn.Stage(n_samples=30, clamp={third: 0}), pypsn.Stage(n_samples=30, pulses=pulse)]
        return pypsn.simulate(network, schedule=stages, clamp={third: 1}, seed=0).spike_times

    np.testing.assert_array_equal(spikes(*NAMES), spikes(0, 1, 2))
    assert not np.array_equal(spikes(*NAMES), spikes(1, 0, 2))


@pytest.mark.parametrize(
    "call",
    [
        lambda run, k: run.distribution([k, 0]),
        lambda run, k: run.spike_train(k, 1),
        lambda run, k: analysis.intervals(run, k),
        lambda run, k: analysis.between_spikes(run, k),
        lambda run, k: analysis.moments(run, [(0, k)]).products,
        lambda run, k: hardware.estimate(run, clamped=[k]).total_power,
        lambda run, k: MACHINE.gibbs(5, clamp={k: 1}, seed=0),
        lambda run, k: MACHINE.conditional({k: 0}),
        lambda run, k: pypsn.verify(run.samples(), MACHINE, clamp={k: 1}).mean_error,
    ],
)
def test_a_name_works_where_a_number_does(run, call):
    np.testing.assert_array_equal(call(run, "wet"), call(run, 2))
    with pytest.raises(ValueError, match="did you mean 'wet'"):
        call(run, "wett")


def test_names_reach_files_tables_and_plots(run, tmp_path):
    for value in (MACHINE, run.network, run):
        pypsn.save(value, tmp_path / "file")
        assert pypsn.load(tmp_path / "file").names == NAMES
    table = run.to_dataframe()
    assert table["name"].tolist() == [NAMES[k] for k in table["neuron"]]
    assert pypsn.verify(run, MACHINE).to_dataframe()["first"][:3].tolist() == list(NAMES)
    assert tuple(each.get_text() for each in plots.raster(run).get_yticklabels()) == NAMES
    assert pypsn.anneal(MACHINE, reads=1, sweeps=10).to_dataframe().columns.tolist() == [*NAMES, "energy"]


def test_mistakes_with_names_are_refused(run):
    with pytest.raises(ValueError, match="two neurons are named 'a'"):
        PLAIN.replace(names=["a", "b", "a"])
    with pytest.raises(ValueError, match="have no names"):
        pypsn.simulate(PLAIN, n_samples=10, clamp={"wet": 1})
    with pytest.raises(ValueError, match="twice"):
        MACHINE.given({"wet": 1, 2: 0})
    with pytest.raises(ValueError, match="different orders"):
        pypsn.verify(run, MACHINE.replace(names=NAMES[::-1]))


def test_arviz_takes_a_run(run):
    arviz = pytest.importorskip("arviz")
    data = run.to_xarray()
    assert data["z"].dims == ("chain", "draw", "neuron")
    np.testing.assert_array_equal(data["z"].sel(chain=1, neuron="wet"), run.samples(replica=1)[:, 2])
    theirs = arviz.ess(data, method="mean")["z"].to_numpy()
    np.testing.assert_allclose(analysis.effective_sample_size(run), theirs, rtol=0.35)


def test_functions_of_samples_take_the_same_shapes(run):
    chains = run.to_xarray()["z"]
    for shaped in (chains, chains.to_numpy()):
        np.testing.assert_array_equal(
            analysis.effective_sample_size(shaped), analysis.effective_sample_size(run)
        )
        np.testing.assert_array_equal(analysis.moments(shaped).means, analysis.moments(run).means)
