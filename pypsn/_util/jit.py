"""The compiler settings that every kernel shares."""

import contextlib
import pickle
import zlib
from collections.abc import Callable
from typing import Any, NoReturn

import numba
from numba.core import caching, serialize

from pypsn._util.digest import source_digest
from pypsn.errors import EngineUnavailableError


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk if possible."""
    if vars(numba.config)["DISABLE_JIT"]:
        return _needs_compiler if function.__module__.startswith("pypsn.engines") else function
    # Numba checks only the kernel's own file for changes, not those of the functions it inlines.
    function.__qualname__ += f"_{source_digest('numba')}"
    from_python_only: dict[str, Any] = {"no_cfunc_wrapper": True}
    compiled: Any = numba.njit(function, nogil=True, error_model="numpy", **from_python_only)
    with contextlib.suppress(RuntimeError):  # neither the install nor the user's cache folder is writable
        compiled._cache = _MendingCache(function)
    return compiled


def inline(function: Callable[..., Any]) -> Any:
    """Compile a function into the kernels that call it. It cannot allocate arrays."""
    # Without the runtime there is no reference counting, which would cost more than a step.
    internal: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(function, forceinline=True, error_model="numpy", **internal)


def _needs_compiler(*_: object) -> NoReturn:
    raise EngineUnavailableError("the Numba engine runs only compiled; unset NUMBA_DISABLE_JIT")


class _MendingCache(caching.FunctionCache):
    """Numba's cache, in which a damaged file or a full disk costs only a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Damaged machine code would load, and then crash or compute nonsense, so it gets a checksum.
        files: Any = self._cache_file
        save, load = files.save, files.load
        files.save = lambda key, data: save(key, (zlib.crc32(packed := serialize.dumps(data)), packed))
        files.load = lambda key: _verified(load(key))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # damage shows as almost any type of error from pickle
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(sig, data)


def _verified(entry: tuple[int, bytes] | None) -> Any:
    return pickle.loads(entry[1]) if entry and zlib.crc32(entry[1]) == entry[0] else None
