"""Reading, exact inference and compiling: all that comes before the lasers."""

import gzip

import numpy as np
import pytest

import pypsn
from pypsn import states
from pypsn.inference import encoding
from pypsn.inference.graph import FactorGraph
from pypsn.inference.reading import graph_of

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def posteriors(graph, evidence):
    found = graph.posterior(graph.pattern(evidence)[None]).marginals
    listed = zip(graph.variables, graph.states, found, strict=False)
    return {
        (v, s): p for v, own, table in listed if v not in evidence for s, p in zip(own, table[0], strict=True)
    }


@pytest.mark.parametrize("evidence", [{}, {"slip": "yes"}, {"wet": "yes", "hose": "off"}])
def test_exact_posteriors_are_pgmpys(garden, by_pgmpy, evidence):
    expected = pytest.approx(by_pgmpy(garden, evidence))
    assert posteriors(graph_of(garden), evidence) == expected
    assert posteriors(graph_of(garden.to_markov_model()), evidence) == expected


def test_exact_posteriors_and_draws_of_a_machine_with_loops_are_its_own():
    machine = pypsn.BoltzmannMachine.random(7, beta=4, seed=0)
    graph = FactorGraph.of_machine(machine)
    found = posteriors(graph, {2: 1})
    assert found["5", "1"] == pytest.approx(machine.given({2: 1}).marginal([4])[1])
    p = machine.distribution()
    drawn = states.histogram(graph.elimination.draw(graph.log_tables, 20_000, np.random.default_rng(0)))
    assert (abs(drawn - p) < 5 * np.sqrt((p + 1e-4) / 20_000)).all()


@pytest.mark.parametrize("writer", ["BIFWriter", "XMLBIFWriter"])
@pytest.mark.parametrize(
    "encode", [str.encode, lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-8-sig"))]
)
def test_files_are_told_by_their_content(garden, by_pgmpy, tmp_path, writer, encode):
    from pgmpy import readwrite

    (path := tmp_path / "model").write_bytes(encode(str(getattr(readwrite, writer)(garden))))
    assert posteriors(graph_of(path), {"slip": "yes"}) == pytest.approx(by_pgmpy(garden, {"slip": "yes"}))
    path.write_bytes(path.read_bytes()[: -path.stat().st_size // 4])
    with pytest.raises(pypsn.FileFormatError, match="model"):
        graph_of(path)


def test_a_uai_file_is_read_as_the_standard_says_and_as_pgmpy_writes(garden, by_pgmpy, tmp_path):
    from pgmpy.readwrite import UAIWriter

    (path := tmp_path / "m.uai").write_text("BAYES\n2\n2 3\n2\n1 0\n2 0 1\n2 0.9 1e-1\n6 .2 .3 .5  1 0 0\n")
    assert posteriors(graph_of(path), {"var_1": 0})["var_0", "1"] == pytest.approx(0.1 / 0.28)
    path.write_text(str(UAIWriter(garden)))
    assert sorted(posteriors(graph_of(path), {}).values()) == pytest.approx(
        sorted(by_pgmpy(garden, {}).values())
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("0,1\n1,0\n", "load_model"),
        ("MARKOV 1 2 1 1 0 2 1", "truncated"),
        ("MARKOV 1 2 1 1 0 2 1 1 7", "goes on"),
        ("MARKOV 1 2 1 1 3 2 1 1", "does not fit"),
        ("MARKOV 1 2 1 1 0 2 1 -1", "negative"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(tmp_path, content, message):
    (tmp_path / "m").write_text(content)
    with pytest.raises(pypsn.FileFormatError, match=message):
        graph_of(tmp_path / "m")


def test_the_encodings_error_is_that_of_its_machine_and_falls_with_the_price(garden):
    graph = graph_of(garden)
    patterns = graph.all_patterns([graph.place("wet"), graph.place("hose")], 100)
    exact = np.hstack(graph.posterior(patterns).marginals[:4])
    costs, weights = [], []
    for price in (2e-5, 2e-3):
        machine, code, cost = encoding.compiled(graph, patterns, price)
        z, p = states.all_states(machine.size), machine.distribution()
        shares = [
            p * (z[:, list(clamp)] == list(clamp.values())).all(axis=1) for clamp in map(code.clamp, patterns)
        ]
        means = np.array([each @ z / each.sum() for each in shares])
        assert abs(code.decoded(means) - exact).max() == pytest.approx(cost, abs=1e-6)
        costs.append(cost), weights.append(abs(machine.weights).max())
    assert costs[0] < 0.01 < costs[1] and weights[0] > weights[1]


def test_hidden_neurons_carry_a_table_of_five_parents():
    on = np.where(np.indices([2] * 5).sum(axis=0) == 2, 0.85, 0.15)  # no sum of pairs is like this
    graph = FactorGraph.of(dict.fromkeys("abcdef", "01"), [(range(6), np.log(np.stack([1 - on, on], -1)))])
    found = encoding.compiled(graph, graph.all_patterns([0, 1, 5], 100))
    assert found.machine.size > 6 and found.cost < 0.05
