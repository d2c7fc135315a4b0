import errno
import os

import pytest

from pypsn._util.files import atomic_write
from pypsn.cli import safeguards


def write(path):
    with atomic_write(path) as file:
        file.write(b"new")


def fill_the_disk(path):
    with atomic_write(path) as file:
        file.write(b"half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_a_failed_output_is_named_and_loses_nothing_else(tmp_path, capsys):
    full, plot, last = (tmp_path / name for name in ("full.csv", "plot.png", "last.csv"))
    full.write_text("earlier")
    outputs = {full: fill_the_disk, None: write, plot: safeguards.png_of(lambda: 1 / 0), last: write}
    with pytest.raises(OSError, match=r"write .*full\.csv: No space left.*write .*plot\.png: division"):
        safeguards.deliver("the result", outputs)
    assert capsys.readouterr().out == f"the result\nWrote {last}\n"
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "full.csv": "earlier",
        "last.csv": "new",
    }


def test_a_closed_pipe_loses_no_output(tmp_path, monkeypatch):
    def closed(*_):
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")

    monkeypatch.setattr("click.echo", closed)
    with pytest.raises(OSError, match="cannot print the result"):
        safeguards.deliver("the result", {tmp_path / "out": write})
    assert (tmp_path / "out").read_text() == "new"


def test_the_error_of_a_full_disk_keeps_its_number(tmp_path):
    with pytest.raises(OSError, match=r"^cannot write .*out: No space") as caught:
        fill_the_disk(tmp_path / "out")
    assert caught.value.errno == errno.ENOSPC
