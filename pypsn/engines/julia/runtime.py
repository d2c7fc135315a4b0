"""Starting Julia inside this process. Nothing else imports juliacall."""

import contextlib
import functools
import hashlib
import os
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

from pypsn.engines.julia import installation
from pypsn.engines.julia.settings import setting
from pypsn.engines.notices import say_once
from pypsn.errors import EngineUnavailableError

# Stacked behind the active project, the package finds its dependencies there, and no path of this
# install is written into that project. Julia names compiled code after the project alone, so two copies
# of pypsn would overwrite one another's: each compiles into a depot of its own.
_LOAD = """
let directory = String(hex2bytes("{directory}")), compiling = {compiling}
    directory in LOAD_PATH || push!(LOAD_PATH, directory)
    pushfirst!(DEPOT_PATH, joinpath(first(DEPOT_PATH), "pypsn", "{depot}"))
    try
        package = Base.identify_package("PhotonicSpikingNeurons")
        compiling || Base.isprecompiled(package) ? Base.require(package) : nothing
    finally
        popfirst!(DEPOT_PATH)
    end
end
"""
_OLD_LIBSTDCXX = (
    "Python has loaded a libstdc++ that is too old for this Julia; import juliacall before anything "
    "else, or use a conda Python"
)

# The one process that may use this module's Julia. None after a start that was cut short.
_owner: int | None = os.getpid()


def is_usable() -> bool:
    """Julia runs on the main thread only, and would crash in a process forked after it had started."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    return on_main_thread and (
        _owner == os.getpid() or (_owner is not None and "juliacall" not in sys.modules)
    )


def announce_start() -> installation.Installation:
    found = installation.find()
    say_once(f"starting Julia {installation.julia_version(found.executable)}, which takes some seconds.")
    return found


def juliacall() -> Any:
    """The juliacall module, once `package` has started it."""
    return sys.modules["juliacall"]


@functools.cache
def package() -> Any:
    """The module PhotonicSpikingNeurons, starting Julia if need be. Never downloads."""
    global _owner
    found = announce_start()
    with _interrupt_postponed() as interrupts, _juliacall_settings(found):
        _owner = os.getpid()
        try:
            from juliacall import CONFIG, Main

            # The first `seval` compiles for seconds, unless the package has brought that code with it.
            # A failure is silent here, and comes again below.
            if library := CONFIG.get("lib"):
                library.jl_eval_string(_loading_code(compiling=False).encode())
            if (loaded := Main.seval(_loading_code(compiling=False))) is not None:
                return loaded
            say_once("compiling the Julia engine, which takes minutes, but only this once.")
            return Main.seval(_loading_code(compiling=True))
        except Exception as error:
            if "juliacall" not in sys.modules:
                _owner = None  # Julia cannot be started twice in one process
            if interrupts:  # Ctrl-C also stops the processes that Julia starts
                raise KeyboardInterrupt from None
            remedy = _OLD_LIBSTDCXX if "GLIBCXX" in str(error) else "run `pypsn julia install`"
            raise EngineUnavailableError(
                f"Julia {installation.julia_version(found.executable)} at {found.executable} did not load "
                f'the engine from the project {found.project}; {remedy}, or use engine="numba". '
                f"The cause: {str(error).partition('Stacktrace:')[0].strip()}"
            ) from error


def _loading_code(compiling: bool) -> str:
    """Statements, which Julia interprets; a function would have to be compiled at every start."""
    directory = os.fsencode(installation.package_directory())
    depot = hashlib.sha256(directory).hexdigest()[:12]
    return _LOAD.format(directory=directory.hex(), depot=depot, compiling=str(compiling).lower())


@contextlib.contextmanager
def _interrupt_postponed() -> Iterator[list[int]]:
    """A KeyboardInterrupt inside juliacall's import would leave it half made for good."""
    interrupts: list[int] = []
    if not callable(handler := signal.getsignal(signal.SIGINT)):
        yield interrupts
        return
    signal.signal(signal.SIGINT, lambda number, _: interrupts.append(number))
    try:
        yield interrupts
    finally:
        signal.signal(signal.SIGINT, handler)
    if interrupts:
        handler(signal.SIGINT, None)


@contextlib.contextmanager
def _juliacall_settings(found: installation.Installation) -> Iterator[None]:
    # Naming both paths keeps juliapkg, which may download, out of it. A second Julia thread would
    # need Julia's signal handlers, which take Ctrl-C away from Python.
    defaults = {"exe": str(found.executable), "project": str(found.project), "threads": "1"}
    if setting("juliacall", "threads") is None:
        defaults["handle_signals"] = "no"  # the default; naming it spares a check that takes seconds
    added = {
        f"PYTHON_JULIACALL_{name.upper()}": value
        for name, value in defaults.items()
        if setting("juliacall", name) is None
    }
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]
