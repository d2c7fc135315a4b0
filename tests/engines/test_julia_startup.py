"""A real Julia inside fresh Python processes."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import needs_julia

import pypsn
from pypsn.engines.julia.installation import find, package_directory

pytestmark = needs_julia
posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

PRELUDE = """
import os, sys, pypsn

def spikes(engine):
    run = pypsn.simulate(pypsn.Network([1.01]), duration=1e-7, seed=1, engine=engine)
    assert run.engine == engine
    return run.spike_times.sum()
"""


def output_of(script, **settings):
    command = [sys.executable, "-c", PRELUDE + script]
    result = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True, timeout=1800)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("order", [("numba", "julia"), ("julia", "numba")])
def test_both_engines_share_a_process_in_either_order(order):
    # Each brings its own LLVM, so Numba has to compile something as well as load its cache.
    script = f"""
assert "juliacall" not in sys.modules
for engine in {order * 2}:
    print(spikes(engine))
    if engine == "numba":
        import numba
        assert numba.njit(lambda x: x ** 0.5)(4.0) == 2
"""
    counts = [float(line) for line in output_of(script).split()]
    assert counts[:2] == counts[2:] and min(counts) > 0


def test_threads_and_forks_get_the_same_result_and_the_environment_is_left_alone():
    script = """
from concurrent.futures import ThreadPoolExecutor

import threadpoolctl  # sets a variable of its own

# Some versions of juliacall set this one, which must stay: it tells Julia's children which Python to use.
before = dict(os.environ)
print(spikes("julia"), flush=True)
assert dict(os.environ) in (before, before | {"JULIA_PYTHONCALL_EXE": sys.executable})
assert sys.modules["juliacall"].Main.Threads.nthreads() == 1
print(ThreadPoolExecutor().submit(spikes, "julia").result(), flush=True)
if hasattr(os, "fork"):
    if os.fork() == 0:
        print(spikes("julia"), flush=True)
        os._exit(0)
    os.wait()
"""
    results = output_of(script, JULIA_NUM_THREADS="2").split()
    assert len(results) == 2 + hasattr(os, "fork") and len(set(results)) == 1


@pytest.mark.long
def test_two_copies_of_pypsn_each_keep_their_compiled_engine(tmp_path):
    shutil.copytree(Path(pypsn.__file__).parent, tmp_path / "pypsn", ignore=shutil.ignore_patterns("_julia"))
    shutil.copytree(package_directory(), tmp_path / "pypsn" / "_julia")

    def compiles(home):
        command = [sys.executable, "-c", PRELUDE + "spikes('julia')"]
        result = subprocess.run(command, cwd=home, capture_output=True, text=True, check=True)
        return "compiling" in result.stderr

    own = Path(pypsn.__file__).parents[1]
    compiles(own)
    assert [compiles(home) for home in (tmp_path, own, tmp_path)] == [True, False, False]


def test_dask_worker_processes_give_the_result_of_this_one():
    pytest.importorskip("distributed")
    script = """
from distributed import Client

def times(**options):
    runs = pypsn.simulate_many([pypsn.Network([1.01])] * 2, duration=1e-7, seed=1, engine="julia", **options)
    return [run.spike_times.tolist() for run in runs]

with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
    remote = times(executor=client.get_executor())
assert "juliacall" not in sys.modules and remote[0] and remote == times(threads=1)
"""
    output_of(script)


@posix_only
@pytest.mark.parametrize("moment", ["subprocess.Popen", "ctypes.dlopen"])
def test_ctrl_c_while_julia_starts_leaves_it_usable(moment):
    """To the whole process group, as a terminal does: as juliacall asks for the library, and loads it."""
    script = f"""
import signal, threading

os.setpgid(0, 0)
signal.signal(signal.SIGINT, signal.default_int_handler)
press = threading.Timer(0.05, os.killpg, (0, signal.SIGINT))
presses = [press.start]

def watch(event, arguments):
    if event == "{moment}" and "libjulia" in str(arguments) and presses:
        presses.pop()()

sys.addaudithook(watch)
try:
    spikes("julia")
except KeyboardInterrupt:
    print("interrupted", spikes("julia"))
"""
    word, total = output_of(script).split()
    assert word == "interrupted" and float(total) > 0


@posix_only
def test_ctrl_c_on_two_cores_keeps_a_run_that_either_engine_continues():
    script = """
import signal
import numpy as np
from pypsn.engines.julia.integrator import JuliaIntegrator

os.setpgid(0, 0)
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
advance = JuliaIntegrator.advance

def announcing(self, until, *arguments):
    if until > 1e-7:
        JuliaIntegrator.advance = advance
        print("running", flush=True)
    return advance(self, until, *arguments)

JuliaIntegrator.advance = announcing
options = dict(duration=4e-6, replicas=2, seed=1, engine="julia")
try:
    pypsn.simulate(pypsn.Network([1.01]), threads=2, **options)
except pypsn.Interrupted as interrupted:
    part = interrupted.run
whole = pypsn.resume(part)
assert not part.finished and whole.finished
assert 0 < part.spike_times.size < whole.spike_times.size
unbroken = pypsn.simulate(pypsn.Network([1.01]), threads=1, **options)
assert np.array_equal(whole.spike_times, unbroken.spike_times)
assert pypsn.resume(part, engine="numba").finished
"""
    with subprocess.Popen(
        [sys.executable, "-c", PRELUDE + script], stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout.readline() == "running\n"
        os.killpg(child.pid, signal.SIGINT)
        assert child.wait(timeout=600) == 0


def test_install_tries_a_julia_of_the_users_own():
    found = find()
    script = "from pypsn.cli import main; main(['julia', 'install'])"
    settings = {"PYTHON_JULIACALL_EXE": str(found.executable), "PYTHON_JULIACALL_PROJECT": str(found.project)}
    output = output_of(script, **settings)
    assert "nothing will be downloaded" in output and "The Julia engine is set up" in output
