from pathlib import Path

import pytest
from click.testing import CliRunner

import pypsn
from pypsn.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda arguments: CliRunner().invoke(main, arguments.split(), catch_exceptions=False)


@pytest.mark.long
def test_a_laser_from_a_file_is_calibrated_and_then_samples(run):
    Path("laser.toml").write_text('gamma_ta = "3.6 /ns"')
    assert run("calibrate --laser laser.toml --effort 0.1 --seed 0 -q").exit_code == 0
    assert run("sample --calibration calibration.json --samples 100 -q --keep-run run.npz").exit_code == 0
    assert pypsn.load("run.npz").network.laser == pypsn.Laser(gamma_ta=3.6e9)


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        ('{"chi": 3}', "--out laser.json", "also an input"),
        ('{"chi": 3}', "--out absent/calibration.json", "does not exist"),
        ('{"chi": 3}', "--tau 11", "in seconds"),
        ('{"chi": 3}', "--delay 2", "in seconds"),
        ('{"chi": 3}', "--amplifier 1e-13 7e-9", "counts photons"),
        ('{"gamma": 200}', "", "per nanosecond"),
        ('{"n0a": 1}', "", "not excitable"),
    ],
)
def test_mistakes_leave_the_files_alone(run, content, arguments, message):
    Path("laser.json").write_text(content)
    result = run(f"calibrate --laser laser.json -q {arguments}")
    assert result.exit_code == 2 and message in result.stderr
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"laser.json": content}
