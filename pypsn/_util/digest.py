"""A fingerprint of an engine's source code."""

import functools
import hashlib
from pathlib import Path

from pypsn._util.version import __version__


@functools.cache
def source_digest(engine: str) -> str:
    """Changes whenever the engine's code does, and so guards compiled caches and stored private states."""
    here = Path(__file__).parents[1]
    digest = hashlib.sha256(__version__.encode())
    for source in (here / "_util" / "jit.py", *sorted((here / "engines" / engine).rglob("*.py"))):
        digest.update(source.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]
