"""Nothing that a file states is dropped, and biases may come from elsewhere."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from model_files import MACHINE, B, W, written
from scipy.io import savemat

import pypsn
from pypsn.cli import main, reading
from pypsn.io.readers import conventions, load_problem, options

PAIR = {"weights": [[0, 1], [1, 0]], "biases": [0, 0]}
SQUARE = "0 0.5 -0.25\n0.5 0 1.125\n-0.25 1.125 0\n"
NAMED = pd.DataFrame(W, index=list("abc"), columns=list("abc")).to_csv()
OTHERS = {"variables": "binary", "sign": "minus", "matrix": "symmetric", "temperature": 2}


@pytest.mark.parametrize("in_comment", [False, True])
@pytest.mark.parametrize(
    ("name", "value", "option", "answer", "weight"),
    [
        ("variables", "SPIN", "variables", "ising", 2),
        ("convention", "ising", "variables", "ising", 2),
        ("sign", "plus", "sign", "plus", -0.5),
        ("beta", 4, "temperature", 0.25, 4),
        ("Temperature", 5, "temperature", 5, 0.2),
    ],
)
def test_only_its_own_option_answers_a_statement(read, in_comment, name, value, option, answer, weight):
    content = f"# {name} = {value}\ni,j,value\n0,1,1\n" if in_comment else json.dumps(PAIR | {name: value})
    others = {key: each for key, each in OTHERS.items() if key != option}
    with pytest.raises(pypsn.FileFormatError, match=f"--{option} {answer}"):
        read(content, **others)
    assert read(content, **others, **{option: answer}).weights[0, 1] == weight


@pytest.mark.parametrize(
    ("content", "given", "message"),
    [
        (PAIR | {"vartype": "SPIN"}, {"variables": "binary"}, "contradicts"),
        (PAIR | {"sense": "maximize"}, {"temperature": 2}, "--sign"),
        (PAIR | {"num_spins": 3}, {}, "'num_spins' as 3"),
        (PAIR | {"fields": [1, 1]}, {}, "both 'biases' and 'fields'"),
        (PAIR | {"biases": [1, 0]}, {"biases": 0}, "biases of its own"),
        ({"J": PAIR["weights"], "beta": 3}, {}, "--variables ising.*'beta'"),
        ("beta,2\n0,0.5,0.1\n0.5,0,0.2\n", {}, "'beta'"),
        ("# edges: 3\n0 1 0.5\n1 2 0.25\n", {}, "3 edges"),
        ("0 1\n0 3\n1 2\n2 3\n", {}, "weight 1.*--layout edges"),
        ("0 1\n0 3\n", {}, "weight 1.*--layout edges"),
        ("4 2\n1 2\n2 3\n", {"layout": "edges"}, "--format gset"),
        ("i,j\n0,1\n1,2\n2,3\n1,1\n", {}, "line 5 joins a neuron to itself"),
        (NAMED, {"biases": {"a": 1, "c": 3}}, "no number for 'b'"),
        (SQUARE, {"biases": [1, 2]}, "3 neurons, but 2 biases"),
        (NAMED, {"biases": {"a": 1, "b": 2, "x": 3}}, "'x'"),
    ],
)
def test_what_cannot_be_used_is_refused(read, content, given, message):
    with pytest.raises(pypsn.FileFormatError, match=message):
        read(content if isinstance(content, str) else json.dumps(content), **given)


def test_what_needs_no_answer_is_used(read, saved):
    assert read(json.dumps(PAIR | {"beta": 1, "sign": "minus", "num_spins": 2})).weights[0, 1] == 1
    for name in ("biases", "h", "linear"):
        machine = read(json.dumps({"Q": [[1, 1], [0, 0]], name: [0.5, -0.5]}), matrix="qubo", sign="plus")
        assert machine.biases.tolist() == [-1.5, 0.5]
    assert read("5 2\n1 2 1\n2 3 1\n", first_index=1).size == read("# nodes: 5\n0 1 0.5\n").size == 5
    problem = load_problem(saved(json.dumps(PAIR | {"offset": 3, "beta": 2, "variables": ["p", "q"]})))
    assert (problem.value([1, 1]), problem.labels) == (2, ["p", "q"])
    with pytest.warns(UserWarning, match="rows, columns and entries"):
        read("3 3 2\n1 2 1\n2 3 1\n", first_index=1)
    with pytest.warns(UserWarning, match="'c' was not used"):
        read(json.dumps({"Q": [[1, 1], [0, 0]], "c": [0.5, -0.5]}), matrix="qubo", sign="plus")
    with pytest.warns(UserWarning, match="T = 300 is not applied"):
        read(json.dumps(PAIR | {"T": 300}))


def test_an_edge_list_without_weights(read):
    ring = [[0, 1, 0, 1], [1, 0, 1, 0]] * 2
    assert read("0 1\n0 3\n1 2\n2 3\n", layout="edges").weights.tolist() == ring
    assert read("source,target\n0,1\n0,3\n1,2\n2,3\n").weights.tolist() == ring


@pytest.mark.parametrize(
    ("array", "header", "delimiter"),
    [
        (np.c_[B, W], "bias,a,b,c", ","),
        (np.c_[B, W], "h s1 s2 s3", " "),
        (np.c_[W, B], "biases are last here", " "),
        ([[m, i, j] for (i, j), m in np.ndenumerate(W + np.diag(B))], "weight,i,j", ","),
        (np.c_[W + 1e-16 * np.eye(3), B], "", ","),
    ],
)
def test_tables_from_savetxt(read, array, header, delimiter):
    assert read(written(np.savetxt, array, header=header, delimiter=delimiter)) == MACHINE


@pytest.mark.parametrize(
    "content",
    [
        "0.1\n-0.2\n0.35\n",
        "0,1;-0,2;0,35",
        "h\n0.1\n-0.2\n0.35\n",
        "c,a,b\n0.35,0.1,-0.2\n",
        "bias,neuron\n0.35,c\n0.1,a\n-0.2,b\n",
        "1 0.1\n2 -0.2\n3 0.35\n",
        pd.Series(B, index=list("abc"))[::-1].to_csv(),
        pd.Series(B).to_csv(),
        json.dumps(B.tolist()),
        json.dumps({"c": 0.35, "a": 0.1, "b": -0.2}),
        written(np.save, B),
        written(np.savez, h=B, order=np.arange(3)),
        written(savemat, {"hout": B}),
    ],
    ids=range(13),
)
def test_biases_from_a_second_file(read, saved, content):
    assert read(NAMED, biases=saved(content, "fields")) == MACHINE


def test_biases_from_python(read):
    for given in (B, list(B), B[:, None], pd.Series(B, index=list("abc"))[::-1], pd.Series(B)[::-1]):
        assert read(NAMED, biases=given) == MACHINE
    assert read(SQUARE, biases=-0.5).biases.tolist() == [-0.5] * 3
    assert read("1 2 0.5\n2 3 0.25\n", first_index=1, biases={3: 7}).biases.tolist() == [0, 0, 7]
    assert read("0 1 0.5\n", biases=B).biases.tolist() == B.tolist()


def test_the_command_takes_a_second_file_and_keeps_it_safe(saved):
    model, fields = str(saved(SQUARE)), str(saved("0.1\n-0.2\n0.35\n", "fields.csv"))
    result = CliRunner().invoke(main, ["sample", model, "--biases", fields, "--out", fields])
    assert result.exit_code == 2 and "also an input" in result.output
    flags = {flag.name: flag for flag in main.get_command(None, "sample").params}
    assert set(reading.NAMES) <= set(flags)
    for name, choices in (
        conventions.CHOICES | {"format": options.FORMATS, "layout": options.LAYOUTS}
    ).items():
        assert tuple(flags[name].type.choices) == choices


@pytest.mark.parametrize("encoding", ["cp932", "gbk", "cp950"])
def test_a_character_that_ends_like_a_backslash(read, encoding):
    name = {"cp932": "表", "gbk": "診", "cp950": "功"}[encoding]
    assert name.encode(encoding).endswith(b"\\")
    assert read(json.dumps(PAIR | {"name": name}, ensure_ascii=False).encode(encoding)).size == 2
