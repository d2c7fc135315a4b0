import functools

__version__ = "0.2.0"


def library_versions(engine: str = "numba") -> dict[str, str]:
    """The versions that a result computed on this engine depends on."""
    names = ("numpy", "scipy", "juliacall" if engine == "julia" else "numba")
    return {"pypsn": __version__} | {name: _installed(name) for name in names}


@functools.cache
def _installed(name: str) -> str:
    from importlib import metadata  # slow to import

    return metadata.version(name)
