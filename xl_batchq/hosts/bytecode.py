"""Imported first by the command and the worker: where there is no room, Python writes no byte code.

Some versions of Python keep a .pyc file that was cut short, and can then never import its module again.
"""

import contextlib
import marshal
import os
import sys
from pathlib import Path

_ROOM = 64 * 2**20  # bytes: more than the byte code of every library that we import
_HEADER = 16  # bytes before the code in a .pyc file


def _lacks_room() -> bool:
    if sys.platform == "win32":  # where a write that does not fit fails whole
        return False
    import resource

    disk = os.statvfs(Path(__file__).parent)
    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    return 0 <= limit < _ROOM or disk.f_bavail * disk.f_frsize < _ROOM


def _remove_if_cut_short(file: Path) -> None:
    with contextlib.suppress(OSError):
        try:
            marshal.loads(file.read_bytes()[_HEADER:])
        except (EOFError, ValueError):
            file.unlink()


with contextlib.suppress(OSError):
    if _lacks_room():
        sys.dont_write_bytecode = True
        for _module in list(sys.modules.values()):  # those that led here have been written already
            _spec = getattr(_module, "__spec__", None)
            if _spec and _spec.name.startswith("xl_batchq") and _spec.cached:
                _remove_if_cut_short(Path(_spec.cached))
