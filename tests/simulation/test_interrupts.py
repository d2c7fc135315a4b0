"""Real signals: Ctrl-C's SIGINT, and the SIGTERM with which a cluster ends a job."""

import os
import shlex
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from click.testing import CliRunner
from stored import assert_same_result

import pypsn
from pypsn._util import control
from pypsn.chip import trial
from pypsn.cli import main
from pypsn.mapping import tuning
from pypsn.simulation.recording import Recorder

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


def interrupted(script, folder, number=signal.SIGINT):
    """Run a script, and press Ctrl-C once it is simulating. Returns its exit code and stderr."""
    pipes = dict(stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0)
    with subprocess.Popen([sys.executable, "-c", ANNOUNCING + script], cwd=folder, **pipes) as process:
        try:
            assert process.stdout.readline() == b"chunk\n", process.stderr.read().decode()
            time.sleep(0.02)  # into the engine's own code
            process.send_signal(number)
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


@pytest.mark.parametrize("number", [signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.long)])
def test_the_command_keeps_the_partial_run_and_its_advice_finishes_it(tmp_path, number):
    for name in ("my samples.npz", "my samples.partial-1.npz"):
        (tmp_path / name).write_text("earlier work")
    arguments = ["sample", "--samples", "5000", "--seed", "5", "--out", "my samples.npz", "-q"]
    script = f"""
pypsn.simulation.execution.CHUNK_SECONDS = 0  # slow enough that the signal cannot come too late
from pypsn.cli import main
main({arguments})
"""
    code, err = interrupted(script, tmp_path, number)
    assert code == 128 + number and "Traceback" not in err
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


@pytest.fixture(params=[signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def send(request):
    """Sends the signal to this process, unless nothing would catch it."""

    def send():
        assert callable(signal.getsignal(request.param))
        signal.pthread_kill(threading.main_thread().ident, request.param)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield send
    signal.signal(signal.SIGINT, before)
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def after_chunks(monkeypatch, count, act):
    """Acts once, on that call of the engine. Returns the list of all calls."""
    add, calls, lock = Recorder.add, [], threading.Lock()

    def counted(*arguments):
        add(*arguments)
        with lock:
            calls.append(arguments[-1])
            if len(calls) == count:
                act()

    monkeypatch.setattr(Recorder, "add", counted)
    return calls


def test_either_signal_gives_a_run_that_resumes_exactly(send, monkeypatch):
    network = pypsn.Network([1.0] * 2)
    after_chunks(monkeypatch, 3, send)
    with pytest.raises(pypsn.Interrupted) as caught:
        pypsn.simulate(network, n_samples=200, seed=1)
    assert not caught.value.run.finished
    assert_same_result(pypsn.resume(caught.value.run), pypsn.simulate(network, n_samples=200, seed=1))


def test_sigterm_that_comes_twice_counts_once_and_a_users_handler_stays():
    with control.deferred_interrupt() as stop:
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGTERM)
    assert stop.is_set()
    seen = []
    before = signal.signal(signal.SIGTERM, lambda *_: seen.append(True))
    with control.deferred_interrupt() as stop:
        signal.raise_signal(signal.SIGTERM)
    signal.signal(signal.SIGTERM, before)
    assert seen and not stop.is_set()


def test_a_study_stops_its_threads_in_the_middle_of_their_trials(send, monkeypatch):
    calls = after_chunks(monkeypatch, 6, send)
    with pytest.raises(KeyboardInterrupt) as caught:
        pypsn.tolerance(effects=["delay"], n_samples=10**6, threads=2, seed=0)
    assert caught.value.study is None
    assert max(calls) < 0.5 * 10**6 / 32 * pypsn.Calibration.shipped().tau  # of 32 replicas


def test_the_command_keeps_a_studys_finished_rows(send, monkeypatch, tmp_path):
    def outcome(_, effect, amount, seed):
        if amount == 3e-9:
            send()
        return trial.Outcome(np.array([amount, 0.0]))

    monkeypatch.setattr(trial.Trials, "outcome", outcome)
    flags = ["--effect=delay=1e-9,2e-9,3e-9", "--threads=1", "--invert", f"--out={tmp_path / 'study.csv'}"]
    result = CliRunner().invoke(main, ["tolerance", *flags])
    assert result.exit_code in (130, 143) and "--checkpoint" in result.stderr
    kept = np.loadtxt(tmp_path / "study.partial-1.csv", delimiter=",", skiprows=2, usecols=2)
    np.testing.assert_allclose(kept, [0, 1e-9, 2e-9])


@pytest.mark.long
def test_the_command_keeps_its_tuning_and_its_advice_goes_on_with_it(send, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    machine = pypsn.BoltzmannMachine([[0, 2], [2, 0]], [-1, -0.5])
    pypsn.save(machine, "model.npz")
    starts, tune = [], tuning.tune

    def stopped_twice(network, *arguments, **options):
        starts.append(network)
        if len(starts) > 2:
            return tune(network, *arguments, **options | {"n_samples": 1000, "rounds": 2})
        with control.interrupt_with(network=lambda: network.replace(pump=network.pump + 1e-4)):
            send()

    monkeypatch.setattr(tuning, "tune", stopped_twice)
    words = ["sample", "model.npz", "--tune", "--samples=70", "--replicas=3", "--seed=4", "--out=s.npz"]
    for _ in range(2):
        result = CliRunner().invoke(main, words)
        assert result.exit_code in (130, 143) and "Kept the tuning so far" in result.stderr
        words = shlex.split(next(line for line in result.stderr.splitlines() if "--resume" in line))[1:]
    result = CliRunner().invoke(main, [*words, "--keep-run=run.npz"])
    assert result.exit_code == 0, result.output
    np.testing.assert_allclose(starts[2].pump - starts[0].pump, 2e-4)
    run = pypsn.load("run.npz")
    assert (run.seed, run.samples().shape) == (4, (210, 2)) and run.network.tuning
    assert (
        "stopped in its tuning" in CliRunner().invoke(main, ["sample", "--resume=run.npz", "--tune"]).stderr
    )
