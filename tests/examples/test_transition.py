import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

SCRIPT = Path(__file__).parents[2] / "examples" / "ising_transition.py"


@pytest.mark.long
def test_a_small_tuned_lattice_follows_gibbs_and_the_curve_is_onsagers(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [SCRIPT.name, "--side", "4", "--temperatures", "3.0"])
    names = runpy.run_path(str(SCRIPT), run_name="__main__")
    (gibbs, gibbs_error), (tuned, tuned_error) = (
        names["results"][name][0][0] for name in ("Gibbs", "lasers, tuned")
    )
    # The tuning's own noise is about that of the measurement.
    limit = 4 * np.hypot(gibbs_error, 2**0.5 * tuned_error)
    assert abs(tuned - gibbs) < limit < 0.1
    assert (tmp_path / "ising_transition.png").stat().st_size and "True" in capsys.readouterr().out
    energy, magnetisation = names["onsager"](np.array([2.0, 2.2692]))
    assert energy == pytest.approx([-1.7456, -(2**0.5)], abs=2e-3)
    assert magnetisation == pytest.approx([0.9113, 0], abs=1e-4)
