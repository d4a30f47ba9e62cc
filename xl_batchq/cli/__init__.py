"""The `xl-batchq` command. Each module here that has a `COMMANDS` mapping adds those commands."""

import functools
import importlib
import io
import pkgutil
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from xl_batchq import __version__
from xl_batchq.model.errors import ModelError
from xl_batchq.readers.files import FileFault

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(__version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """How long work will wait at your machines, and what to do about it."""


def _reporting_faults(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**options: Any) -> None:
        try:
            command(**options)
        except (FileFault, ModelError) as fault:
            typer.echo(str(fault), err=True)
            raise typer.Exit(2) from None

    return run


for _module in pkgutil.iter_modules(__path__):
    for _name, _command in getattr(
        importlib.import_module(f"{__name__}.{_module.name}"), "COMMANDS", {}
    ).items():
        app.command(_name)(_reporting_faults(_command))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page cannot show every name
            stream.reconfigure(errors="replace")
    app(prog_name="xl-batchq")
