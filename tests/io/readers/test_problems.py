"""The benchmark formats, against their objectives written out by hand."""

import json

import numpy as np
import pytest

import pypsn
from pypsn.io.readers import load_problem

Z = pypsn.states.all_states(4).astype(float)
x1, x2, x3, x4 = Z.T
s1, s2, s3, s4 = 2 * Z.T - 1

GRAPH = "4 3 \n1 2 1\n3 2 -2\n1 3 5\n"  # node 4 has no edge
CUT = 1 * (x1 != x2) - 2 * (x2 != x3) + 5 * (x1 != x3)
PATH = 1 * (x1 != x2) + 1 * (x2 != x3)
HALF = "4 4\n1 1 3\n1 2 -0.75\n2 3 2\n3 3 -1\n"
TWICE = 3 * x1 - 1.5 * x1 * x2 + 4 * x2 * x3 - x3
PAIRS_TWICE = 2 * (x1 * x2 - 2 * x2 * x3 + 5 * x1 * x3)
LOOPED_MARKET = "%MatrixMarket matrix coordinate pattern symmetric\n4 4 3\n2 1\n3 2\n4 4\n"
QUBO = "c made in 2024\np  qubo  0  4  2  2\n1 1 -1\n2 2 3\nc 2 couplers\n1 2 2.5\n1 3 -4\n"
ONCE = -x2 + 3 * x3 + 2.5 * x2 * x3 - 4 * x2 * x4
BQM = {
    "type": "BinaryQuadraticModel",
    "num_variables": 4,
    "num_interactions": 2,
    "variable_labels": ["a", ["b", 1], 7, "d"],
    "variable_type": "SPIN",
    "offset": 1.5,
    "linear_biases": [1, 0, 0, -2],
    "quadratic_biases": [-1, 0.5],
    "quadratic_head": [0, 3],
    "quadratic_tail": [1, 2],
}
ENERGY = 1.5 + s1 - 2 * s4 - s1 * s2 + 0.5 * s3 * s4
SPINS = {"variables": "ising", "sign": "plus"}


@pytest.mark.parametrize(
    ("content", "options", "kind", "sense", "value"),
    [
        (GRAPH, {}, "max-cut", "maximise", CUT),
        (GRAPH, {"first_index": 1}, "max-cut", "maximise", CUT),
        ("i,j,w\n0,1,1\n2,1,-2\n0,2,5\n2,3,0\n", {"format": "max-cut"}, "max-cut", "maximise", CUT),
        ("0 1 5 0\n1 0 -2 0\n5 -2 0 0\n0 0 0 0\n", {"format": "max-cut"}, "max-cut", "maximise", CUT),
        ("# a note\n" + GRAPH, {"format": "rudy"}, "max-cut", "maximise", CUT),
        (GRAPH.replace(" ", ","), {"format": "gset"}, "max-cut", "maximise", CUT),
        (GRAPH, SPINS | {"first_index": 1}, "ising", "minimise", 4 - 2 * CUT),
        (GRAPH, {"format": "gset", "sign": "minus"}, "ising", "minimise", 2 * CUT - 4),
        (GRAPH, {"biases": [0, 0, 0, 2]}, "ising", "minimise", 4 - 2 * CUT + 2 * s4),
        ("4 2\n1 2\n2 3\n", {"format": "gset"}, "max-cut", "maximise", PATH),
        ("c a path\np edge 4 2\ne 1 2\ne 2 3\n", {}, "max-cut", "maximise", PATH),
        ("p col 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", {}, "max-cut", "maximise", PATH),
        ("p edge 4 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", {}, "max-cut", "maximise", PATH),
        ("p edge 4 3\ne 1 2 1\ne 3 2 -2\ne 1 3 5\n", {}, "max-cut", "maximise", CUT),
        ("p edge 4 3\ne 1 2\ne 3 2 -2\ne 1 3 5\n", {}, "max-cut", "maximise", CUT),
        ("0 1 1\n2 1 -2\n0 2 5\n3 3 7\n1 1 -4\n", {"format": "max-cut"}, "max-cut", "maximise", CUT),
        ("i j\n0 1\n1 2\n3 3\n0 0\n", {"format": "max-cut"}, "max-cut", "maximise", PATH),
        (GRAPH.replace("4 3", "4 4") + "4 4 9\n", {"format": "max-cut"}, "max-cut", "maximise", CUT),
        ("3 1 5 0\n1 0 -2 0\n5 -2 0 0\n0 0 0 8\n", {"format": "max-cut"}, "max-cut", "maximise", CUT),
        (LOOPED_MARKET, {"format": "max-cut"}, "max-cut", "maximise", PATH),
        (GRAPH, {"format": "biq-mac", "matrix": "qubo"}, "qubo", "minimise", PAIRS_TWICE),
        (HALF, {"format": "or-library"}, "qubo", "maximise", TWICE),
        (HALF, {"format": "mqlib"}, "qubo", "maximise", TWICE),
        (HALF, {"format": "biq-mac"}, "qubo", "minimise", TWICE),
        ("4\n3 -0.75 0 0\n-0.75 0 2 0\n0 2 -1 0\n0 0 0 0", {"format": "biq-mac"}, "qubo", "minimise", TWICE),
        (" 1 \n" + HALF, {}, "qubo", "maximise", TWICE),
        ("3\n2 1\n1 2 9\n" + HALF + GRAPH, {"problem": 2}, "qubo", "maximise", TWICE),
        (HALF + GRAPH, {"format": "gset", "problem": 2}, "max-cut", "maximise", CUT),
        (QUBO, {}, "qubo", "minimise", ONCE),
        (QUBO, {"matrix": "qubo", "sign": "minus"}, "qubo", "maximise", ONCE),
        ("c offset = 7\n" + QUBO, {}, "qubo", "minimise", ONCE + 7),
        (json.dumps(BQM), {}, "ising", "minimise", ENERGY),
        (json.dumps(BQM), {"temperature": 4}, "ising", "minimise", ENERGY),
        (
            "# vartype=SPIN\n2 2 1\n9 9 -2\n2 4 -1\n5 9 0.25\n9 5 0.25\n",
            {"format": "dimod"},
            "ising",
            "minimise",
            ENERGY - 1.5,
        ),
        (
            "0 0 1\n3 3 -2\n0 1 -1\n2 3 0.5\n",
            SPINS | {"matrix": "triangular"},
            "ising",
            "minimise",
            ENERGY - 1.5,
        ),
    ],
)
def test_a_state_has_the_value_that_its_format_gives_it(saved, content, options, kind, sense, value):
    problem = load_problem(saved(content), **options)
    assert (problem.kind, problem.sense) == (kind, sense)
    np.testing.assert_allclose(problem.value(Z), value, atol=1e-12)
    best = value.min() if sense == "minimise" else value.max()
    assert problem.value(Z[problem.machine.energy(Z).argmin()]) == pytest.approx(best)
    assert problem.describe().isascii()


def test_one_triangle_of_a_symmetric_qubo_counts_twice(read):
    machine = read(HALF, format="or-library")
    assert (machine.weights[0, 1], machine.biases.tolist()) == (-1.5, [3, 0, -1, 0])
    with pytest.warns(UserWarning, match="--format or-library"):
        assert read(HALF, first_index=1, matrix="qubo", sign="minus").weights[0, 1] == -0.75
    with pytest.warns(UserWarning, match="--format or-library"):
        read(HALF, first_index=1)


def test_a_graph_with_biases_is_said_to_be_none(saved):
    with pytest.warns(UserWarning, match="Ising problem"):
        assert load_problem(saved('{"W": [[0, 1], [1, 0]], "b": [0, 2]}'), format="max-cut").kind == "ising"


def test_labels_are_those_of_the_file(saved):
    assert list(load_problem(saved(GRAPH)).labels) == [1, 2, 3, 4]
    assert list(load_problem(saved(QUBO)).labels) == [0, 1, 2, 3]
    assert list(load_problem(saved(json.dumps(BQM))).labels) == ["a", ("b", 1), 7, "d"]
    assert list(load_problem(saved(",Up,Down,bias\nUp,0,1,0\nDown,1,0,0\n")).labels) == ["Up", "Down"]


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_dimod_agrees_on_what_it_wrote(saved, vartype):
    dimod = pytest.importorskip("dimod")
    bqm = dimod.generators.gnp_random_bqm(["z", ("a", 1), 5, "k"], 0.8, vartype, random_state=0)
    for content in (bqm.to_file().read(), json.dumps(bqm.to_serializable())):
        problem = load_problem(saved(content))
        states = (2 * Z - 1 if vartype == "SPIN" else Z, problem.labels)
        np.testing.assert_allclose(problem.value(Z), bqm.energies(states), atol=1e-12)
    with pytest.raises(pypsn.FileFormatError, match="truncated"):
        load_problem(saved(bqm.to_file().read()[:260]))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (GRAPH, {}, "--format gset.*--format or-library.*--first-index 1"),
        (GRAPH[:-6], {"first_index": 1}, "declares 3 edges, but 2 follow"),
        (GRAPH[:-6], {"format": "gset"}, "declares 3 edges, but 2 follow"),
        (GRAPH + "2 4 1\n", {"format": "gset"}, "declares 3 edges, but 4 follow"),
        (GRAPH[:-3], {"format": "gset"}, "line 4 reads '1 3'"),
        (GRAPH.replace("1 3", "1 5"), {"format": "gset"}, "line 4 mentions neuron 5"),
        (GRAPH.replace("1 3", "0 3"), {"format": "gset"}, "line 4 mentions neuron 0"),
        (GRAPH.replace("5", "nan"), {"format": "gset"}, "line 4 has 'nan'"),
        (GRAPH, {"format": "mqlib"}, "--format gset"),
        (GRAPH, {"format": "biq-mac"}, "Biq Mac writes graphs.*--format gset"),
        ("4 2\n1 2 #REF!\n2 3 #REF!\n", {"format": "gset"}, "line 2 has '#REF!'"),
        ("MARKOV\n1\n2\n1\n1 0\n\n2\n0.3 0.7\n", {}, "UAI.*pypsn infer"),
        ("// rain\nnetwork unknown {\n}\nvariable rain {\n}\n", {}, " BIF.*pypsn infer"),
        ('<?xml version="1.0"?>\n<BIF VERSION="0.3">\n</BIF>', {}, "XMLBIF.*pypsn infer"),
        ("0 1 {}\n1 2 {'weight': 0.5}\n", {"format": "max-cut"}, "NetworkX.*write_weighted_edgelist"),
        (GRAPH, {"format": "gset", "problem": 2}, "single problem"),
        (GRAPH, {"format": "qbsolv"}, "p qubo"),
        (HALF, {"format": "gset"}, "line 2 joins a node to itself"),
        (HALF, {"format": "or-library", "variables": "ising"}, "contradicts"),
        ("2\n" + HALF + HALF, {}, "2 problems.*--problem 1"),
        ("3\n" + HALF + HALF, {"problem": 1}, "declares 3 problems, but 2"),
        ("2\n" + HALF[:-7] + HALF, {"problem": 2}, "declares 4 entries, but 3"),
        (QUBO[:-7], {}, "declares 2 couplers, but 1"),
        (QUBO.replace("2 2 3\n", ""), {}, "declares 2 nodes, but 1"),
        (QUBO.replace("1 3 -4", "1 2 -4"), {}, "lines 6 and 7 both give"),
        (QUBO, {"first_index": 1}, "counts from 0"),
        (QUBO, {"format": "gset"}, "qbsolv"),
        ("p edge 4 3\ne 1 2\ne 2 3\n", {}, "declares 3 edges, but 2"),
        ("p edge 4 1\nn 1 7\ne 1 2\n", {}, "line 2 reads 'n 1 7'"),
        (
            "".join(f"{k},{k + 1},0.5\n" for k in range(200)).replace("\n7,", "\n#REF!,"),
            {},
            "line 8 has '#REF!'",
        ),
        ("p cnf 2 1\n1 -2 0\n", {}, "p cnf"),
        ("p edge 99999999999 1\ne 1 2\n", {}, "limit"),
        (json.dumps(BQM), {"variables": "binary"}, "contradicts"),
        (json.dumps(BQM | {"num_interactions": 3}), {}, "num_interactions is 3"),
        (json.dumps(BQM | {"quadratic_head": [0, 4]}), {}, "do not all join"),
    ],
)
def test_a_broken_rule_is_named(read, content, options, message):
    with pytest.raises(pypsn.FileFormatError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("top", "options"),
    [
        ("100000 100000", {"format": "gset", "sign": "minus", "variables": "binary"}),
        ("100000 100000", {}),
        ("i j value", {}),
        ("", {}),
    ],
)
def test_a_long_ring_stays_sparse(read, top, options):
    size = 100_000  # dense weights would take 80 GB
    lines = "".join(f"{k + 1} {(k + 1) % size + 1} {k % 7 + 1}\n" for k in range(size))
    weights = read(f"{top}\n{lines}", first_index=1, **options).sparse_weights
    assert (weights.shape, weights.nnz, weights[11, 10]) == ((size, size), 2 * size, 4)
