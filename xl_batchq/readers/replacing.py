"""Giving a file new content, so that all else about it stays and a failure leaves it as it was."""

import contextlib
import io
import os
import signal
import stat
import threading
import time
from collections.abc import Iterator
from pathlib import Path

_DRAFT = ".xl_batchq-{}.partial"
_ABANDONED = 3600  # seconds after which a draft belongs to no run that is still writing
_OPEN_FILES = Path("/proc/self/fd")
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def replace_content(target: Path, content: bytes) -> None:
    """Write a draft beside `target`, which is no symbolic link, and then put it in its place."""
    try:
        old = target.stat()
    except FileNotFoundError:
        old = None
    _remove_abandoned_drafts(target.parent)
    draft = target.with_name(_DRAFT.format(os.urandom(6).hex()))
    with _stops_put_off():
        try:
            _write_draft(draft, content, target, old)
            if old and old.st_nlink > 1:
                draft.unlink()  # it has shown that there is room
                _overwrite(target, content)
            else:
                draft.replace(target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def _write_draft(draft: Path, content: bytes, target: Path, old: os.stat_result | None) -> None:
    mode = 0o600 if old else 0o666  # none may read the draft who may not read the old file

    def fill(file: io.FileIO) -> None:
        _write_all(file, content)
        if old:
            _copy_rights(target, old, file.fileno())

    if nameless := _nameless_file(draft.parent, mode):
        with nameless:
            fill(nameless)
            if _give_name(nameless, draft):
                return
    with io.FileIO(draft, "x", opener=lambda name, flags: os.open(name, flags, mode)) as named:
        fill(named)


def _nameless_file(folder: Path, mode: int) -> io.FileIO | None:
    """Linux has files that get their name once they are whole, so that even a kill leaves nothing behind."""
    try:
        return io.FileIO(os.open(folder, os.O_TMPFILE | os.O_WRONLY, mode), "w")
    except (AttributeError, OSError):  # not on this system, or not on this disk
        return None


def _give_name(file: io.FileIO, name: Path) -> bool:
    with contextlib.suppress(OSError):
        open_files = os.open(_OPEN_FILES, os.O_RDONLY)
        try:
            os.link(str(file.fileno()), name, src_dir_fd=open_files)
            return True
        finally:
            os.close(open_files)
    return False


def _write_all(file: io.FileIO, content: bytes) -> None:
    rest = memoryview(content)
    while rest:
        rest = rest[file.write(rest) :]
    os.fsync(file.fileno())  # a network disk may say only now that it is full


def _copy_rights(target: Path, old: os.stat_result, descriptor: int) -> None:
    """The group, owner, access list and mode, as far as the system and the user's own rights allow."""
    if not hasattr(os, "fchown"):  # on Windows a file has the rights of its folder
        return
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with contextlib.suppress(OSError):
            os.fchown(descriptor, owner, group)
    with contextlib.suppress(AttributeError, OSError):
        for name in os.listxattr(target):
            with contextlib.suppress(OSError):
                os.setxattr(descriptor, name, os.getxattr(target, name))
    with contextlib.suppress(OSError):
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


def _overwrite(target: Path, content: bytes) -> None:
    """A file with several hard links is written in place, or its other names would keep the old content."""
    with io.FileIO(target, "r+") as file:
        before = file.readall()
        file.seek(0)
        try:
            _write_all(file, content)
        except OSError:
            reached = file.tell()
            file.truncate(len(before))
            file.seek(0)
            _write_all(file, before[:reached])
            raise
        file.truncate()


def _remove_abandoned_drafts(folder: Path) -> None:
    with contextlib.suppress(OSError):
        for draft in folder.glob(_DRAFT.format("*")):
            with contextlib.suppress(OSError):
                if time.time() - draft.lstat().st_mtime > _ABANDONED:
                    draft.unlink()


@contextlib.contextmanager
def _stops_put_off() -> Iterator[None]:
    """A request to stop takes effect when the block has ended."""
    asked: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in (getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)):
            if signal.getsignal(number) is not None:  # None is a handler that Python could not put back
                handlers[number] = signal.signal(number, lambda received, _: asked.append(received))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in asked:
            signal.raise_signal(received)
