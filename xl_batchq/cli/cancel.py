"""`cancel`."""

import typer

from xl_batchq.hosts.calc.inside import cancelling
from xl_batchq.readers.files import FileFault


def cancel() -> None:
    """Stop the calculation that LibreOffice Calc is waiting for."""
    try:
        taken = cancelling.request()
    except OSError as error:
        raise FileFault(
            cancelling.request_file(),
            f"The request cannot be written ({error.strerror}): end Calc's Python process instead.",
        ) from None
    typer.echo(
        "Cancelled. In Calc, Ctrl+Shift+F9 runs it again."
        if taken
        else "Nothing was cancelled: Calc is not waiting for a calculation of yours."
    )


COMMANDS = {"cancel": cancel}
