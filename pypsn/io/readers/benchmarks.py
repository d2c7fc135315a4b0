"""The text formats of benchmark problems, each by its own rules."""

import dataclasses
import re

import numpy as np

from pypsn._util import alerts
from pypsn.io.readers import entries, tables
from pypsn.io.readers.conventions import option
from pypsn.io.readers.entries import Entries, Line
from pypsn.io.readers.options import Options
from pypsn.io.readers.terms import Terms

GRAPHS = ("gset", "rudy", "dimacs")

_TITLES = {"or-library": "OR-Library", "mqlib": "MQLib", "biq-mac": "Biq Mac", "gset": "Gset", "rudy": "rudy"}
_PROBLEM_LINE = re.compile(r"^[ \t]*p[ \t]+(qubo|edges?|col|cnf|wcnf|sp)[ \t]+\w+[ \t]+\d", re.I | re.M)
# OR-Library alone opens with its number of problems, then the first one's size, then an entry.
_SEVERAL = re.compile(r"(?:\s*+[#%].*+)*+\s*\d+[ \t]*\n\s*\d+[ \t]+\d+[ \t]*\n\s*\d+[ \t]+\d+[ \t]+\S")


def recognised(source: str) -> str | None:
    """The format, if the content tells."""
    if line := _PROBLEM_LINE.search(source):
        return "qbsolv" if line[1].lower() == "qubo" else "dimacs"
    return "or-library" if _SEVERAL.match(source) else None


def terms_from(source: str, name: str, options: Options) -> Terms:
    if name == "qbsolv":
        return _qbsolv(source, options)
    options.check_against(f"the {name} format, which lists edges and counts from 1", first_index=1)
    return _dimacs(source, options) if name == "dimacs" else _counted(source, name, options)


def graph(listed: Entries, size: int, options: Options, title: str) -> Terms:
    """A graph to cut: E = Σ w s s is the total weight less twice the cut. Options may state another E."""
    options.check_against("a graph", matrix="symmetric")
    for line in listed.lines[listed.on_diagonal][:1]:
        raise ValueError(
            f"line {line} joins a node to itself, which no edge of a graph to cut does; "
            f"if it is a QUBO, pass {option('format', 'or-library')} or {option('format', 'biq-mac')}, "
            f"and to leave loops out, {option('format', 'max-cut')}"
        )
    matrix, convention = listed.symmetric(size, 1), options.convention(variables="ising", sign="plus")
    return Terms(matrix, np.zeros(size), convention, labels=range(1, size + 1), source=title, is_graph=True)


def _qbsolv(source: str, options: Options) -> Terms:
    """`p qubo topology size nodes couplers`, then xᵀQx to minimise, with each line counted once."""
    options.check_against(
        "qbsolv's QUBO, which counts from 0", matrix="qubo", variables="binary", first_index=0
    )
    line, (size, nodes, couplers), body = _problem_line(source, "p qubo 0 SIZE NODES COUPLERS")
    listed = Entries.parse(body, 3)
    tables.check_count(line, "couplers", couplers, int(np.sum(~listed.on_diagonal)))
    tables.check_count(line, "nodes", nodes, int(np.sum(listed.on_diagonal)))
    convention = options.convention(matrix="qubo", sign="plus")
    return Terms(listed.as_listed(size, 0), None, convention, source="qbsolv")


def _dimacs(source: str, options: Options) -> Terms:
    """`p edge nodes edges`, then lines of `e i j`, with or without a weight."""
    if (found := _PROBLEM_LINE.search(source)) and found[1].lower() in ("cnf", "wcnf", "sp"):
        raise ValueError(f"it is a DIMACS `p {found[1]}` file; pypsn reads undirected graphs, `p edge`")
    line, (size, count), body = _problem_line(source, "p edge NODES EDGES")
    for number, content in body:
        if content[0] not in "eE":
            raise ValueError(
                f"line {number} reads {content[:40]!r}, and pypsn reads only a graph's edges, `e i j`; "
                "remove other lines, and give any weights of nodes as biases"
            )
    edges = [(number, content[1:]) for number, content in body]
    if entries.quick_numbers(edges) is None:  # only some may have a weight
        split = [(number, entries.cells(content)) for number, content in edges]
        edges = [(number, " ".join(cells + ["1"] * (len(cells) == 2))) for number, cells in split]
    listed = Entries.parse(edges, 2, 3)
    # Published graphs often list every edge both ways, and count them either once or twice.
    pairs = np.c_[np.minimum(listed.keys(), listed.keys(mirrored=True)), listed.values]
    distinct = listed[np.sort(np.unique(pairs, axis=0, return_index=True)[1])]
    if count == 2 * len(body) == 2 * distinct.values.size > 0:
        message = (
            f"line {line} declares {count} edges and {len(body)} follow, so each was taken to count twice"
        )
        alerts.warn(f"{message}; if the file is truncated, the graph is wrong", UserWarning)
    elif count != distinct.values.size:
        tables.check_count(line, "edges", count, len(body))
    return graph(distinct[~distinct.on_diagonal], size, options, "DIMACS")  # no cut holds a loop


def _problem_line(source: str, form: str) -> tuple[int, list[int], list[Line]]:
    """Its line, its counts, and the lines below it. As in qbsolv, words above it are ignored."""
    lines = entries.data_lines(source, "cC#%")
    at = next((k for k, (_, line) in enumerate(lines) if re.match(r"p\s|e\s+\d|\d+\s+\d", line, re.I)), None)
    if at is None:
        raise ValueError(f"it has no line of the form `{form}`")
    (line, content), counts = lines[at], sum(word.isupper() for word in form.split())
    words = entries.cells(content)
    if len(words) != len(form.split()) or not all(word.isdecimal() for word in words[-counts:]):
        raise ValueError(f"line {line} reads {content[:40]!r}, where `{form}` belongs")
    if int(words[-counts]) == 0:
        raise ValueError(f"line {line} declares no nodes")
    return line, [int(word) for word in words[-counts:]], lines[at + 1 :]


def _counted(source: str, name: str, options: Options) -> Terms:
    """`size count`, then lines of `i j value`: a graph, or one triangle of a symmetric Q."""
    lines = entries.data_lines(source)
    if name in GRAPHS:
        size, body, number = _chosen_problem(lines, options, "edges")
        return dataclasses.replace(
            graph(Entries.parse(body, 3, 2), size, options, _TITLES[name]), number=number
        )
    options.check_against(f"the QUBO of {_TITLES[name]}", matrix="qubo", variables="binary")
    if name == "biq-mac" and len(lines) > 1 and lines[0][1].isdecimal() and not _SEVERAL.match(source):
        size, number = int(lines[0][1]), None
        tables.check_count(lines[0][0], "rows", size, len(lines) - 1)
        matrix = entries.numbers(lines[1:], size)
    else:
        size, body, number = _chosen_problem(lines, options, "entries")
        listed = Entries.parse(body, 3)
        if name != "or-library" and not listed.on_diagonal.any() and options.matrix is None:
            raise ValueError(
                f"it has no diagonal, and {_TITLES[name]} writes graphs and QUBOs alike; pass "
                f"{option('format', 'gset')} for a graph to cut, or add {option('matrix', 'qubo')}"
            )
        matrix = listed.symmetric(size, 1)
    convention = options.convention(matrix="qubo", sign="plus" if name == "biq-mac" else "minus")
    return Terms(matrix, None, convention, labels=range(1, size + 1), source=_TITLES[name], number=number)


def _chosen_problem(lines: list[Line], options: Options, what: str) -> tuple[int, list[Line], int | None]:
    """Its size, its lines, and its number among several. The counts of the others are checked too."""
    declared = lines[0] if lines and lines[0][1].isdecimal() else None
    at = int(declared is not None)
    problems: list[tuple[int, list[Line]]] = []
    while at < len(lines) or not problems:
        line, content = lines[at] if at < len(lines) else (lines[-1][0] + 1 if lines else 1, "")
        if not tables.is_size_line(words := entries.cells(content)):
            raise ValueError(
                f"line {line} reads {content[:40]!r}, where the numbers of nodes and {what} belong"
            )
        size, count = map(int, words)
        end = at + 1 + count
        if end > len(lines) or not _is_boundary(lines, at, end):
            width = len(entries.cells(lines[at + 1][1])) if at + 1 < len(lines) else 0
            others = (k for k in range(at + 1, len(lines)) if len(entries.cells(lines[k][1])) < width)
            tables.check_count(line, what, count, next(others, len(lines)) - at - 1)
        problems.append((size, lines[at + 1 : end]))
        at = end
    if declared:
        tables.check_count(declared[0], "problems", int(declared[1]), len(problems))
    chosen = options.pick(len(problems))
    return *problems[chosen], chosen + 1 if len(problems) > 1 else options.problem


def _is_boundary(lines: list[Line], start: int, end: int) -> bool:
    """Whether the file ends here, or a size line follows entries that cannot be taken for one."""
    if end == len(lines):
        return True
    return len(entries.cells(lines[end][1])) == 2 and (
        end == start + 1 or len(entries.cells(lines[end - 1][1])) == 3
    )
