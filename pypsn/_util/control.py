"""The user's hold on a running simulation: threads, the progress bar and Ctrl-C."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import IO, Any

from pypsn._util import require

_LOG_SECONDS = 30


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return require.count("threads", threads)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def progress_bar(progress: bool | None, total: float, label: str) -> Any:
    """A tqdm bar: always, never, or (None) on a terminal or in Jupyter once the job has taken two seconds.

    A log file gets a plain line now and then in place of a bar.
    """
    from tqdm import tqdm

    stream = sys.stderr
    if stream is None or getattr(stream, "closed", False):  # as under pythonw
        return tqdm(total=total, disable=True)
    is_screen = type(stream).__module__.startswith("ipykernel") or getattr(stream, "isatty", bool)()
    return tqdm(
        total=total,
        desc=label,
        file=stream if is_screen else _Log(stream),
        disable=not (is_screen if progress is None else progress),
        delay=2.0 if progress is None else 0.0,
        mininterval=0.1 if is_screen else _LOG_SECONDS,
        maxinterval=10 if is_screen else 2 * _LOG_SECONDS,
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}"
        if is_screen
        else "{desc}: {percentage:.0f}% after {elapsed}",
    )


class _Log:
    """Writes each state of a bar on a line of its own. A log that fails does not stop the job."""

    def __init__(self, stream: IO[str]) -> None:
        self._stream = stream

    def write(self, state: str) -> None:
        if line := state.replace("\x1b[A", "").strip():
            with contextlib.suppress(OSError, ValueError):
                self._stream.write(f"{line}\n")
                self._stream.flush()


@contextlib.contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Turn a first Ctrl-C into a flag, so that the caller can stop where its state is whole.

    A second one interrupts at once. A handler that the user installed is left alone.
    """
    pressed = threading.Event()
    in_charge = threading.current_thread() is threading.main_thread()
    if not in_charge or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed
        return

    def note(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextlib.contextmanager
def interrupt_with(**partial: Callable[[], Any]) -> Iterator[None]:
    """For jobs whose runs are internal: Ctrl-C carries the job's partial results in place of a run."""
    try:
        yield
    except KeyboardInterrupt:
        stopped = KeyboardInterrupt(
            *(f"the {name} so far is in this exception's `{name}`" for name in partial)
        )
        vars(stopped).update({name: latest() for name, latest in partial.items()})
        raise stopped from None
