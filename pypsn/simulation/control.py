"""The user's hold on a running simulation: threads, the progress bar and Ctrl-C."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

from pypsn import _checks


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return _checks.count("threads", threads)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def progress_bar(progress: bool | None, total: float, label: str) -> Any:
    """A tqdm bar: always, never, or (None) on a terminal once the job has taken two seconds."""
    from tqdm import tqdm

    return tqdm(
        total=total,
        desc=label,
        disable=None if progress is None else not progress,
        delay=2.0 if progress is None else 0.0,
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
    )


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
