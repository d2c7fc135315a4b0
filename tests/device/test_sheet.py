import re
import warnings

import pytest
from click.testing import CliRunner

import pypsn
from pypsn import Laser, device, hardware
from pypsn.cli import main


@pytest.mark.long
def test_the_sheet_of_a_preset_has_every_plot_and_ends_with_the_verdict(tmp_path):
    out = tmp_path / "sheet.html"
    result = CliRunner().invoke(main, ["device", "vcsel", "--seed", "0", "--out", str(out)])
    assert result.exit_code == 0 and "Can it sample? Yes" in result.output and "Warning" not in result.output
    page = out.read_text(encoding="utf-8")
    assert page.count("data:image/png") == 7 and "Not measured" not in page
    assert "2.31 mA" in page and "850 nm" in page and "It matters here" in page
    assert re.findall("<h2>(.*)</h2>", page)[-1] == "Can it sample?"


def test_a_laser_without_an_absorber_gets_a_sheet_that_says_no():
    sheet = device.data_sheet(Laser(n0a=1e3), seed=0)
    assert sheet.trial is None and sheet.verdict.startswith("No: this laser is not excitable")
    assert set(sheet.tables["Regimes"].regime) == {"off", "continuous"}
    assert "Excitability" not in sheet.tables


def test_the_sheet_never_replaces_its_input(tmp_path):
    (file := tmp_path / "laser.toml").write_text("chi = 3.1")
    result = CliRunner().invoke(main, ["device", str(file), "--out", str(file)])
    assert result.exit_code == 2 and file.read_text() == "chi = 3.1"


@pytest.mark.parametrize("name", ["yamada", "micropillar"])  # the VCSEL's sheet holds its trial
@pytest.mark.long
def test_presets_calibrate_and_sample_without_a_warning(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        trial = device.sampling_trial(Laser.preset(name), effort=0.3, seed=0)
    assert trial.floor / 2 < trial.divergence < 5e-3


@pytest.mark.long
def test_tau_is_right_at_the_lowest_effort_and_the_rest_is_warned_of():
    with pytest.warns(pypsn.AccuracyWarning, match="effort"):
        calibration = pypsn.calibrate(effort=0.01, seed=0)
    assert calibration.tau == pytest.approx(10.75e-9, rel=0.25, abs=0)  # it scatters by 7%


def test_the_user_is_told_when_the_choice_of_noise_matters():
    network = pypsn.Network([1.0] * 16, laser=Laser.preset("vcsel"))
    with pytest.warns(pypsn.AccuracyWarning, match="choice of noise matters"):
        paper = pypsn.simulate(network, duration=2e-6, seed=0)
    jump = pypsn.simulate(network, duration=2e-6, seed=0, noise="jump")
    assert jump.spike_times.size > 2.5 * paper.spike_times.size > 0


def test_the_hardware_estimate_takes_a_lasers_own_pulse():
    laser = Laser.preset("micropillar")
    network = pypsn.Network([1.0, 1.0], [[0, 0.1 / laser.n0], [0, 0]], laser=laser)
    with pytest.warns(pypsn.AccuracyWarning, match="pulse='laser'"):
        assumed = hardware.estimate(network)
    own = hardware.estimate(network, pulse="laser")
    # The pulse empties the gain section, less what bleaches the absorber.
    photons = laser.threshold_carriers - laser.n0 / 2 - laser.n0a / 2
    assert own.spike_energy == pytest.approx(photons * 1.2816e-19, rel=0.15, abs=0)
    ratio = own.amplifier_power / assumed.amplifier_power
    assert ratio == pytest.approx(own.spike_energy / assumed.spike_energy)
