import sys
import types

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

from pypsn import experiments
from pypsn.cli import main
from pypsn.experiments import Result, Row, Settings


def reproduce(*arguments):
    return CliRunner().invoke(main, ["reproduce", *map(str, arguments)])


@pytest.fixture
def calls(monkeypatch):
    """Replaces every experiment by an instant one, and collects the settings that each was given."""
    given = []

    def run(settings):
        given.append(settings)
        rows = [Row("a < b | c", 0.2, 0.119, "<i>note</i>")]
        return Result(title="<b>title</b>", figure=Figure(figsize=(1, 1)), data={"x": [1, 2]}, rows=rows)

    for name in experiments.NAMES:
        monkeypatch.setitem(sys.modules, f"pypsn.experiments.{name}", types.SimpleNamespace(run=run))
    return given


def test_a_real_figure_writes_its_picture_data_and_table(tmp_path):
    result = reproduce("fig3", "--out", tmp_path / "new" / "folder", "--seed", 3)
    assert result.exit_code == 0, result.output
    picture, data, table = Result.paths(tmp_path / "new" / "folder", "fig3")
    assert sorted(picture.parent.iterdir()) == sorted([picture, data, table])
    assert picture.read_bytes().startswith(b"\x89PNG")
    with np.load(data) as arrays:
        assert (arrays["format"], arrays["format_version"], arrays["seed"]) == ("pypsn-experiment", 1, 3)
        assert arrays["times"].shape == arrays["excitation"].shape
    assert "format_version: 1" in table.read_text(encoding="utf-8")
    assert (
        "almost alpha-shaped" in table.read_text(encoding="utf-8") and "almost alpha-shaped" in result.output
    )


def test_all_writes_one_page_that_stands_alone_and_escapes_text(tmp_path, calls):
    out = tmp_path / "R&D's"
    assert reproduce("all", "--out", out).exit_code == 0
    page = (out / "report.html").read_text(encoding="utf-8")
    assert len(calls) == page.count('src="data:image/png;base64,') == page.count("src=") == 9
    assert "<td>a &lt; b | c</td><td>0.2</td><td>0.119</td>" in page and "R&amp;D&#x27;s" in page
    assert "<b>" not in page and "<i>" not in page and "Incomplete" not in page


def test_an_interruption_keeps_the_finished_figures_and_says_what_is_missing(tmp_path, calls, monkeypatch):
    def interrupt(settings):
        raise KeyboardInterrupt

    monkeypatch.setattr(sys.modules["pypsn.experiments.fig2"], "run", interrupt)
    assert reproduce("fig1", "fig2", "--report", "--out", tmp_path).exit_code == 130
    assert "Incomplete: fig2" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "fig1.md",
        "fig1.npz",
        "fig1.png",
        "report.html",
    ]


def test_options_reach_the_experiment(tmp_path, calls):
    folders = ["--out", tmp_path, "--mnist", tmp_path, "--checkpoints", tmp_path / "saved"]
    choices = ["--size", "paper", "--engine", "julia", "--seed", 5, "--threads", 1, "--workers", 2, "-q"]
    assert reproduce("fig8", "fig8", *folders, *choices).exit_code == 0
    (settings,) = calls
    assert settings.described() == {"size": "paper", "engine": "julia", "seed": 5}
    assert (settings.threads, settings.mnist, settings.checkpoints) == (1, tmp_path, tmp_path / "saved")
    assert settings.executor is not None and not settings.progress


@pytest.mark.parametrize(
    ("names", "out", "message"),
    [
        (["fig1", "fig9"], "results", "not 'fig9'"),
        (["fig1"], "file", "a file has that name"),
        (["fig1"], "file/below", "cannot make the output folder"),
        (["fig1", "fig2"], ".", "fig2.png: it is a folder"),
    ],
)
def test_mistakes_are_reported_before_anything_runs(tmp_path, calls, names, out, message):
    (tmp_path / "file").touch()
    (tmp_path / "fig2.png").mkdir()
    result = reproduce(*names, "--out", tmp_path / out)
    assert result.exit_code == 2 and message in result.output and not calls


def test_each_purpose_has_its_own_repeatable_seed():
    assert Settings(seed=1).seed_for("a") == Settings(seed=1, size="paper").seed_for("a")
    assert len({Settings(seed=seed).seed_for(purpose) for seed in (1, 2) for purpose in "ab"}) == 4
