"""The Julia package's own tests, run with the packages that the engine uses."""

import os
import subprocess

from conftest import needs_julia

from pypsn.engines.julia import installation


@needs_julia
def test_the_julia_package_passes_its_own_tests():
    found, package = installation.find(), installation.package_directory()
    load_path = os.pathsep.join([str(found.project), "@stdlib", str(package)])
    result = subprocess.run(
        [found.executable, "--startup-file=no", package / "test" / "runtests.jl"],
        env=os.environ | {"JULIA_LOAD_PATH": load_path},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Test Summary" in result.stdout
