"""The `pypsn` command. Each subcommand is a module of the same name, imported when it is needed."""

import gc
import importlib
from typing import Any

import click

from pypsn._util.control import sigterm_as_interrupt
from pypsn._util.version import __version__
from pypsn.cli.safeguards import cause_of, plain_warnings, spell_out_symbols
from pypsn.errors import DivergenceError, EngineUnavailableError

#: Bad input and failed runs. It is 2, so that 1 can mean that a comparison found a difference.
ERROR_EXIT_CODE = 2

_USER_ERRORS = (ValueError, OSError, ImportError, MemoryError, DivergenceError, EngineUnavailableError)
_COMMANDS = (
    "anneal",
    "calibrate",
    "compare",
    "device",
    "fit",
    "infer",
    "julia",
    "reproduce",
    "sample",
    "tolerance",
)


class _Group(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        spell_out_symbols()
        gc.set_threshold(50_000)  # importing and compiling make millions of objects, and little garbage
        return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return getattr(importlib.import_module(f"pypsn.cli.{cmd_name}"), cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        with plain_warnings(), sigterm_as_interrupt() as terminated:
            try:
                return super().invoke(ctx)
            except _USER_ERRORS as error:
                click.echo(f"Error: {cause_of(error)}", err=True)
                ctx.exit(ERROR_EXIT_CODE)
            except KeyboardInterrupt:
                click.echo("Terminated." if terminated.is_set() else "Interrupted.", err=True)
                ctx.exit(143 if terminated.is_set() else 130)  # 128 and the signal, as shells report it


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="pypsn")
def main() -> None:
    """Simulate networks of spiking nanolasers that sample from Boltzmann machines."""
