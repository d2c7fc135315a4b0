"""A real SIGINT, sent to a process of its own."""

import os
import shlex
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from stored import assert_same_result

import pypsn

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

# Prints a line after each call of the engine, once the run is under way.
ANNOUNCING = """
import signal, sys
import pypsn
from pypsn.simulation.recording import Recorder

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
add = Recorder.add

def announce(self, output, start, end):
    add(self, output, start, end)
    if end > 5e-8:
        print("chunk", flush=True)

Recorder.add = announce
"""


def interrupted(script, folder):
    """Run a script, and press Ctrl-C once it is simulating. Returns its exit code and stderr."""
    pipes = dict(stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0)
    with subprocess.Popen([sys.executable, "-c", ANNOUNCING + script], cwd=folder, **pipes) as process:
        try:
            assert process.stdout.readline() == b"chunk\n", process.stderr.read().decode()
            time.sleep(0.02)  # into the engine's own code
            process.send_signal(signal.SIGINT)
            _, err = process.communicate(timeout=120)
        finally:
            process.kill()
    return process.returncode, err.decode()


def test_an_interrupted_run_is_kept_and_continued(tmp_path, engine):
    """The plan is far too long to finish, so what is resumed is a shortened one."""
    script = f"""
import dataclasses
try:
    pypsn.simulate(pypsn.Network([1.0] * 2), n_samples=10**7, seed=1, engine={engine!r}, burn_in=1e-8)
except KeyboardInterrupt as stop:
    pypsn.save(stop.run, "partial.npz")
    shorter = (pypsn.Stage(n_samples=stop.run.n_samples + 20),)
    pypsn.save(pypsn.resume(dataclasses.replace(pypsn.load("partial.npz"), schedule=shorter)), "whole.npz")
"""
    code, err = interrupted(script, tmp_path)
    assert code == 0, err
    partial, whole = pypsn.load(tmp_path / "partial.npz"), pypsn.load(tmp_path / "whole.npz")
    assert partial.engine == engine and not partial.finished and whole.finished
    assert 0 < partial.spike_times.size < whole.spike_times.size
    np.testing.assert_array_equal(whole.spike_times[: partial.spike_times.size], partial.spike_times)
    if engine == "numba":
        assert_same_result(
            whole, pypsn.simulate(partial.network, n_samples=whole.n_samples, seed=1, burn_in=1e-8)
        )


def test_the_command_keeps_the_partial_run_and_its_advice_finishes_it(tmp_path):
    for name in ("my samples.npz", "my samples.partial-1.npz"):
        (tmp_path / name).write_text("earlier work")
    arguments = ["sample", "--samples", "5000", "--seed", "5", "--out", "my samples.npz", "-q"]
    script = f"""
pypsn.simulation.execution.CHUNK_SECONDS = 0  # slow enough that the signal cannot come too late
from pypsn.cli import main
main({arguments})
"""
    code, err = interrupted(script, tmp_path)
    assert code == 130 and "Traceback" not in err
    assert {(tmp_path / name).read_text() for name in ("my samples.npz", "my samples.partial-1.npz")} == {
        "earlier work"
    }
    assert not pypsn.load(tmp_path / "my samples.partial-2.npz").finished

    advice = next(line for line in err.splitlines() if line.startswith("  pypsn"))
    finished = subprocess.run([sys.executable, "-m", *shlex.split(advice)], cwd=tmp_path, capture_output=True)
    assert b"KL divergence" in finished.stdout, finished.stderr
    whole = pypsn.simulate(pypsn.BoltzmannMachine.random(5, seed=5), n_samples=5000, seed=5)
    with np.load(tmp_path / "my samples.npz") as content:
        np.testing.assert_array_equal(content["samples"], whole.samples())
