"""Finding Julia, and what happens without it. None of this needs or starts one."""

import importlib.metadata
import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

import pypsn
from pypsn.cli import main
from pypsn.engines import Workload, choose, notices
from pypsn.engines.julia import installation, is_set_up, settings
from pypsn.simulation import planning

REQUIREMENTS = json.loads((Path(pypsn.__file__).parent / "juliapkg.json").read_text())
PACKAGES = {name: package["version"] for name, package in REQUIREMENTS["packages"].items()}
PACKAGES["PythonCall"] = importlib.metadata.version("juliacall")


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    """An empty juliapkg project, and none of the user's settings."""
    for name in ("PYTHON_JULIACALL_EXE", "PYTHON_JULIACALL_PROJECT", "PYPSN_ENGINE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PYTHON_JULIAPKG_PROJECT", str(tmp_path))
    notices.say_once.cache_clear()
    return tmp_path


def write_manifest(project, packages):
    entries = "".join(f'[[deps.{name}]]\nversion = "{version}"\n' for name, version in packages.items())
    (project / "Manifest.toml").write_text(f'julia_version = "1.10.8"\n{entries}')


def set_up(project):
    """The files that `pypsn julia install` leaves. An executable of unknown version will do."""
    write_manifest(project, PACKAGES)
    installation.remember(installation.examine(sys.executable, project, "a test"))


def choose_own(monkeypatch, project, executable=sys.executable):
    monkeypatch.setenv("PYTHON_JULIACALL_EXE", executable)
    monkeypatch.setenv("PYTHON_JULIACALL_PROJECT", str(project))


def automatic():
    plan = planning.plan(pypsn.Network([0.985]), duration=1e-9, engine="numba")
    return choose("auto", "langevin", None, Workload([plan]))[0]


def assert_unavailable(cause):
    assert not is_set_up()
    with pytest.raises(pypsn.EngineUnavailableError, match=cause):
        installation.find()


def test_without_julia_the_engine_fails_and_nothing_is_started_or_fetched(project):
    script = """
import sys, pypsn
try:
    pypsn.simulate(pypsn.Network([0.985]), duration=1e-9, engine="julia")
except pypsn.EngineUnavailableError as error:
    print(error)
assert not {"juliacall", "numba"} & set(sys.modules)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "pypsn julia install" in result.stdout
    assert os.listdir(project) == []


def test_auto_takes_julia_only_once_the_user_has_set_it_up(project):
    assert automatic() == "numba"
    write_manifest(project, PACKAGES)  # as another package that uses juliapkg would leave it
    assert automatic() == "numba"
    set_up(project)
    assert automatic() == "julia"


def test_auto_reports_a_broken_set_up_once_and_is_silent_about_none(project, caplog):
    assert automatic() == "numba" and not caplog.messages
    set_up(project)
    (project / "Manifest.toml").unlink()
    assert automatic() == automatic() == "numba"
    (message,) = caplog.messages
    assert "broken" in message and "lacks PythonCall" in message


@pytest.mark.parametrize("bad", [{"PYTHON_JULIAPKG_OFFLINE": "1"}, {"PYTHON_JULIAPKG_PROJECT": "relative"}])
def test_a_bad_juliapkg_setting_stops_only_the_install(bad):
    script = """
from pypsn import cli, engines
print(engines.choose("auto", "langevin", None)[0])
cli.main(["julia", "install"])
"""
    result = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | bad, capture_output=True, text=True
    )
    assert result.stdout == "numba\n" and result.returncode == 2
    assert next(iter(bad)) in result.stderr and "Traceback" not in result.stderr


@pytest.mark.parametrize("in_venv", [True, False])
@pytest.mark.parametrize("name", ["PYTHON_JULIAPKG_PROJECT", "CONDA_PREFIX", "JULIA_DEPOT_PATH", "UNRELATED"])
def test_the_project_is_looked_for_where_juliapkg_puts_it(project, monkeypatch, name, in_venv):
    from juliapkg import state

    monkeypatch.delenv("PYTHON_JULIAPKG_PROJECT")
    monkeypatch.setenv(name, str(project))
    monkeypatch.setattr(sys, "base_prefix", "elsewhere" if in_venv else sys.prefix)
    monkeypatch.setattr(state, "STATE", {})
    state.reset_state()
    assert settings.juliapkg_project() == Path(state.STATE["project"])


def test_the_users_own_julia_wins(project, monkeypatch):
    set_up(project)
    (own := project / "own").mkdir()
    write_manifest(own, PACKAGES)
    choose_own(monkeypatch, own)
    assert installation.find().project == own


def test_one_setting_without_the_other(monkeypatch):
    monkeypatch.setenv("PYTHON_JULIACALL_EXE", sys.executable)
    assert_unavailable("must be set together")


def test_a_missing_executable(project, monkeypatch):
    choose_own(monkeypatch, project, str(project / "julia"))
    assert_unavailable("there is no Julia at")


def test_a_missing_package_is_named_with_the_way_to_add_it(project, monkeypatch):
    write_manifest(project, {name: version for name, version in PACKAGES.items() if name != "JumpProcesses"})
    choose_own(monkeypatch, project)
    assert_unavailable(r"lacks JumpProcesses; .*Pkg\.add")


def test_pythoncall_must_match_juliacall(project):
    set_up(project)
    write_manifest(project, PACKAGES | {"PythonCall": "0.9.1"})
    assert_unavailable("PythonCall 0.9.1, which must match")


@pytest.mark.parametrize(
    ("name", "version", "suits"),
    [
        ("JumpProcesses", "10.0.1", False),
        ("JumpProcesses", "9.3.0", False),
        ("JumpProcesses", "9.100.0-DEV", True),
        ("SymbolicIndexingInterface", "0.4.0", False),
        ("SymbolicIndexingInterface", "0.3.51", True),
    ],
)
def test_a_package_out_of_bounds_is_named_and_auto_falls_back(project, monkeypatch, name, version, suits):
    write_manifest(project, PACKAGES | {name: version})
    choose_own(monkeypatch, project)
    status = CliRunner().invoke(main, ["julia", "status"])
    assert (status.exit_code, automatic()) == ((0, "julia") if suits else (1, "numba"))
    if not suits:
        assert f"has {name} {version}" in status.output
        assert '(name="JumpProcesses", version="9")' in status.output


@pytest.mark.parametrize("version", ["1.5.3", "1.10.2", "2.0.0"])
def test_a_julia_out_of_bounds(project, monkeypatch, version):
    set_up(project)
    monkeypatch.setattr(installation, "julia_version", lambda _: version)
    assert_unavailable(f"is {version}, but the engine needs 1.10.3")


def test_a_new_requirement_that_is_met_already_needs_no_new_install(project):
    set_up(project)
    record = json.loads((project / "pypsn.json").read_text())
    del record["requirements"]["packages"]["SymbolicIndexingInterface"]
    (project / "pypsn.json").write_text(json.dumps(record))
    assert is_set_up()


def test_an_upgrade_that_changes_the_requirements_needs_a_new_install(project):
    set_up(project)
    record = project / "pypsn.json"
    record.write_text(record.read_text().replace("JumpProcesses", "OtherSolver"))
    assert_unavailable("another version of pypsn")


@pytest.mark.parametrize("name", ["pypsn.json", "Manifest.toml"])
def test_a_truncated_file(project, name):
    set_up(project)
    (project / name).write_text((project / name).read_text()[:20])
    assert_unavailable(f"{name} cannot be read")


def test_status(project):
    absent = CliRunner().invoke(main, ["julia", "status"])
    assert absent.exit_code == 1 and "pypsn julia install" in absent.output
    set_up(project)
    present = CliRunner().invoke(main, ["julia", "status"])
    assert present.exit_code == 0 and "JumpProcesses" in present.output and str(project) in present.output


def test_a_failed_install_says_why_and_leaves_julia_not_set_up(project):
    chosen = {"PYTHON_JULIAPKG_EXE": str(project / "julia"), "PYTHON_JULIAPKG_OFFLINE": "yes"}
    command = [sys.executable, "-m", "pypsn", "julia", "install"]
    result = subprocess.run(command, env=os.environ | chosen, capture_output=True, text=True)
    assert result.returncode == 2
    assert "is not a Julia executable" in result.stderr and "Traceback" not in result.stderr
    assert not is_set_up()


def test_juliapkg_installs_what_the_julia_package_needs():
    package = tomllib.loads((installation.package_directory() / "Project.toml").read_text())
    compat, libraries = package["compat"], {"LinearAlgebra", "Random", "SparseArrays"}
    assert REQUIREMENTS["julia"] == compat["julia"]
    needed = {name: {"uuid": uuid, "version": compat[name]} for name, uuid in package["deps"].items()}
    assert REQUIREMENTS["packages"] == {name: needed[name] for name in set(needed) - libraries}
