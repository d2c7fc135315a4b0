import os
import runpy
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

EXAMPLES = Path(__file__).parents[2] / "examples"

# What each notebook's text claims, checked in a cell after its last.
CLAIMS = {
    "01_one_laser": "assert np.abs(active - logistic).max() < 0.06",
    "02_sampling_and_inference": """
assert analysis.kl_divergence(run.distribution(), exact) < 5e-3
assert analysis.kl_divergence(clamped.distribution([1, 2, 4]), machine.conditional(evidence)) < 5e-3
assert cued[:, 2:4].mean() > 0.65 > 0.45 > dreams[:, 2:4].mean()
assert analysis.kl_divergence(restricted.marginal([0, 1, 2]), parity) < 0.02  # 0.14 without hidden neurons
""",
    "03_your_own_device": """
assert max(divergences["design"], divergences["tuned chip"]) < 0.01 < 0.1 < divergences["chip"]
""",
    "04_quantum_tomography": """
assert np.allclose(rebuilt(outcomes["Bell"]), truths["Bell"])
assert abs(fidelity(found["separable"], truths["Bell"]) - 0.5) < 0.03
assert fidelities["Bell"] >= 0.98 and fidelities["separable"] > 0.9
assert sums["Bell"][0] - 5 * sums["Bell"][1] > 2 > sums["separable"][0] + 5 * sums["separable"][1]
""",
    "05_bayesian_inference": """
assert abs(wet.probability("rain", "yes") - 0.708) < 0.05 > abs(explained.probability("rain", "yes") - 0.320)
assert abs(diagnosis.probability("cancer", "yes") - 0.103) < 0.025
bits = [[round(answer.probability(name, 1)) for name in ("S", "Cout")] for answer in answers[:3]]
assert bits == [[1, 0], [0, 1], [1, 1]] and max(answer.largest_error for answer in answers) < 0.05
assert abs(answers[3].probability("A", 1) - 2 / 3) < 0.05
""",
    "06_from_the_lab": 'assert fit.fits and divergences["tuned"] < 3e-3 < 0.03 < divergences["as designed"]',
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ipynb")), ids=lambda path: path.stem)
@pytest.mark.long
def test_notebook_is_stored_clean_and_does_what_it_says(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)

    monkeypatch.delenv("MPLBACKEND")  # so that the kernel draws inline, as it does for a reader
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.stem]))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    if kept := os.environ.get("PYPSN_NOTEBOOKS"):  # the manual shows this run
        nbformat.write(notebook, Path(kept, path.name))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [output.text for output in outputs if "CalibrationRangeWarning" in output.get("text", "")]


def printed_rows(script, capsys):
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    return [line.split() for line in capsys.readouterr().out.splitlines()[1:]]


def test_ising_ring_follows_the_closed_form(capsys):
    _, lasers, exact = np.array(printed_rows("ising_ring.py", capsys), dtype=float).T
    assert exact[0] > 0.2
    np.testing.assert_allclose(lasers, exact, atol=0.04)


@pytest.mark.long
def test_arbitrary_distribution_is_reached_by_tuning(capsys):
    divergences = dict(printed_rows("arbitrary_distribution.py", capsys))
    assert float(divergences["tuned"]) < 5e-3  # a uniform distribution is 0.14 away
