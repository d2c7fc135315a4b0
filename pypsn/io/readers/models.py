"""`load_model` and `load_problem`: choosing the rules by which a file is read."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from scipy import sparse

from pypsn._util import alerts
from pypsn._util.files import PathLike
from pypsn.io.readers import (
    arrays,
    benchmarks,
    biases,
    bqm,
    containers,
    foreign,
    layouts,
    named,
    statements,
    text,
)
from pypsn.io.readers.conventions import option
from pypsn.io.readers.options import Options
from pypsn.io.readers.problem import Problem, problem_from
from pypsn.io.readers.tables import BIAS_NAMES
from pypsn.io.readers.terms import Terms
from pypsn.io.readers.workbooks import Sheets
from pypsn.model.boltzmann import BoltzmannMachine


def load_model(
    path: PathLike,
    *,
    format: str | None = None,
    problem: int | None = None,
    biases: Any = None,
    variables: Literal["binary", "ising"] | None = None,
    sign: Literal["minus", "plus"] | None = None,
    matrix: Literal["symmetric", "triangular", "qubo"] | None = None,
    temperature: float | None = None,
    layout: Literal["matrix", "edges", "visible-hidden", "hidden-visible"] | None = None,
    first_index: Literal[0, 1] | None = None,
) -> BoltzmannMachine:
    """Read a Boltzmann machine from a file of arrays, a table or a benchmark format. Nothing is unpickled.

    NPZ, JSON, MATLAB and safetensors files hold arrays called `weights` and `biases` (or W and b, J and h,
    or Q), or an RBM. NPY, Matrix Market and SciPy's sparse NPZ hold a matrix. A table, as text or xlsx,
    holds the matrix with the biases as one more column or row, or lines of `i j value`, where `i i value`
    is a bias. Any of them may be gzipped. A sparse matrix or an edge list gives a sparse machine.

    With no options the numbers mean what they do in `BoltzmannMachine`: p(x) ∝ exp(−E / temperature), with
    E = −Σ_{i<j} M_ij x_i x_j − Σ_i v_i x_i and x in {0, 1}. A benchmark format brings its own E, whose
    minimum solves its problem. A file that hints at anything else raises `FileFormatError`, which names
    the option to pass.

    Args:
        format: "gset" or "rudy", "dimacs", "qbsolv", "or-library", "mqlib", "biq-mac" or "dimod", where
            the content cannot tell. "max-cut" takes any matrix or edge list as a graph to cut.
        problem: which of a file's problems or sheets to read, counted from 1.
        biases: for a file without any: a second file, an array, or one number for all neurons.
        variables: "ising" makes x a spin in {−1, +1}. The machine's z is then (x + 1) / 2.
        sign: "plus" changes both signs in E, as in dimod.
        matrix: "triangular" lists each pair in one triangle only. "qubo" takes xᵀMx as it stands, with
            its diagonal; it needs `sign`, and needs no biases.
        temperature: divides E; by default 1.
        layout: how to read a small table that can be either, or the rows and columns of a square RBM.
        first_index: the number of an edge list's first neuron; needed if it never mentions 0.
    """
    options = Options(
        format=format,
        problem=problem,
        biases=biases,
        variables=variables,
        sign=sign,
        matrix=matrix,
        temperature=temperature,
        layout=layout,
        first_index=first_index,
    )
    return read(path, options).machine


def load_problem(path: PathLike, **options: Any) -> Problem:
    """Read a max-cut, Ising or QUBO problem, with the options of `load_model`.

    The result can give the value of a state in the file's own terms, such as the cut of a graph. A
    temperature in the file does not matter here, and a graph in Gset's form needs no `format`.
    """
    return read(path, Options(**options, to_solve=True))


def read(path: PathLike, options: Options) -> Problem:
    given = None if options.biases is None else biases.read(options.biases)
    with text.naming(path), containers.content_of(path) as content:
        terms = _terms(content, options)
        if terms.number is None:
            options.pick(1)
        return problem_from(biases.completed(terms, given))


def _terms(content: Any, options: Options) -> Terms:
    if options.format == "max-cut" or (
        options.format in benchmarks.GRAPHS and not isinstance(content, str | Sheets)
    ):
        return _as_graph(content, options)
    if isinstance(content, Sheets):
        return _from_sheets(content, options)
    if isinstance(content, str):
        return _from_text(content, options)
    if isinstance(content, bytes) or (isinstance(content, dict) and bqm.is_serialised(content)):
        options.check_against("its content, which is a model of dimod's", format="dimod")
        return (
            bqm.from_binary(content, options)
            if isinstance(content, bytes)
            else bqm.from_json(content, options)
        )
    options.check_against("its content, which is arrays", format=None)
    if isinstance(content, Mapping):
        return named.terms_from(content, options)
    return arrays.terms_from("its array", content, options)


def _as_graph(content: Any, options: Options) -> Terms:
    """Any matrix or edge list, as the weights of a graph to cut."""
    spins: dict[str, Any] = {"variables": options.variables or "ising", "sign": options.sign or "plus"}
    terms = _terms(content, dataclasses.replace(options, format=None, as_graph=True, **spins))
    matrix, vector = terms.matrix, np.zeros(terms.size) if terms.vector is None else terms.vector
    if matrix.shape == (terms.size, terms.size):  # no cut holds a loop
        matrix = matrix - (sparse.diags_array if sparse.issparse(matrix) else np.diag)(matrix.diagonal())
    if vector.any():
        alerts.warn("this file holds biases, so it is an Ising problem and no graph to cut", UserWarning)
    source = terms.source or "a graph"
    return dataclasses.replace(terms, matrix=matrix, vector=vector, source=source, is_graph=True)


def _from_text(source: str, options: Options) -> Terms:
    foreign.refuse(source)
    found = benchmarks.recognised(source)
    if found in ("qbsolv", "dimacs"):
        options.check_against(f"its line that begins with p, which is of the {found} format", format=found)
    name, stated = options.format or found, statements.in_text(source)
    if name == "dimod":
        statements.check({key: value for key, value in stated.items() if key != "vartype"}, options)
        return statements.applied(stated, bqm.from_coo(source, options))
    if name:  # its comments describe how the problem was made, and its format says what it means
        constant = {key: value for key, value in stated.items() if key == "offset"}
        return statements.applied(constant, benchmarks.terms_from(source, name, options))
    if "vartype" in stated:
        if options.sign is None:
            variables = "ising" if stated["vartype"].lower() != "binary" else "binary"
            raise ValueError(
                f"it declares a vartype, as dimod does; if dimod wrote it, pass {option('format', 'dimod')}; "
                f"or pass {option('variables', variables)} and a sign, "
                f"which for dimod is {option('sign', 'plus')}"
            )
        options = dataclasses.replace(options, layout=options.layout or "edges")
    statements.check(stated, options)
    return statements.applied(stated, layouts.terms_from(source, options))


def _from_sheets(sheets: Sheets, options: Options) -> Terms:
    """One sheet, with the biases of another that is named for them."""
    vectors = [title for title in sheets if title.lower() in BIAS_NAMES][: len(sheets) > 1]
    titles = [title for title in sheets if title not in vectors]
    chosen = options.pick(len(titles), f"sheets, {titles}")
    statements.check(
        {}, options, *(named.questions_about(titles[chosen], options) if len(titles[chosen]) == 1 else ())
    )
    inner = dataclasses.replace(options, problem=None)
    with text.prefixed(f"sheet {titles[chosen]!r}"):
        terms = _from_text(sheets[titles[chosen]], dataclasses.replace(inner, biases=0) if vectors else inner)
    for title in vectors:
        with text.prefixed(f"sheet {title!r}"):
            given = biases.from_content(sheets[title])
        terms = biases.completed(terms, given)
    return dataclasses.replace(terms, number=chosen + 1)
