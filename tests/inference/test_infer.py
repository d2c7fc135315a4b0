import warnings

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import pypsn
from pypsn import inference
from pypsn.cli.infer import infer as command

pytestmark = [
    pytest.mark.long,
    pytest.mark.filterwarnings("error::pypsn.AccuracyWarning", "ignore::FutureWarning"),
]


@pytest.fixture(scope="module")
def prepared(garden):
    return inference.prepare(garden, ["wet", "hose"], effort=0.4, seed=0)


@pytest.fixture(scope="module")
def answer(prepared):
    return prepared.infer({"wet": "yes"}, n_samples=16_000, seed=0)


def test_lasers_that_lock_get_weaker_weights(monkeypatch):
    clique = pypsn.BoltzmannMachine.from_ising(2.5 * (1 - np.eye(6)), np.full(6, 0.05))  # all on, or all off
    exact, options = clique.marginal([0])[1], {"seed": 0}
    with pytest.warns(pypsn.AccuracyWarning):
        locked = pypsn.infer(clique, weight_price=1e-6, n_samples=20_000, **options)
    monkeypatch.setattr(inference.preparation, "_PRICES", [1e-6, 0.3])
    freed = pypsn.infer(clique, **options)
    assert abs(freed.probability(0, 1) - exact) < 0.05 < 0.2 < abs(locked.probability(0, 1) - exact)


def test_one_network_answers_many_queries_and_explains_away(garden, by_pgmpy, prepared):
    stormy = []
    for evidence in ({}, {"wet": "yes"}, {"wet": "yes", "hose": "on"}, {"wet": "no", "hose": "off"}):
        answer = pypsn.infer(prepared, evidence, n_samples=20_000, seed=1)
        assert answer.run.network is prepared.network
        for (variable, state), p in by_pgmpy(garden, evidence).items():
            assert abs(answer.probability(variable, state) - p) < 0.02 + 4 * answer.standard_error(
                variable, state
            )
        stormy.append(answer.probability("sky", "stormy"))
    assert stormy[1] > stormy[0] + 0.06 and stormy[2] < stormy[1] - 0.12


def test_the_answer_is_counted_from_spikes_under_clamps(answer, prepared):
    run = answer.run
    ((neuron, value),) = run.schedule[0].clamp.items()
    assert (run.names[neuron], value) in (("wet=yes", 1), ("wet=no", 0))
    assert run.network.amplifier is None and run.schedule[0].bias is None
    assert answer.probability("slip", "yes") == pytest.approx(run.distribution(["slip=yes"])[1])
    assert answer.probability("wet", "yes") == 1 and sum(answer.posterior("sky").values()) == pytest.approx(1)
    assert answer.time > 16_000 * run.tau and 1e-4 < answer.energy / answer.time < 1e-2


def test_standard_errors_are_the_scatter_of_repeats_and_precision_sets_them(prepared):
    answers = [prepared.infer({"wet": "yes"}, n_samples=8000, seed=seed) for seed in range(8)]
    values, errors = (
        [each.to_dataframe()[name] for each in answers] for name in ("probability", "standard_error")
    )
    assert np.sqrt(np.var(values, axis=0, ddof=1).mean() / np.mean(np.square(errors))) == pytest.approx(
        1, abs=0.5
    )
    fine = prepared.infer({"wet": "yes"}, precision=0.006, seed=0)
    assert fine.n_samples > 16_000 and fine.to_dataframe()["standard_error"].max() < 0.009


def test_an_answer_is_shown_plotted_and_stored_with_its_network(answer, tmp_path):
    assert "given wet = yes" in str(answer) and "<table>" in answer._repr_html_()
    assert len(answer.plot().patches) == len(answer.to_dataframe()) == 7
    pypsn.save(answer, tmp_path / "answer.npz")
    again = pypsn.load(tmp_path / "answer.npz")
    repeated = again.prepared.infer({"wet": "yes"}, n_samples=16_000, seed=0)
    for each in (again, repeated):
        pd.testing.assert_frame_equal(each.to_dataframe(), answer.to_dataframe())


def test_an_answer_that_is_off_warns_and_the_remedy_works(garden):
    graph_only = inference.prepare(garden, [], weight_price=0.05, effort=0.05, seed=0)
    evidence = {"wet": "yes", "hose": "off"}
    with pytest.warns(pypsn.AccuracyWarning, match="not prepared for evidence on.*focus=True"):
        assert graph_only.infer(evidence, n_samples=8000, seed=0).largest_error > 0.1
    assert pypsn.infer(graph_only, evidence, focus=True, effort=0.3, seed=0).largest_error < 0.03


@pytest.mark.parametrize(
    ("evidence", "message"),
    [
        (
            {"slip": "no", "sky": "clear", "hose": "off", "wet": "yes"},
            "impossible.* sky = clear and hose = off and wet = yes has",
        ),
        ({"Wet": "yes"}, "no variable; did you mean 'wet'"),
        ({"sky": "green"}, "no state of 'sky'; choose from 'clear'"),
    ],
)
def test_bad_evidence_is_refused_before_any_work(garden, prepared, evidence, message):
    for model in (garden, prepared):
        with pytest.raises(ValueError, match=message):
            pypsn.infer(model, evidence)


def test_a_network_that_is_too_large_is_refused(tmp_path):
    pairs = [(i, j) for i in range(30) for j in range(i)]
    scopes = " ".join(f"2 {i} {j}" for i, j in pairs)
    (tmp_path / "m.uai").write_text(
        f"MARKOV 30 {'2 ' * 30} {len(pairs)} {scopes} {'4 1 2 2 1 ' * len(pairs)}"
    )
    with pytest.raises(ValueError, match="too large"):
        pypsn.infer(tmp_path / "m.uai")


def test_a_machine_too_wide_for_exact_inference_is_sampled_as_it_is():
    machine = pypsn.BoltzmannMachine.random(26, beta=0.8, seed=0)
    answer = pypsn.infer(machine, {3: 1}, effort=0.2, n_samples=20_000, seed=0)
    assert answer.largest_error is None and answer.prepared.network.machine == machine
    expected = machine.gibbs(100_000, clamp={3: 1}, seed=0).mean(axis=0)
    assert abs(np.array([answer.probability(k, 1) for k in range(26)]) - expected).max() < 0.04


def test_the_command_prints_keeps_and_reuses_a_network(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.uai").write_text("BAYES 2  2 2  2  1 0  2 0 1  2 0.7 0.3  4 0.9 0.1 0.2 0.8")
    with warnings.catch_warnings(action="ignore"):
        first = CliRunner().invoke(command, "m.uai --evidence var_1=1 --seed 0 -q --keep kept.npz")
    assert first.exit_code == 0 and "0.774" in first.stdout, first.output
    second = CliRunner().invoke(command, "kept.npz -e var_1=0 --seed 0 -q --out table.csv")
    assert second.exit_code == 0 and (tmp_path / "table.png").exists(), second.output
    assert pd.read_csv("table.csv", comment="#")["probability"][1] == pytest.approx(0.06 / 0.69, abs=0.02)
    assert CliRunner().invoke(command, "kept.npz -e var_1").exit_code == 2
