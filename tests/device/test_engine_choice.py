"""The choice reaches every run. What Julia then computes is tested with the engines."""

import inspect

import pytest
from click.testing import CliRunner

import pypsn
from pypsn import Laser, device
from pypsn._util import alerts
from pypsn.cli import main
from pypsn.device import fitness, rig, verdict

LASER = Laser.preset("yamada")
CALLS = {
    "excitability": dict(pump=0.98),
    "excitability_threshold": dict(pump=0.98),
    "excitable_pump": {},
    "g2": dict(pump=1.0, replicas=2),
    "light_current": dict(pumps=[1.0]),
    "phase_portrait": dict(pump=0.98, photons=10),
    "pulse": dict(pump=1.02),
    "refractory": dict(pump=0.98),
    "refractory_period": dict(pump=0.98),
    "regime_map": dict(pump=0.98),
    "sweep": dict(pump=1.0),
    "sampling_trial": {},
    "sampling_sweep": dict(gamma=2e11),
}
DIRECT = ("fixed_points", "bifurcations")


@pytest.fixture
def asked(monkeypatch):
    """The engine that each run asks for. Numba runs them all."""
    engines = []

    def run_network(*given, engine, **options):
        engines.append(engine)
        return pypsn.simulation.run_network(*given, engine="numba", **options)

    def calibrate(_, engine, **__):
        engines.append(engine)
        raise pypsn.CalibrationError("enough")

    monkeypatch.setattr(rig, "run_network", run_network)
    monkeypatch.setattr(verdict, "run_network", run_network)
    monkeypatch.setattr(fitness, "calibrate", calibrate)
    return engines


def test_no_function_is_left_out():
    functions = {name for name in device.__all__ if inspect.isfunction(getattr(device, name))}
    assert functions == {*CALLS, *DIRECT, "data_sheet"}


@pytest.mark.filterwarnings("ignore:.*left empty")
@pytest.mark.parametrize("name", CALLS)
def test_every_run_of_a_measurement_takes_its_engine(name, asked):
    try:
        getattr(device, name)(LASER, **CALLS[name], engine="julia")
    except pypsn.CalibrationError:
        assert name == "sampling_trial"
    assert set(asked) == {"julia"}


@pytest.mark.long
def test_every_run_of_a_sheet_takes_its_engine(asked, tmp_path):
    out = tmp_path / "sheet.html"
    result = CliRunner().invoke(main, ["device", "yamada", "--engine", "julia", "--out", str(out)])
    assert result.exit_code == 0 and set(asked) == {"julia"} and "julia engine" in result.output
    assert out.read_text(encoding="utf-8").count("Not measured") == 1  # the activation


@pytest.mark.parametrize("name", [*CALLS, "data_sheet"])
def test_an_unknown_engine_is_refused(name):
    with pytest.raises(ValueError, match=r"engine.*numba"):
        getattr(device, name)(LASER, **CALLS.get(name, {}), engine="fortran")


@pytest.mark.parametrize("name", ["sweep", "g2", "phase_portrait"])
def test_an_engines_warning_reaches_the_user(name, monkeypatch):
    def run_network(*given, **options):
        alerts.warn("this solver is untried", pypsn.AccuracyWarning)
        return pypsn.simulation.run_network(*given, **options)

    monkeypatch.setattr(rig, "run_network", run_network)
    with pytest.warns(pypsn.AccuracyWarning, match="untried"):
        getattr(device, name)(LASER, **CALLS[name])


@pytest.mark.parametrize("name", DIRECT)
def test_what_simulates_nothing_says_so(name):
    with pytest.raises(ValueError, match="without simulating"):
        getattr(device, name)(LASER, engine="julia")
