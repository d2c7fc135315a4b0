"""The Julia files that need no outside package: their own tests, and their equations against Python's."""

import dataclasses
import io
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from pypsn.engines.julia.installation import package_directory
from pypsn.model import equations, pulse_shape
from pypsn.model.laser import Laser, LaserArrays

JULIA = os.environ.get("PYPSN_TEST_JULIA") or shutil.which("julia")
pytestmark = pytest.mark.skipif(JULIA is None, reason="no julia on PATH (.ci/julia-equations brings one)")

CASES = 500


def run_julia(source, expression, rows):
    """Evaluate `expression` on each row of numbers `x`, with one file of the package included."""
    script = f"""
        include(ARGS[1])
        for line in eachline(stdin)
            x = parse.(Float64, split(line))
            println(join(Float64[{expression}], ' '))
        end
    """
    result = subprocess.run(
        [JULIA, "--startup-file=no", "--compile=min", "-e", script, package_directory() / "src" / source],
        input="\n".join(" ".join(repr(float(value)) for value in row) for row in rows),
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    return np.loadtxt(io.StringIO(result.stdout), ndmin=2)


@pytest.fixture(scope="module")
def cases():
    """Random lasers and states, on both sides of full inversion, pump saturation and zero pump."""
    rng = np.random.default_rng(0)
    defaults = dataclasses.asdict(Laser())
    varied = [
        {name: value * rng.uniform(0.95, 1.05) for name, value in defaults.items()} for _ in range(CASES)
    ]
    p = LaserArrays.of([Laser(**fields) for fields in varied])
    s = 10 ** rng.uniform(-2, 5, CASES)
    n_e, n_a = p.n0 * rng.uniform(0, 2.5, CASES), p.n0a * rng.uniform(0, 1.5, CASES)
    return p, s, n_e, n_a, rng.uniform(-1e9, 3e9, CASES)


def evaluate(expression, cases):
    p, *state = cases
    rows = np.column_stack([*p, *state])
    return run_julia("equations.jl", f"let p = Laser(x[1:8]...), u = x[9:12]; {expression} end...", rows).T


def test_drift(cases):
    np.testing.assert_allclose(evaluate("drift(p, u...)", cases), equations.drift(*cases), rtol=1e-10)


@pytest.mark.parametrize("noise", ["paper", "jump"])
def test_diffusion(cases, noise):
    strengths = evaluate(f"noise_strengths(p, u..., {str(noise == 'jump').lower()})", cases)
    np.testing.assert_allclose(strengths, equations.noise_strengths(*cases, noise), rtol=1e-10)


def test_noise_channels():
    np.testing.assert_array_equal(
        run_julia("equations.jl", "mix_channels(x)...", np.eye(5)), equations.CHANNELS
    )


def test_jump_rates(cases):
    np.testing.assert_allclose(
        evaluate("jump_rates(p, u...)", cases), equations.jump_rates(*cases), rtol=1e-10
    )


def test_jumps():
    jumps = run_julia("equations.jl", "JUMPS[Int(x[1])]...", np.arange(1, 11)[:, None])
    np.testing.assert_array_equal(jumps, equations.JUMPS)


def test_default_laser_and_its_threshold():
    laser = Laser()
    fields = ", ".join(f"Laser().{name}" for name in LaserArrays._fields)
    values = run_julia("equations.jl", f"{fields}, threshold_pump(Laser())", [[0]])
    np.testing.assert_allclose(values[0], [*dataclasses.astuple(laser), laser.threshold_pump], rtol=1e-12)


def test_the_glow(cases):
    np.testing.assert_allclose(evaluate("glow_photons(p)", cases)[0], pulse_shape.glow_photons(cases[0]))


def test_a_constant_current_is_stored_as_in_python():
    laser = Laser(chi=np.inf)
    values = run_julia("equations.jl", "Laser(chi = Inf).chi, threshold_pump(Laser(chi = Inf))", [[0]])
    np.testing.assert_allclose(values[0], [laser.chi, laser.threshold_pump], rtol=1e-12)


@pytest.mark.long
def test_the_files_without_packages_pass_their_own_tests():
    script = package_directory() / "test" / "standalone.jl"
    module = (package_directory() / "src" / "PhotonicSpikingNeurons.jl").read_text(encoding="utf-8")
    free = re.findall(r'include\("(\w+)', module.partition("only the standard library")[2].split("\n\n")[0])
    assert free and ", ".join(f":{name}" for name in free) in script.read_text(encoding="utf-8")
    result = subprocess.run([JULIA, "--startup-file=no", "-O1", script], capture_output=True, text=True)
    assert result.returncode == 0 and "Test Summary" in result.stdout, result.stdout + result.stderr


def test_a_spike_needs_rearming():
    photons = [0, 50, 100, 150, 50, 120, 10, 100, 9, 99, 300, 0]
    script = (
        "let armed = true; map(S -> ((spiked, armed) = detect(Detector(100, 10), armed, S))[1], x) end..."
    )
    spiked = run_julia("spikes.jl", script, [photons])[0]
    assert np.flatnonzero(spiked).tolist() == [2, 10]


def test_spike_time_is_interpolated():
    shares = run_julia("spikes.jl", "crossing(Detector(100, 10), x...)", [[80, 160], [50, 100], [120, 120]])
    assert shares.ravel().tolist() == [0.25, 1, 0]
