"""Matrix products that round alike on any number of cores."""

import contextlib
import functools
import threading
from collections.abc import Iterator

from threadpoolctl import ThreadpoolController

_LIMITING = threading.RLock()  # the limit is the whole process's, so another thread must not lift it early


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """BLAS divides its sums by its thread count. That would change a network's last digits, and so its
    spikes and its checkpoint's digest, between a laptop, a batch job and a Dask worker.
    """
    with _LIMITING, _libraries().limit(limits=1, user_api="blas"):
        yield


@functools.cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
