"""The computers that users have: code pages, logs, notebooks, damaged caches and locked files."""

import ctypes
import io
import os
import re
import struct
import subprocess
import sys
import types
from pathlib import Path

import pytest

import pypsn
from pypsn._util import files, require
from pypsn._util.control import progress_bar
from pypsn.cli import safeguards


def python(*arguments, folder, **variables):
    home = str(Path(pypsn.__file__).parents[1])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([home, str(folder)])} | variables
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True)


@pytest.mark.parametrize(
    ("encoding", "shown"), [("cp1252", "sqrt2 µs tau ±"), ("cp932", "√2 us τ ±"), ("utf-8", "√2 µs τ ±")]
)
def test_symbols_that_a_code_page_lacks_are_spelled_out(monkeypatch, encoding, shown):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), encoding))
    safeguards.spell_out_symbols()
    print("√2 µs τ ±", end="", flush=True)
    assert written.getvalue().decode(encoding) == shown


@pytest.mark.long
def test_a_command_finishes_under_a_code_page(tmp_path):
    done = python("-m", "pypsn", "reproduce", "power", "-q", folder=tmp_path, PYTHONIOENCODING="cp932")
    assert done.returncode == 0 and b"Wrote" in done.stdout, done.stderr
    with pytest.raises(UnicodeEncodeError):  # or this would prove nothing
        (tmp_path / "results" / "power.md").read_text(encoding="utf-8").encode("cp932")


def test_a_damaged_cache_is_compiled_again(tmp_path):
    (tmp_path / "small.py").write_text(
        "from pypsn._util.jit import kernel\n@kernel\ndef triple(x):\n    return 3 * x\n"
    )
    script = """
import importlib, pathlib, small

def call():
    kernel = importlib.reload(small).triple
    return kernel(2), "cached" if kernel.stats.cache_hits else "compiled"

def flipped(data):
    return data[:2000] + bytes([data[2000] ^ 1]) + data[2001:]

assert (call(), call()) == ((6, "compiled"), (6, "cached"))
empty, halved = (lambda data: b""), (lambda data: data[: len(data) // 2])
for suffix, damage in [("nbi", empty), ("nbi", halved), ("nbc", empty), ("nbc", halved), ("nbc", flipped)]:
    (path,) = pathlib.Path("cache").rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert (call(), call()) == ((6, "compiled"), (6, "cached")), suffix
"""
    done = python("-c", script, folder=tmp_path, NUMBA_CACHE_DIR="cache")
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize("model", ["langevin", "discrete"])
def test_a_disabled_compiler_is_named_in_one_line(tmp_path, model):
    done = python("-m", "pypsn", "sample", "-q", "--model", model, folder=tmp_path, NUMBA_DISABLE_JIT="1")
    assert done.returncode == 2
    assert re.fullmatch(r"Error: [^\n]*unset NUMBA_DISABLE_JIT\s*", done.stderr.decode())


def shown(monkeypatch, stream, progress):
    monkeypatch.setattr(sys, "stderr", stream)
    with progress_bar(progress, 4, "working") as bar:
        if not bar.disable:
            bar.start_t = bar.last_print_t = bar.start_t - 3  # as if three seconds had passed
        bar.update(4)
    return stream.getvalue() if stream and not stream.closed else None


def test_a_log_gets_lines_and_a_notebook_a_bar(monkeypatch):
    assert shown(monkeypatch, io.StringIO(), None) == ""
    assert shown(monkeypatch, io.StringIO(), True) == "working: 0% after 00:00\nworking: 100% after 00:03\n"
    notebook = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})
    assert "\rworking: 100%|" in shown(monkeypatch, notebook(), None)
    assert shown(monkeypatch, notebook(), False) == ""


@pytest.mark.parametrize("progress", [None, True])
@pytest.mark.parametrize("is_closed", [False, True])
def test_a_run_needs_no_stderr(monkeypatch, progress, is_closed):
    (closed := io.StringIO()).close()
    monkeypatch.setattr(sys, "stderr", closed if is_closed else None)
    assert pypsn.simulate(pypsn.Network([1.0]), n_samples=5, seed=0, progress=progress).n_samples == 5


def test_a_finished_file_outlives_a_failed_rename(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    (target := tmp_path / "samples.csv").write_text("old")
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(PermissionError, match="kept as") as raised, files.atomic_write(target) as file:
        file.write(b"new")
    kept = Path(str(raised.value).partition("kept as ")[2])
    assert (target.read_text(), kept.read_text(), kept.suffix) == ("old", "new", ".csv")
    assert set(tmp_path.iterdir()) == {target, kept}


@pytest.mark.parametrize(
    ("platform", "line"),
    [
        ("win32", r'--resume C:\runs\a.npz "my runs\a&b.npz"'),
        ("linux", r"--resume 'C:\runs\a.npz' 'my runs\a&b.npz'"),
    ],
)
def test_a_printed_command_is_quoted_for_the_shell(monkeypatch, platform, line):
    monkeypatch.setattr(sys, "platform", platform)
    assert safeguards.command_line(["--resume", r"C:\runs\a.npz", r"my runs\a&b.npz"]) == line


def test_the_memory_limit_is_what_windows_reports(monkeypatch):
    def fill(pointer):
        """MEMORYSTATUSEX: its length and the load as DWORDs, then the total."""
        assert struct.unpack_from("I", pointer._obj) == (ctypes.sizeof(pointer._obj),) == (64,)
        struct.pack_into("IIQ", pointer._obj, 0, 64, 37, 128 * 10**9)
        return 1

    monkeypatch.delattr(os, "sysconf", raising=False)
    windows = types.SimpleNamespace(kernel32=types.SimpleNamespace(GlobalMemoryStatusEx=fill))
    monkeypatch.setattr(ctypes, "windll", windows, raising=False)
    require.fits_in_memory("it", 60e9, "")
    with pytest.raises(ValueError, match="limit on this machine is 64 GB"):
        require.fits_in_memory("it", 65e9, "")
