"""The compiler settings that every kernel shares."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk if possible."""
    # Numba checks only the kernel's own file for changes, not those of the functions it inlines.
    function.__qualname__ += f"_{_engine_digest()}"
    try:
        return numba.njit(function, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return numba.njit(function, nogil=True, error_model="numpy")


def inline(function: Callable[..., Any]) -> Any:
    """Compile a function into the kernels that call it. It cannot allocate arrays."""
    # Without the runtime there is no reference counting, which would cost more than a step.
    internal: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(function, forceinline=True, error_model="numpy", **internal)


@functools.cache
def _engine_digest() -> str:
    sources = sorted((Path(__file__).parent / "engines" / "numba").rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in [Path(__file__), *sources])).hexdigest()[:10]
