import io
import json
import pickle
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
from model_files import MACHINE, B, W, written
from scipy import io as matlab
from scipy import sparse

import pypsn

MATRIX = "0,0.5,-0.25,0.1\n0.5,0,1.125,-0.2\n-0.25,1.125,0,0.35\n"
EDGES = "0,1,0.5\n0,2,-0.25\n1,2,1.125\n0,0,0.1\n1,1,-0.2\n2,2,0.35\n"
JSON = json.dumps({"weights": W.tolist(), "biases": B.tolist()})
NAMED = pd.DataFrame(W, index=list("abc"), columns=list("abc"))


@pytest.mark.parametrize("clean", [MATRIX, EDGES, "i,j,value\n" + EDGES], ids=["matrix", "edges", "header"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text,
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: ("Modèle à trois\n\n" + text).encode("cp1252"),
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t").replace("\n", "\t\t\r"),
        lambda text: text.replace(",", "   ").replace("-", "−"),
        lambda text: "sep=,\nExported,2024\n,,,\n" + text.upper().replace("\n", "\n\n"),
        lambda text: '# the "best model\n' + text.replace("\n", "  # checked\n"),
        lambda text: "\n".join('"' + line.replace(",", '","') + '"' for line in text.split()).replace(
            ".", ","
        ),
        lambda text: f"```csv\n{text}```\n",
        lambda text: text + "Total,1,2\n",
    ],
)
def test_tables_as_people_save_them(read, clean, save):
    assert read(save(clean)) == MACHINE


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(np.c_[W, B]),
        pd.DataFrame(np.r_[W, [B]]),
        pd.DataFrame(W).assign(Bias=B),
        pd.DataFrame(np.c_[B, W], columns=["bias", "w1", "w2", "w3"], index=[1, 2, 3]),
        NAMED.assign(bias=B),
        NAMED.assign(h=B, status="checked"),
        pd.concat([NAMED, pd.DataFrame([B], index=["biases"], columns=list("abc"))]),
        pd.read_csv(io.StringIO("Source,Target,Weight\n" + EDGES)).iloc[:, ::-1],
        pd.read_csv(io.StringIO("first,second,strength\n" + EDGES)),
    ],
)
def test_tables_from_pandas(read, frame, index):
    assert read(frame.to_csv(index=index)) == MACHINE


def test_labels_put_sorted_columns_back(read):
    assert read(NAMED.assign(bias=B).iloc[:, ::-1].to_csv()) == MACHINE


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (JSON, "model.json"),
        (JSON.upper().encode("utf-16"), "MODEL.JSON"),
        (json.dumps({"name": "é", "W": W.astype(str).tolist(), "b": [B.tolist()]}), "model"),
        (written(np.savez, weights=W, biases=B, labels=np.array([{}], dtype=object)), "model.npz"),
        (written(np.savez_compressed, Weights=W.astype(">f8"), Biases=B[:, None]), "model.dat"),
        (written(matlab.savemat, {"weights": W, "biases": B}), "model.mat"),
        (written(matlab.savemat, {"W": sparse.csc_array(W), "b": B[:, None], "j": 3}), "model.mat"),
        (written(matlab.savemat, {"model": {"weights": W, "biases": B}}, do_compression=True), "model.mat"),
        (written(matlab.savemat, {"W": W, "b": B}, format="4"), "model.mat"),
        (written(np.savetxt, np.c_[W, B], header="weights, then biases"), "model.txt"),
        (written(np.savetxt, np.loadtxt(io.StringIO(EDGES), delimiter=",")), "edges.txt"),
        (EDGES + "1,0,0.5\n2,0,-0.25\n2,1,1.125\n", "both-ways.csv"),
        ('"bias","a","b","c"\n"a",0.1,0,0.5,-0.25\n"b",-0.2,0.5,0,1.125\n"c",0.35,-0.25,1.125,0\n', "r.csv"),
        ("3 6\n" + EDGES.replace(",", " "), "with-sizes.txt"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_other_formats(read, content, name):
    assert read(content, name) == MACHINE


@pytest.mark.parametrize("sign", ["minus", "plus"])
@pytest.mark.parametrize("as_edges", [False, True])
@pytest.mark.parametrize(
    ("variables", "matrix", "stored", "share"),
    [
        ("binary", "symmetric", W, 0.5),
        ("ising", "symmetric", W, 0.5),
        ("binary", "triangular", np.triu(W), 1),
        ("ising", "triangular", np.tril(W), 1),
        ("binary", "qubo", np.triu(W) + 0.5 * np.tril(W), 1),
    ],
)
def test_conventions_give_the_stated_energy(read, variables, matrix, stored, share, sign, as_edges):
    content = json.dumps({"weights": stored.tolist(), "biases": B.tolist()})
    if as_edges:
        content = "".join(f"{i} {j} {m}\n" for (i, j), m in np.ndenumerate(stored + np.diag(B)) if m)
    machine = read(content, "model", variables=variables, matrix=matrix, sign=sign, temperature=2)
    z = pypsn.states.all_states(3)
    x = 2 * z - 1 if variables == "ising" else z
    energy = (share * np.sum(x @ stored * x, axis=1) + x @ B) * (1 if sign == "plus" else -1)
    np.testing.assert_allclose(machine.distribution(), np.exp(-energy / 2) / np.exp(-energy / 2).sum())


@pytest.mark.parametrize(
    ("content", "message", "options", "weight"),
    [
        ('{"J": [[0, 1], [1, 0]], "h": [0, 0]}', "--variables ising", {"variables": "ising"}, 4),
        ('{"Q": [[1, 2], [0, 1]]}', "--matrix qubo", {"matrix": "qubo", "sign": "plus"}, -2),
        ('{"W": [[0, 1], [1, 0]], "b": [0, 0], "beta": 2}', "'beta'", {"temperature": 0.5}, 2),
        ("0,1,0.1\n0,0,0.2\n", "--layout matrix", {"layout": "matrix", "matrix": "triangular"}, 1),
        ("0,0.5,1,0\n0,0,1,0\n0,0,0,0\n", "--matrix triangular", {"matrix": "triangular"}, 0.5),
        ("0.3,0.5\n0,0.1\n", "no biases", {"matrix": "qubo", "sign": "minus"}, 0.5),
        ("1 2 0.5\n2 3 0.25\n", "--first-index 1", {"first_index": 1}, 0.5),
        ("0 1 0.5\n1 0 0.5\n", "--layout edges", {"layout": "matrix"}, 1),
        ("0 1 0.5\n1 0 0.5\n", "--layout edges", {"layout": "edges"}, 0.5),
        ("# vartype=BINARY\n0 1 0.5\n", "--sign plus", {"sign": "plus"}, -0.5),
        ("# vartype=SPIN\n0 1 0.5\n", "--variables ising", {"variables": "ising", "sign": "plus"}, -2),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, content, message, options, weight):
    with pytest.raises(pypsn.FileFormatError, match=message):
        read(content, "model")
    assert read(content, "model", **options).weights[0, 1] == weight


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MATRIX.replace("0.5", "0.6", 1), r"symmetric.*\[0, 1\] is 0.6"),
        ("0.7" + MATRIX[1:], r"\[0, 0\] is 0.7.*diagonal"),
        (MATRIX.replace("0.35", "NaN"), "line 3 has 'NaN'"),
        (MATRIX.replace("0.35", "1e999"), "inf"),
        (MATRIX.replace("0.35", "10²"), "line 3"),
        (MATRIX.replace("0.5", "", 1), "line 1 has an empty cell"),
        (MATRIX[:-6], "line 3 ends after cell 3"),
        (MATRIX + MATRIX, "6 rows of 4 numbers"),
        (MATRIX.replace(",", ";").replace("1.125", "1,125"), "line 2.*decimals or thousands"),
        ("0;1,125\n1,125;0\n0;0\n", "decimals or thousands"),
        ("O" + EDGES[1:], "line 1 has 'O'"),
        ("#REF!" + EDGES[1:], "line 1 has '#REF!'"),
        ("0,1,\n" + EDGES[8:], "line 1 ends after cell 2"),
        ("0,1,2\n" + EDGES[8:], "labels or data"),
        (EDGES + "0,1,0.5\n", "lines 1 and 7 both give"),
        (EDGES + "1,0,0.4\n", "0.5 and 0.4"),
        (EDGES + "1,0,0.5\n", "other pairs stand once"),
        (EDGES + "1.5,0,0.5\n", "line 7 joins 1.5"),
        (EDGES + "0,99999999,0.5\n", "limit"),
        ("a,b,0.5\nb,c,0.25\n", "numbered neurons"),
        ("%%MatrixMarket matrix coordinate real symmetric\n3 3 1\n2 1 0.5\n", "--biases 0"),
        (JSON.replace("weights", "weigths"), "'weigths' is meant"),
        (JSON.replace("biases", "bias"), "'bias' is meant"),
        (JSON.replace("0.35", "null"), r"biases\[2\] is None"),
        (JSON.replace("0.35", "NaN"), r"biases\[2\] is nan"),
        (JSON.replace(", 0.35", ""), r"\(3, 3\) and \(2,\)"),
        (JSON.replace("0.0, ", "", 1), "differ in length"),
        (JSON[:-1] + ', "Weights": 1}', "both"),
        (JSON[:-1] + ', "biases": [0, 0, 0]}', "twice"),
        (JSON[:-9], "truncated"),
        (written(np.savez, W, B), "arr_0"),
        (written(np.savez, weights=W + 1j, biases=B), "real numbers"),
        (written(np.savez, weights=W, biases=B)[:-30], "truncated"),
        (written(np.save, W), "--biases 0"),
        (written(matlab.savemat, {"W": W, "b": B})[:200], "truncated"),
        pytest.param(
            b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM",
            "-v7",
            marks=pytest.mark.skipif(not find_spec("h5py"), reason="needs h5py"),
        ),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "neither text"),
        ("\n \n", "empty"),
    ],
    ids=lambda value: value if len(value) < 30 and isinstance(value, str) else "",
)
def test_a_bad_file_says_what_to_mend(read, content, message):
    with pytest.raises(pypsn.FileFormatError, match=f"(?s)model.*{message}"):
        read(content, "model")


def test_nothing_is_unpickled(read, tmp_path):
    class Telltale:
        def __reduce__(self):
            return (tmp_path / "unpickled").touch, ()

    for content in (pickle.dumps(Telltale()), written(np.savez, weights=[Telltale()], biases=B)):
        with pytest.raises(pypsn.FileFormatError, match="never loads"):
            read(content, "model.npz")
    assert not (tmp_path / "unpickled").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variables": "isng"}, "did you mean 'ising'"),
        ({"matrix": "qubo"}, "needs its sign"),
        ({"matrix": "triangular"}, "both triangles"),
        ({"temperature": 0}, "above zero"),
        ({"first_index": 2}, "0 or 1"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(MATRIX, **options)
