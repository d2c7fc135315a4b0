import json

import pytest
from click.testing import CliRunner

from pypsn.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda words: CliRunner().invoke(main, ["compare", "--seed", "0", *words.split()])


@pytest.mark.parametrize(
    ("words", "code", "verdict"),
    [
        ("--samples 8000 --tolerance 0.4", 0, "agree"),
        ("paper discrete --samples 8000", 1, "differ"),
        ("--samples 200", 3, "inconclusive"),
    ],
)
def test_the_exit_code_table_and_files_give_the_verdict(run, tmp_path, words, code, verdict):
    result = run(f"{words} --pump 0.98")
    assert result.exit_code == code, result.output
    assert f"{verdict.capitalize()}:" in result.output and "spike rate (1/µs)" in result.output
    assert json.loads((tmp_path / "comparison.json").read_text())["verdict"] == verdict
    assert (tmp_path / "comparison.png").read_bytes().startswith(b"\x89PNG")


def test_the_laser_comes_from_a_file_that_is_never_overwritten(run, tmp_path):
    (tmp_path / "laser.json").write_text('{"chi": 3.5}')
    assert run("--laser laser.json --out laser.json").exit_code == 2
    run("--laser laser.json --pump 0.98 --samples 128")
    assert json.loads((tmp_path / "comparison.json").read_text())["laser"]["chi"] == 3.5


@pytest.mark.parametrize(
    "words", ["descrete", "--samples 3", "--out missing/result.json", "--out result.png"]
)
def test_errors_exit_with_2_and_write_nothing(run, tmp_path, words):
    result = run(words)
    assert result.exit_code == 2 and "Error" in result.output
    assert not list(tmp_path.iterdir())
