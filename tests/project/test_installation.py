"""The package as a user gets it: built into a wheel, and installed read-only outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import pypsn

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")

CHECKOUT = Path(__file__).parents[2]
# Root ignores permissions unless it gives up the right to.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override"] if os.name == "posix" and os.geteuid() == 0 else []


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    paths = [folder / "site", *(folder / "site").rglob("*")]
    for path in paths:
        path.chmod(0o555)
    yield folder / "site"
    for path in paths:
        path.chmod(0o755)


@pytest.fixture
def start(site, tmp_path):
    """Start Python on the installed package, with `home` as the only place for caches."""
    if UNPRIVILEGED and (
        not shutil.which("setpriv") or subprocess.run([*UNPRIVILEGED, "test", "!", "-w", site]).returncode
    ):
        pytest.skip("root cannot give up its privileges here")
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "NUMBA_", "MPL"))
    }

    def start(*arguments, home=site):
        return subprocess.Popen(
            [*UNPRIVILEGED, sys.executable, *arguments],
            cwd=tmp_path,
            env=kept | {"PYTHONPATH": str(site), "HOME": str(home)},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    return start


def output_of(process, exit_code=0):
    output, _ = process.communicate(timeout=600)
    assert process.returncode == exit_code, output
    return output


def test_the_wheel_holds_everything_that_is_read_at_run_time(site):
    def names(folder):
        files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
        return {path for path in files if "__pycache__" not in path.parts and not path.name.startswith(".")}

    assert names(CHECKOUT / "pypsn") <= names(site / "pypsn")
    assert names(CHECKOUT / "julia" / "src") == names(site / "pypsn" / "_julia" / "src")
    assert "pypsn = pypsn.cli:main" in next(site.glob("*.dist-info/entry_points.txt")).read_text()


@pytest.mark.long
def test_several_processes_share_a_cold_cache(start, tmp_path):
    (home := tmp_path / "home").mkdir()
    script = """
import sys, numpy, pypsn
from pypsn.engines.numba.kernel import advance
numpy.save(sys.argv[1], pypsn.simulate(pypsn.Network([1.0]), n_samples=20, seed=0).spike_times)
print("compiled" if advance.stats.cache_misses else "cached")
"""
    for process in [start("-c", script, name, home=home) for name in "ab"]:
        output_of(process)
    assert output_of(start("-c", script, "c", home=home)) == "cached\n"
    assert list(home.rglob("*.nbi"))
    expected = pypsn.simulate(pypsn.Network([1.0]), n_samples=20, seed=0).spike_times
    for name in "abc":
        np.testing.assert_array_equal(np.load(tmp_path / f"{name}.npy"), expected)


def test_kernels_compile_with_nowhere_to_cache_them(start, site):
    script = "import pypsn; print(pypsn.__file__, pypsn.BoltzmannMachine([[0]], [50]).gibbs(3).sum())"
    assert output_of(start("-c", script)) == f"{site / 'pypsn' / '__init__.py'} 3\n"


def test_a_read_only_output_folder_is_reported_at_once(start, site):
    output = output_of(start("-m", "pypsn", "sample", "--out", site / "samples.npz"), exit_code=2)
    assert "cannot write" in output and "simulating" not in output
