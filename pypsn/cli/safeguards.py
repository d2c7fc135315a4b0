"""What a command does so that the user loses neither files nor the thread."""

import codecs
import contextlib
import io
import itertools
import re
import shlex
import sys
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from pypsn._util import control
from pypsn._util.files import atomic_write, check_writable

_SPELLINGS = {
    "√": "sqrt",
    "−": "-",
    "–": "-",
    "×": "x",
    "·": "*",
    "±": "+/-",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "∞": "inf",
    "µ": "u",
    "μ": "u",
    "²": "^2",
    "³": "^3",
    "⁻": "^-",
    "ᵀ": "'",
}


def check_outputs(outputs: Mapping[str, Path | None], inputs: Iterable[Path | None]) -> None:
    """Fail unless each output can be written, without replacing an input or another output."""
    taken = {"an input": [path for path in inputs if path]}
    for role, path in outputs.items():
        if path is None:
            continue
        target = check_writable(path)
        for other_role, others in taken.items():
            if any(_is_same_file(target, other) for other in others):
                raise ValueError(
                    f"cannot write {role} to {path}: that is also {other_role}; use another name"
                )
        taken[role] = [target]


def _is_same_file(one: Path, other: Path) -> bool:
    return one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()


def deliver(result: object, outputs: Mapping[Path | None, Callable[[Path], object]], note: str = "") -> None:
    """Print a finished result, call each writer with its path, and say what was written, with `note`.

    A failure loses only its own output, and is raised at the end. Put the most precious output first.
    A path of None is skipped, and a result of None prints nothing. A first Ctrl-C waits for the outputs.
    """
    with control.deferred_interrupt() as stop:
        _deliver(result, outputs, note)
    if stop.is_set():
        raise KeyboardInterrupt


def _deliver(result: object, outputs: Mapping[Path | None, Callable[[Path], object]], note: str) -> None:
    failures, written = [], []
    try:
        if result is not None:
            click.echo(result)
    except OSError as error:
        failures.append(f"cannot print the result: {error.strerror}")
    for path, write in outputs.items():
        if path is None:
            continue
        try:
            write(path)
            written.append(str(path))
        except Exception as error:  # also of a plot that cannot be drawn
            said = isinstance(error, OSError) and path.name in str(error)
            failures.append(str(error) if said else f"cannot write {path}: {cause_of(error)}")
    if written:
        *first, last = written
        with contextlib.suppress(OSError):
            click.echo(f"Wrote {', '.join(first)}{' and ' * bool(first)}{last}{'' if failures else note}")
    if failures:
        raise OSError("; ".join(failures))


def cause_of(error: Exception) -> str:
    """Never empty, as the message of a MemoryError may be."""
    if isinstance(error, MemoryError):
        detail = f" ({error})" if str(error) else ""
        return f"ran out of memory{detail}; ask for fewer samples, replicas or neurons, or allow more memory"
    return str(error) or type(error).__name__


def png_of(draw: Callable[[], Any], dpi: int = 130) -> Callable[[Path], None]:
    """A writer for `deliver`, of the figure that `draw` returns."""

    def write(path: Path) -> None:
        figure = draw()
        with atomic_write(path) as file:
            figure.savefig(file, format="png", dpi=dpi)

    return write


def unused_name(out: Path, suffix: str = ".npz") -> Path:
    """A partial result must replace nothing, least of all an earlier one."""
    names = (out.with_name(f"{out.stem}.partial-{number}{suffix}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


def command_line(words: Iterable[object]) -> str:
    """A command to paste into this system's shell. cmd.exe knows no single quotes."""
    if sys.platform != "win32":
        return shlex.join(map(str, words))
    return " ".join(word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"' for word in map(str, words))


def spell_out_symbols() -> None:
    """Print sqrt for √, rather than fail, where output goes to a file in a code page that lacks it."""
    codecs.register_error("pypsn-spelled", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if (
            isinstance(stream, io.TextIOWrapper)
            and not stream.closed
            and not stream.encoding.lower().startswith("utf")
        ):
            stream.reconfigure(errors="pypsn-spelled")


def _spelled(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    symbol = error.object[error.start]
    name = unicodedata.name(symbol, "").lower().replace("lamda", "lambda")
    plain = name.split()[-1] if name.startswith("greek") else unicodedata.normalize("NFKC", symbol)
    return _SPELLINGS.get(symbol, plain).encode("ascii", "backslashreplace").decode(), error.start + 1


@contextlib.contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each warning as one line, without Python's source location."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
        yield
