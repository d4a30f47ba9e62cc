"""The pipe to the worker process, which runs on the interpreter that has xl_batchq."""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import threading
import time
from pathlib import Path
from typing import Any

EXPLAINING = ("BATCHQ_WHY", "BATCHQ_HOW")  # these take another function's arguments, and give a sentence
_FOREIGN = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "__PYVENV_LAUNCHER__")
_REST = 5.0  # seconds without a new try after a failed start, or each cell would wait for its own


class NoWorker(Exception):
    """The worker cannot be started, or dies on this call."""


def clean_environment() -> dict[str, str]:
    """The environment without what LibreOffice sets for its own Python."""
    return {name: value for name, value in os.environ.items() if name not in _FOREIGN}


def failure(name: str, table: bool, code: str, sentence: str) -> list[list[Any]]:
    """What a call shows for a fault that arose outside the catalogue."""
    if name in EXPLAINING:
        return [[sentence]]
    return [[code, sentence]] if table else [[code]]


class Link:
    """Starts the worker at the first call, and again whenever it has died."""

    def __init__(self, command: list[str]) -> None:
        self.command = command
        self.process: Any = None
        self._lock = threading.Lock()
        self._next_try = 0.0

    def ask(self, name: str, arguments: list[Any]) -> list[list[Any]]:
        with self._lock:
            for _ in range(2):
                if self.process is None:
                    self._start()
                reply = self._exchange(name, arguments)
                if reply is not None:
                    return reply
        raise NoWorker("Python stopped during this calculation, perhaps for lack of memory: use less data.")

    def close(self) -> None:
        process, self.process = self.process, None
        if process is not None:
            process.kill()
            with contextlib.suppress(OSError):
                process.stdin.close()
            process.stdout.close()
            process.wait()

    def _start(self) -> None:
        if time.monotonic() >= self._next_try:
            with contextlib.suppress(OSError):
                self.process = subprocess.Popen(
                    self.command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    cwd=Path(self.command[0]).parent,  # never a workbook's folder
                    env=clean_environment(),
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                if self._exchange("BATCHQ_VERSION", []) is not None:
                    return
            self._next_try = time.monotonic() + _REST
        raise NoWorker("The add-in cannot start its Python: run xl-batchq doctor in a terminal.")

    def _exchange(self, name: str, arguments: list[Any]) -> Any:
        """The reply, or None from a worker that has died."""
        try:
            self.process.stdin.write(json.dumps([name, arguments]).encode() + b"\n")
            self.process.stdin.flush()
            while True:
                line = self.process.stdout.readline()
                if not line or line.startswith(b"[["):  # a start-up script may print before the worker runs
                    return json.loads(line)
        except (OSError, ValueError):
            self.close()
            return None
