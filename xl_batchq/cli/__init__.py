"""The `xl-batchq` command. Each module here that has a `COMMANDS` mapping adds those commands."""

import xl_batchq.hosts.bytecode  # noqa: F401

# isort: split
import contextlib
import importlib
import pkgutil
import sys
from collections.abc import Iterator
from typing import Annotated

import typer

from xl_batchq import __version__
from xl_batchq.cli.streams import flushing, guard_streams
from xl_batchq.model.errors import ModelError
from xl_batchq.model.libraries import library_fault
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


@contextlib.contextmanager
def _reporting_faults() -> Iterator[None]:
    """What the user can mend is one sentence and exit code 2. Any other fault is ours, and is raised."""
    try:
        yield
    except Exception as error:
        fault = error if isinstance(error, (FileFault, ModelError)) else library_fault(error)
        if fault is None:
            raise
        typer.echo(str(fault), err=True)
        sys.exit(2)


for _module in pkgutil.iter_modules(__path__):
    for _name, _command in getattr(
        importlib.import_module(f"{__name__}.{_module.name}"), "COMMANDS", {}
    ).items():
        app.command(_name)(_reporting_faults()(_command))


def main() -> None:
    guard_streams()
    with _reporting_faults(), flushing():  # the help needs libraries too
        app(prog_name="xl-batchq")
