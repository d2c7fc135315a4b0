import errno
import pickle
import re
import warnings

import pytest
from click.testing import CliRunner

import pypsn
from pypsn import Laser, device, hardware
from pypsn.cli import main
from pypsn.device import fitness
from pypsn.device.findings import Findings
from pypsn.device.verdict import Audition


@pytest.mark.long
def test_the_sheet_of_a_preset_has_every_plot_and_opens_with_the_verdict(tmp_path):
    out = tmp_path / "sheet.html"
    result = CliRunner().invoke(main, ["device", "vcsel", "--seed", "0", "--out", str(out)])
    assert result.exit_code == 0 and "Can it sample? Yes" in result.output and "Warning" not in result.output
    page = out.read_text(encoding="utf-8")
    assert page.count("data:image/png") == 9 and "Not measured" not in page
    assert "850 nm" in page and "It matters here" in page and "<td>gamma_ta</td><td>1e+10</td>" in page
    assert re.findall("<h2>(.*)</h2>", page)[0] == "Can it sample?"
    current, error = map(
        float, re.search(r"working current +(2\.31\d{3,}) ± (\S+) mA", result.output).groups()
    )
    tolerance = float(re.search(r"current needs +(\S+) nA", result.output)[1]) * 1e-6
    assert 0 < error < tolerance / 3 and "pump 1.000" in result.output
    # The current as it is printed makes the laser half active.
    laser, tau = Laser.preset("vcsel"), float(re.search(r"every (\S+) ns", page)[1]) * 1e-9
    network = pypsn.Network([current * 1e-3 / laser.threshold_current] * 16, laser=laser)
    z = pypsn.simulate(network, n_samples=500, tau=tau, noise="jump", seed=1, engine="numba").samples()
    assert abs(z.mean() - 0.5) < 4 * z.mean(axis=0).std() / 4 < 0.04


def test_a_laser_without_an_absorber_gets_a_sheet_that_says_no():
    sheet = device.data_sheet(Laser(n0a=1e3), seed=0)
    assert sheet.trial is None and sheet.verdict.startswith("No: this laser is not excitable")
    assert set(sheet.tables["Regimes"].regime) == {"off", "continuous"}
    assert "Excitability" not in sheet.tables
    assert str(sheet).startswith("Can it sample? No: this laser") and "seed 0" in str(sheet)
    view = pickle.loads(pickle.dumps(sheet))._repr_html_()
    assert view.index("No: this laser") < view.index("<h2>Parameters") < view.index("data:image/png")
    assert view.count("<div") == view.count("</div>") == 1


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
    assert 0 < trial.independent_rate_error < trial.independent_rate / 10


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
    assert hardware.estimate(network, assumptions=hardware.Assumptions(pulse="laser")) == own
    by_argument = hardware.estimate(network, assumptions=hardware.Assumptions(pulse="laser"), pulse="assumed")
    assert by_argument == assumed


@pytest.mark.long
def test_a_laser_whose_networks_run_away_is_blamed_and_not_the_weights(monkeypatch, tmp_path):
    def run_away(*_, **__):  # the real calibration takes minutes to get there
        raise pypsn.DivergenceError("weaken the positive weights")

    monkeypatch.setattr(fitness, "calibrate", run_away)
    monkeypatch.setattr(pypsn, "calibrate", run_away)
    small = Laser(n0=12_800, n0a=5731, gamma_r=2.96e7, gamma_ra=8.88e7)
    verdict = Audition(small, {"seed": 0, "engine": "numba", "threads": 1}).verdict().text
    assert re.match(r"No: this laser cannot sample.*carry \d\d?% of its light.*raise n0", verdict)
    result = CliRunner().invoke(main, ["calibrate", "--out", str(tmp_path / "calibration.json")])
    assert result.exit_code == 2 and "cannot sample" in result.stderr
    assert "weaken" not in verdict + result.stderr and "of its light" not in result.stderr


@pytest.mark.parametrize("command", ["device", "calibrate"])
def test_a_full_disk_does_not_lose_the_printed_result(command, monkeypatch, tmp_path):
    def full(_, path):
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    sheet = device.DataSheet("a laser", "", 7, None, {"Can it sample?": Findings("Yes: in 11 ns.")})
    calibration = pypsn.Calibration.shipped()
    monkeypatch.setattr("pypsn.device.sheet.data_sheet", lambda *_, **__: sheet)
    monkeypatch.setattr(pypsn, "calibrate", lambda *_, **__: calibration)
    for result in (sheet, calibration):
        monkeypatch.setattr(type(result), "save", full)
    result = CliRunner().invoke(main, [command, "--out", str(tmp_path / "kept")])
    assert result.exit_code and "kept" in result.stderr and "No space" in result.stderr
    assert " ns" in result.stdout and "seed" in result.stdout and "Wrote" not in result.stdout
