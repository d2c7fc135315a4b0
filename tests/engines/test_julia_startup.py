"""A real Julia inside fresh Python processes."""

import os
import signal
import subprocess
import sys

import pytest
from conftest import needs_julia

from pypsn.engines.julia.installation import find

pytestmark = needs_julia

PRELUDE = """
import os, sys, pypsn

def spikes(engine):
    run = pypsn.simulate(pypsn.Network([1.01]), duration=1e-7, seed=1, engine=engine)
    assert run.engine == engine
    return run.spike_times.size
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
    counts = [int(line) for line in output_of(script).split()]
    assert counts[:2] == counts[2:] and min(counts) > 0


def test_starting_leaves_the_environment_alone_and_guards_forks_and_threads():
    script = """
from concurrent.futures import ThreadPoolExecutor

before = dict(os.environ)
spikes("julia")
assert dict(os.environ) == before
print(sys.modules["juliacall"].Main.Threads.nthreads(), flush=True)
print(ThreadPoolExecutor().submit(spikes, "julia").exception(), flush=True)
if os.fork() == 0:
    try:
        spikes("julia")
    except pypsn.EngineUnavailableError as error:
        print(error, flush=True)
    os._exit(0)
os.wait()
"""
    threads, in_thread, in_fork = output_of(script, JULIA_NUM_THREADS="2").splitlines()
    assert threads == "1"
    assert "main thread" in in_thread
    assert "spawn" in in_fork


def test_ctrl_c_keeps_a_partial_run_that_can_be_continued():
    script = """
import signal
import numpy as np
from pypsn.engines.julia.integrator import JuliaIntegrator

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
advance = JuliaIntegrator.advance

def announcing(self, until, *arguments):
    if until > 1e-7:
        JuliaIntegrator.advance = advance
        print("running", flush=True)
    return advance(self, until, *arguments)

JuliaIntegrator.advance = announcing
try:
    pypsn.simulate(pypsn.Network([1.01]), duration=2e-5, seed=1, engine="julia")
except pypsn.Interrupted as interrupted:
    part = interrupted.run
whole = pypsn.resume(part)
assert not part.finished and whole.finished
assert 0 < part.spike_times.size < whole.spike_times.size
assert np.array_equal(whole.spike_times[: part.spike_times.size], part.spike_times)
"""
    with subprocess.Popen(
        [sys.executable, "-c", PRELUDE + script], stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout.readline() == "running\n"
        child.send_signal(signal.SIGINT)
        assert child.wait(timeout=600) == 0


def test_install_tries_a_julia_of_the_users_own():
    found = find()
    script = "from pypsn.cli import main; main(['julia', 'install'])"
    settings = {"PYTHON_JULIACALL_EXE": str(found.executable), "PYTHON_JULIACALL_PROJECT": str(found.project)}
    output = output_of(script, **settings)
    assert "nothing will be downloaded" in output and "The Julia engine is set up" in output
