"""The same machine in every container, and what damage or a false size does to each."""

import bz2
import gzip
import io
import json
import lzma
import re
import struct
import zipfile
import zlib

import numpy as np
import pytest
from model_files import MACHINE, B, W, written
from scipy import io as scipy_io
from scipy import sparse

import pypsn
from pypsn.io.readers import limits, load_problem

RBM = np.array([[0.5, -1], [0.25, 2], [-0.75, 1.5]])
VISIBLE, HIDDEN = np.array([0.5, -0.25, 1]), np.array([-2, 0.125])


def mat(content, **options):
    return written(scipy_io.savemat, content, **options)


def npz(content):
    return written(np.savez, **content)


def hdf5(content):
    """As MATLAB writes with -v7.3: by columns, behind a header of 512 bytes."""
    h5py = pytest.importorskip("h5py")

    def fill(group, entries):
        for name, value in entries.items():
            if isinstance(value, dict):
                fill(group.create_group(name), value)
            elif sparse.issparse(value):
                data = value.data
                if np.iscomplexobj(data):
                    data = data.view([("real", float), ("imag", float)])
                fill(group, {name: {"data": data, "ir": value.indices, "jc": value.indptr}})
                group[name].attrs["MATLAB_sparse"] = value.shape[0]
            elif isinstance(value, tuple):  # a cell array
                fill(cells := file.require_group("#refs#"), {f"{name}{k}": v for k, v in enumerate(value)})
                references = [[cells[f"{name}{k}"].ref] for k in range(len(value))]
                group.create_dataset(name, data=references, dtype=h5py.ref_dtype)
                group[name].attrs["MATLAB_class"] = np.bytes_("cell")
            elif isinstance(value, str):
                group[name] = np.array([[ord(letter)] for letter in value], dtype=np.uint16)
                group[name].attrs["MATLAB_class"] = np.bytes_("char")
            else:
                group[name] = np.transpose(value)

    with h5py.File(buffer := io.BytesIO(), "w", userblock_size=512) as file:
        fill(file, content)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + buffer.getvalue()[128:]


def tensors(content, **metadata):
    return pytest.importorskip("safetensors.numpy").save(
        {name: np.ascontiguousarray(each) for name, each in content.items()}, metadata or None
    )


def workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    return written(book.save)


WHOLE = {
    "npy": lambda: written(np.save, np.c_[W, B]),
    "npy of rows": lambda: written(np.save, np.r_[W, [B]]),
    "npy of edges": lambda: written(np.save, [[i, j, m] for (i, j), m in np.ndenumerate(W + np.diag(B))]),
    "mat": lambda: mat({"W": sparse.csc_array(W), "b": B, "notes": {"by": "me", "runs": [[1], "a"]}}),
    "compressed mat": lambda: mat({"W": W, "b": B}, do_compression=True),
    "ascii mat": lambda: written(np.savetxt, np.c_[W, B]),
    "v7.3": lambda: hdf5({"model": {"W": sparse.csc_array(W), "b": B[None], "name": "three"}}),
    "v7.3 beside complex numbers": lambda: hdf5({"W": W, "b": B, "other": sparse.csc_array(1j * W)}),
    "bzip2 at its lowest level": lambda: bz2.compress(written(np.savetxt, np.c_[W, B]), 1),
    "safetensors": lambda: tensors({"weights": W, "biases": B}),
    "xlsx": lambda: workbook(
        model=[
            ["A title"],
            [],
            [None, "a", "b", "c", "bias"],
            *np.c_[list("abc"), np.c_[W, B].astype(object)],
        ]
    ),
    "xlsx of two sheets": lambda: workbook(notes=[["Measured in May"]], weights=W, biases=B[:, None]),
    "gzipped text": lambda: gzip.compress(written(np.savetxt, np.c_[W, B])),
    "gzipped npz": lambda: gzip.compress(npz({"W": W, "b": B})),
    "xz": lambda: lzma.compress(mat({"W": W, "b": B})),
}
MATRIX_ONLY = {
    "npy": lambda: written(np.save, W),
    "json": lambda: json.dumps(W.tolist()),
    "mat of any name": lambda: mat({"couplings": W, "seed": 3}),
    "sparse npz": lambda: written(sparse.save_npz, sparse.coo_array(W)),
    "sparse mtx": lambda: written(scipy_io.mmwrite, sparse.csr_array(W), symmetry="symmetric"),
    "dense mtx": lambda: written(scipy_io.mmwrite, W),
}


@pytest.mark.parametrize("kind", WHOLE)
def test_a_whole_machine(read, kind):
    assert read(WHOLE[kind](), "model.mat") == MACHINE


@pytest.mark.parametrize("kind", MATRIX_ONLY)
def test_a_matrix_alone(read, kind):
    machine = read(MATRIX_ONLY[kind](), biases=B)
    assert machine == MACHINE and machine.is_sparse == kind.startswith("sparse")
    with pytest.raises(pypsn.FileFormatError, match="--biases 0"):
        read(MATRIX_ONLY[kind]())


def test_a_sparse_machine_of_our_own_stays_sparse(tmp_path):
    pypsn.save(MACHINE.replace(weights=sparse.csr_array(W)), tmp_path / "model.npz")
    machine = pypsn.load_model(tmp_path / "model.npz")
    assert machine == MACHINE and machine.is_sparse


def test_a_matrix_may_be_a_graph_to_cut(saved):
    path = saved("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n")
    assert load_problem(path, format="max-cut").value([[0, 1, 0], [1, 1, 0]]).tolist() == [2, 1]


def test_one_of_several_sheets_is_chosen(read):
    content = workbook(first=np.c_[2 * W, B], second=np.c_[W, B])
    assert read(content, problem=2) == MACHINE
    with pytest.raises(pypsn.FileFormatError, match=r"2 sheets.*first.*--problem"):
        read(content)


EDGES = [["i", "j", "weight"], [0, 1, 2], [0, 3, 1]]


def rewritten(content, old, new):
    """A workbook with other XML, as another program would have saved it."""
    with zipfile.ZipFile(io.BytesIO(content)) as given, zipfile.ZipFile(out := io.BytesIO(), "w") as changed:
        for name in given.namelist():
            changed.writestr(name, re.sub(old, new, given.read(name)))
    return out.getvalue()


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"edges": [*EDGES, ["=A2+1", "=B2+1", "=C2*2"]]}, "'edges': cell A4 has a formula"),
        ({"edges": [*EDGES, ["#REF!"] * 3]}, "cell A4 has '#REF!'"),
        ({"edges": [["#NAME?"] * 3, *EDGES[1:]]}, "cell A1 has '#NAME"),
        ({"edges": [["i", "j"], [0, 1, "=1/2"], [1, 2, "=1/4"]]}, "cell C2 has a formula"),
        ({"edges": [["beta", "=1/2"], *EDGES]}, "cell B1 has a formula"),
        ({"edges": EDGES, "biases": [["=1/2"]] * 4}, "'biases': cell A1 has a formula"),
    ],
)
def test_a_cell_without_its_value_is_named(read, sheets, message):
    with pytest.raises(pypsn.FileFormatError, match=message):
        read(workbook(**sheets))


@pytest.mark.parametrize("row", ["#REF!,#REF!,#REF!", "#WERT!,#WERT!,#WERT!", "=A,=B,=C", "#NV,#NV,#NV"])
@pytest.mark.parametrize("form", ["{}\n0,1,2.5\n0,3,1\n", "0,1,2.5\n{}\n0,3,1\n"])
def test_a_spreadsheets_error_in_text_is_no_caption(read, form, row):
    with pytest.raises(pypsn.FileFormatError, match=r"line [12] has '[#=]"):
        read(form.format(row))


def test_formulas_count_once_they_are_calculated(read):
    typed = workbook(edges=[*EDGES, [1, 2, "=C2*2"]])
    with pytest.raises(pypsn.FileFormatError, match="cell C4"):  # as XlsxWriter leaves it
        read(rewritten(typed, rb"<v ?/>|<v></v>", b"<v>0</v>"))
    calculated = rewritten(typed, b'fullCalcOnLoad="1"', b"")
    for value in (0, 4):
        assert read(rewritten(calculated, rb"<v ?/>|<v></v>", b"<v>%d</v>" % value)).weights[1, 2] == value
    assert read(workbook(edges=[*EDGES, ["Total", None, "=SUM(C2:C3)"]])).weights[0, 1] == 2


NAMES = ("rain", "wet grass", "sun")
NAMED = {
    "json": lambda: json.dumps({"weights": W.tolist(), "biases": B.tolist(), "names": NAMES}),
    "npz": lambda: npz({"W": W, "b": B, "labels": NAMES}),
    "mat of cells": lambda: mat({"W": W, "b": B, "names": np.array(NAMES, dtype=object)}),
    "mat of padded rows": lambda: mat({"W": W, "b": B, "names": NAMES}),
    "v7.3": lambda: hdf5({"W": W, "b": B, "names": NAMES}),
    "csv": lambda: written(np.savetxt, np.c_[W, B], delimiter=",", header=",".join([*NAMES, "bias"])),
    "xlsx": lambda: workbook(weights=[NAMES, *W], biases=B[:, None]),
    "xlsx with names by the biases": lambda: workbook(weights=W, biases=zip(NAMES, B, strict=True)),
}


@pytest.mark.parametrize("kind", NAMED)
def test_names_survive(read, kind):
    machine = read(NAMED[kind](), "model.mat")
    assert machine == MACHINE and machine.names == NAMES


@pytest.mark.parametrize("names", [("a", ("b", 1), "c"), ("1", "2", "3")])
def test_our_own_files_give_their_machine_with_its_names(tmp_path, names):
    network = pypsn.translate(named := MACHINE.replace(names=names), invert=[1])
    for kept in (named, network, pypsn.simulate(network, n_samples=1, seed=0, check=False)):
        pypsn.save(kept, tmp_path / "kept.npz")
        machine = pypsn.load_model(tmp_path / "kept.npz")
        assert machine == MACHINE and machine.names == names


def test_labels_of_data_are_no_names(read):
    assert read(npz({"W": W, "b": B, "labels": [3, 1, 4]})).names is None


def assert_is_rbm(machine, weights, visible, hidden):
    z = pypsn.states.all_states(visible.size + hidden.size)
    v, h = z[:, : visible.size], z[:, visible.size :]
    np.testing.assert_allclose(machine.energy(z), -np.sum(v @ weights * h, axis=1) - v @ visible - h @ hidden)


@pytest.mark.parametrize("write", [npz, mat, tensors])
@pytest.mark.parametrize(
    ("names", "matrix"),
    [
        ("W a b", RBM),
        ("W b c", RBM.T),
        ("vishid visbiases hidbiases", RBM),
        ("vishid visbiases hidrecbiases", RBM),
        ("components_ intercept_visible_ intercept_hidden_", RBM.T),
        ("weight v_bias h_bias", RBM.T),
    ],
)
def test_a_restricted_machine(read, write, names, matrix):
    content = dict(zip(names.split(), (matrix, VISIBLE, HIDDEN), strict=True))
    assert_is_rbm(read(write(content)), RBM, VISIBLE, HIDDEN)


def test_a_square_restricted_machine_needs_its_layout(read):
    content = hdf5({"W": RBM[:2], "vbias": VISIBLE[None, :2], "hbias": HIDDEN[None]})
    assert_is_rbm(read(content, layout="visible-hidden"), RBM[:2], VISIBLE[:2], HIDDEN)
    content = npz({"W": RBM[:2], "vbias": VISIBLE[:2], "hbias": HIDDEN})
    assert_is_rbm(read(content, layout="hidden-visible"), RBM[:2].T, VISIBLE[:2], HIDDEN)
    with pytest.raises(pypsn.FileFormatError, match="--layout visible-hidden"):
        read(content)
    assert read(npz({"W": W, "b": B, "c": B})) == MACHINE


def test_a_header_of_128_bytes_is_no_pickle(read):
    pytest.importorskip("safetensors")
    header = json.dumps({"rbm.w": {"dtype": "BF16", "shape": [3, 3], "data_offsets": [0, 18]}})
    halves = (W.astype("<f4").view("<u4") >> 16).astype("<u2")
    content = struct.pack("<Q", 128) + header.encode().ljust(128) + halves.tobytes()
    assert content[0] == 0x80 and read(content, biases=B) == MACHINE


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda: written(np.save, np.array([{}]), allow_pickle=True), "never loads"),
        (lambda: written(np.save, RBM.T[:, [0, 1, 2, 2]]), "RBM needs its two bias vectors"),
        (lambda: npz({"W": RBM, "vbias": VISIBLE, "hbias": VISIBLE}), "does not fit"),
        (lambda: npz({"W": RBM, "a": VISIBLE, "b": HIDDEN, "sigma": VISIBLE}), "Gaussian"),
        (lambda: npz({"W": RBM, "vbias": VISIBLE, "hbias": HIDDEN, "b_h": -HIDDEN}), "both 'hbias' and"),
        (lambda: npz({"W": RBM, "a": VISIBLE, "b": HIDDEN, "W2": RBM[:2], "b2": HIDDEN}), "further layer"),
        (lambda: tensors({"W": W, "b": B}, beta="2"), "'beta'"),
        (lambda: hdf5({"W": W, "b": B, "vartype": "SPIN"}), "--variables ising"),
        (lambda: "%%MatrixMarket matrix coordinate real symmetric\n% beta = 2\n2 2 1\n2 1 1\n", "'beta'"),
        (lambda: "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 1\n", "truncated"),
        (lambda: "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 1,5\n", "line 3"),
        (lambda: "%%MatrixMarket matrix coordinate integer symmetric\n2 2 1\n2 1 1.5\n", "line 3"),
        (lambda: "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n", "twice"),
    ],
)
def test_a_bad_container_says_what_to_mend(read, write, message):
    with pytest.raises(pypsn.FileFormatError, match=message):
        read(write())


@pytest.mark.parametrize("kind", [kind for kind in WHOLE if "ascii" not in kind])
def test_a_truncated_container_is_refused(read, kind):
    content = WHOLE[kind]()
    with pytest.raises(pypsn.FileFormatError, match="truncated"):
        read(content[: len(content) * 3 // 4 + 1])


def test_no_damaged_byte_crashes_the_matlab_reader(read):
    whole, refused = mat({"W": sparse.csc_array(W), "b": B}), 0
    for at in range(128, len(whole)):
        for flip in (0x08, 0xFF):
            try:
                read(whole[:at] + bytes([whole[at] ^ flip]) + whole[at + 1 :])
            except pypsn.FileFormatError:
                refused += 1
    assert refused > 300  # the others changed padding, or a number


def vast_npy():
    shape = {"descr": "<f8", "fortran_order": False, "shape": (10**7, 10**7)}
    return written(np.lib.format.write_array_header_1_0, shape)


def vast_npz():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("weights.npy", vast_npy())
    return buffer.getvalue()


def vast_mat():
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8))
    return mat({}) + struct.pack("<II", 15, len(packed)) + packed


@pytest.mark.parametrize(
    "write",
    [
        vast_npy,
        vast_npz,
        vast_mat,
        lambda: written(sparse.save_npz, sparse.coo_array((10**10, 10**10))),
        lambda: "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n",
        lambda: "%%MatrixMarket matrix coordinate real general\n10000000000 10000000000 0\n",
        lambda: gzip.compress(b"0" * 2**21),
        lambda: gzip.compress(b"0 " * 2**18),
    ],
)
def test_a_vast_size_is_refused_before_it_is_allocated(read, write, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 2**20)
    monkeypatch.setattr(limits, "MOST_CELLS", 1000)
    monkeypatch.setattr("pypsn._util.require.physical_memory", lambda: 8e9)
    with pytest.raises(pypsn.FileFormatError, match="limit"):
        read(write(), biases=0)
