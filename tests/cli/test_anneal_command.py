import errno
import itertools
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from pypsn.annealing import reads
from pypsn.cli import main
from pypsn.errors import Interrupted

# The Petersen graph, whose largest cut has 12 of its 15 edges.
EDGES = [
    (i + 1, j + 1) for k in range(5) for i, j in ((k, (k + 1) % 5), (k, k + 5), (k + 5, (k + 2) % 5 + 5))
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "graph.txt").write_text("10 15\n" + "".join(f"{i} {j} 1\n" for i, j in EDGES))
    return tmp_path


def run(*arguments):
    return CliRunner().invoke(main, ["anneal", "--sweeps=200", "--seed=0", "--engine=numba", *arguments])


def cut_of(solution):
    side = dict(zip(solution["labels"], solution["state"], strict=True))
    return sum(side[i] != side[j] for i, j in EDGES)


def test_a_graph_gives_its_cut_and_a_plot_without_dimod(folder):
    code = "import sys; sys.modules['dimod'] = None; from pypsn.cli import main; main()"
    command = [sys.executable, "-c", code, "anneal", "graph.txt", "--seed=0", "--engine=numba"]
    assert b"Best cut: 12" in subprocess.run(command, capture_output=True, check=True).stdout
    solution = json.loads((folder / "solution.json").read_text())
    assert solution["value"] == cut_of(solution) == 12 and solution["format_version"] == 1
    assert solution["to_solution"]["seconds"] == pytest.approx(1.08e-5, rel=0.05)
    assert (folder / "solution.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("sign", "best"), [("plus", min), ("minus", max)])
def test_a_qubo_gives_its_own_objective(folder, sign, best):
    q = np.triu(np.random.default_rng(0).integers(-9, 10, (8, 8)))
    np.savez("q.npz", Q=q)
    assert run("q.npz", "--matrix=qubo", f"--sign={sign}").exit_code == 0
    solution = json.loads((folder / "solution.json").read_text())
    x = np.array(solution["state"])
    assert solution["value"] == x @ q @ x == best(y @ q @ y for y in itertools.product((0, 1), repeat=8))


@pytest.mark.parametrize(("target", "rate"), [(11, 1), (13, 0)])
def test_a_target_is_in_the_files_terms(folder, target, rate):
    assert f"{10 * rate} of 10 reads reached {target}" in run("graph.txt", f"--target={target}").output
    cost = json.loads((folder / "solution.json").read_text())["to_solution"]
    assert cost["success_rate"] == rate and (cost["joules"] is None) == (rate == 0)


def test_ctrl_c_keeps_the_best_state_and_replaces_nothing(folder, monkeypatch):
    def interrupted(*arguments, execute=reads.execute):
        raise Interrupted(execute(*arguments))

    monkeypatch.setattr(reads, "execute", interrupted)
    (folder / "solution.json").write_text("earlier")
    assert run("graph.txt").exit_code == 130
    assert (folder / "solution.json").read_text() == "earlier"
    assert cut_of(json.loads((folder / "solution.partial-1.json").read_text())) == 12


def test_bad_outputs_are_refused(folder):
    (folder / "solution.json").write_text('{"weights": [[0, 1], [1, 0]], "biases": [0, 0]}')
    for arguments, message in ((["solution.json"], "also an input"), (["graph.txt", "--out=a.csv"], ".json")):
        result = run(*arguments)
        assert result.exit_code == 2 and message in result.output


@pytest.mark.parametrize(("failing", "other"), [("json", "png"), ("png", "json")])
def test_a_full_disk_loses_only_its_own_output(folder, monkeypatch, failing, other):
    def replace(source, target, real=os.replace):
        if str(target).endswith(failing):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    result = run("graph.txt")
    assert result.exit_code and "Best cut: 12" in result.output and f"solution.{failing}" in result.stderr
    assert [path.name for path in folder.glob("solution*")] == [f"solution.{other}"]
