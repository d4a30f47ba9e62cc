"""Standard output and error when they cannot be written: a full disk, or a pipe that was closed."""

import codecs
import contextlib
import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TextIO

from xl_batchq.readers.files import FileFault, remedy_for


class _Guarded:
    """A stream that is given up at its first fault. It raises no OSError, which typer and rich would hide."""

    def __init__(self, stream: TextIO, essential: bool) -> None:
        self._stream = stream
        self._essential = essential

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        # Even nothing cannot be written to some devices, and typer tries that and hides the fault.
        if text or not isinstance(text, str):
            self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            with contextlib.suppress(OSError), Path(os.devnull).open("w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())  # or Python would try again as it exits
            if self._essential:
                closed = error.errno in (errno.EPIPE, errno.EINVAL)  # Windows gives the second
                remedy = "let the next program read it all" if closed else remedy_for(error, "try again")
                raise FileFault(
                    "Standard output", f"It is cut short ({error.strerror}): {remedy}, or send it elsewhere."
                ) from None


def guard_streams() -> None:
    """Lost results are a fault. Lost progress and messages do not stop the work."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or io.StringIO()  # there is none if it was closed before the start
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page cannot show every name
            # typer would write UTF-8 to an ASCII stream anyway, but past the guard.
            encoding = "utf-8" if codecs.lookup(stream.encoding).name == "ascii" else None
            stream.reconfigure(encoding=encoding, errors="replace")
        setattr(sys, name, _Guarded(stream, essential=name == "stdout"))


@contextlib.contextmanager
def flushing() -> Iterator[None]:
    try:
        yield
    finally:
        sys.stdout.flush()
