"""The user's hold on a running simulation: threads, the progress bar, Ctrl-C and SIGTERM."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import IO, Any

_LOG_SECONDS = 30


def thread_count(threads: int | None) -> int:
    from pypsn._util import require  # it imports NumPy, which `pypsn --help` does without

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


class _Requests(threading.local):
    """How this thread is asked to stop."""

    stop: threading.Event | None = None  # of the outermost `deferred_interrupt`, or of the thread's pool
    terminated: threading.Event | None = None


_requests = _Requests()


def stop_when(stop: threading.Event) -> None:
    """For a pool's thread, which no signal reaches: let `stop` act as Ctrl-C on what it simulates."""
    _requests.stop = stop


@contextlib.contextmanager
def sigterm_as_interrupt() -> Iterator[threading.Event]:
    """Let SIGTERM, with which a cluster ends a job, act as one Ctrl-C. The event says that it came.

    A handler that the user installed is left alone.
    """
    terminated = _requests.terminated or threading.Event()
    if not _is_unclaimed(signal.SIGTERM, signal.SIG_DFL) or _is_worker():
        yield terminated
        return

    def note(*_: object) -> None:
        if _is_worker():  # forked since
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.raise_signal(signal.SIGTERM)
        if terminated.is_set():  # `timeout` and some schedulers send it twice
            return
        terminated.set()
        if _requests.stop is None:
            raise KeyboardInterrupt
        _requests.stop.set()

    try:
        _requests.terminated = terminated
        signal.signal(signal.SIGTERM, note)
        yield terminated
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        _requests.terminated = None


@contextlib.contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Turn SIGTERM or a first Ctrl-C into a flag, so that the caller can stop where its state is whole.

    A second Ctrl-C interrupts at once. A handler that the user installed is left alone.
    """
    if _requests.stop is not None:
        yield _requests.stop
        return
    stop, in_charge = threading.Event(), _is_unclaimed(signal.SIGINT, signal.default_int_handler)

    def note(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    try:
        _requests.stop = stop
        if in_charge:
            signal.signal(signal.SIGINT, note)
        with sigterm_as_interrupt():
            yield stop
    finally:
        _requests.stop = None
        if in_charge:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _is_unclaimed(number: int, default: object) -> bool:
    return threading.current_thread() is threading.main_thread() and signal.getsignal(number) is default


def _is_worker() -> bool:
    """Process pools end their workers with SIGTERM, and wait for them to die."""
    multiprocessing = sys.modules.get("multiprocessing")
    return bool(multiprocessing and multiprocessing.parent_process())


@contextlib.contextmanager
def interrupt_with(**partial: Callable[[], Any]) -> Iterator[None]:
    """For jobs whose runs are internal: Ctrl-C or SIGTERM carries the job's partial results, not a run."""
    try:
        with sigterm_as_interrupt():
            yield
    except KeyboardInterrupt:
        stopped = KeyboardInterrupt(
            *(f"the {name} so far is in this exception's `{name}`" for name in partial)
        )
        vars(stopped).update({name: latest() for name, latest in partial.items()})
        raise stopped from None
