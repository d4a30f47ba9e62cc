"""A command's long run: it shows its progress on standard error, and stops cleanly at Ctrl+C."""

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator

import typer

Progress = Callable[[float], object]  # is given the share that is done
Stage = Callable[[str], Progress]  # is given the title of the next part of the work

INTERRUPTED = 130  # 128 + SIGINT, as shells have it
SECONDS_BETWEEN_LINES = 10.0  # where standard error is no terminal, and so cannot show a bar


@contextlib.contextmanager
def long_run(stopped: str) -> Iterator[Stage]:
    """At Ctrl+C, the sentence `stopped` is all that is printed."""
    with _stopping(stopped) as check, _bar() if sys.stderr.isatty() else _lines() as show:

        def stage(title: str) -> Progress:
            def advance(share: float) -> None:
                check()
                show(title, share)

            advance(0.0)
            return advance

        yield stage


@contextlib.contextmanager
def _stopping(sentence: str) -> Iterator[Callable[[], None]]:
    """Gives a check that raises again once Ctrl+C has been pressed.

    Compiled code may swallow a KeyboardInterrupt, or turn it into another error, so the signal is recorded.
    """
    pressed = False

    def press(*_: object) -> None:
        nonlocal pressed
        pressed = True
        sys.unraisablehook = lambda _: None
        raise KeyboardInterrupt

    def check() -> None:
        if pressed:
            raise KeyboardInterrupt

    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, press)
    try:
        yield check
        check()
    except BaseException as error:
        if not pressed and not isinstance(error, KeyboardInterrupt):
            raise
        typer.echo(sentence, err=True)
        raise typer.Exit(INTERRUPTED) from None
    finally:
        if ours:  # a second press, while the threads wind down, ends the process with no traceback
            signal.signal(signal.SIGINT, signal.SIG_DFL if pressed else signal.default_int_handler)


@contextlib.contextmanager
def _bar() -> Iterator[Callable[[str, float], None]]:
    from rich import progress
    from rich.console import Console

    from xl_batchq.reports.terminal import printable

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task("Reading", total=1)
        # A task that has reached its total stops its clock for good.
        yield lambda title, share: bar.update(task, description=printable(title), completed=min(share, 0.999))


@contextlib.contextmanager
def _lines() -> Iterator[Callable[[str, float], None]]:
    from xl_batchq.reports.terminal import printable

    last: float | None = None

    def show(title: str, share: float) -> None:
        nonlocal last
        if not 0 < share < 1:
            return
        if last is None:  # counted from here, as the simulator may have been compiled first
            last = time.monotonic()
        elif time.monotonic() - last >= SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            typer.echo(f"{printable(title)}: {share:.0%}", err=True)

    yield show
