"""Running a job's parts, so that an error or Ctrl-C loses none that has finished."""

import contextlib
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from typing import Any, TypeVar

from pypsn._util import control

T = TypeVar("T")


def check_executor(executor: Any) -> None:
    if not isinstance(executor, Executor | None):
        hint = "; for a Dask client pass client.get_executor()" if hasattr(executor, "get_executor") else ""
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}{hint}"
        )


def run_parts(
    parts: Mapping[int, Callable[[], T]],
    keep: Callable[[int, T], None],
    *,
    executor: Executor | None,
    threads: int,
    progress: bool | None,
    label: str = "simulating",
) -> None:
    """Call `keep`, on this thread, with each part's number and result as it finishes.

    Without an executor the parts share `threads` threads; one thread means this one. Ctrl-C stops
    their simulations under way, while an error lets them finish.
    """
    with control.progress_bar(progress, len(parts), label) as bar, control.sigterm_as_interrupt():

        def finish(number: int, result: T) -> None:
            keep(number, result)
            bar.update()

        if executor is None and min(threads, len(parts)) <= 1:
            for number, part in parts.items():
                finish(number, part())
            return

        pending, stop = {}, threading.Event()
        own = ThreadPoolExecutor(threads, initializer=control.stop_when, initargs=(stop,))
        try:
            with contextlib.nullcontext(executor) if executor else own as pool:
                try:
                    for number, part in parts.items():
                        pending[pool.submit(part)] = number
                    for future in as_completed(pending):
                        finish(pending[future], future.result())
                        del pending[future]
                except KeyboardInterrupt:
                    stop.set()
                    raise
                finally:
                    for future in pending:
                        future.cancel()
        finally:
            for future, number in pending.items():
                if future.done() and not future.cancelled() and future.exception() is None:
                    finish(number, future.result())
