"""Starts LibreOffice for a script, and stops it."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.lang import DisposedException


class Office:
    def __init__(self, context):
        self.context = context
        self.desktop = self.service("com.sun.star.frame.Desktop")

    def service(self, name):
        return self.context.ServiceManager.createInstanceWithContext(name, self.context)

    def open(self, path=None):
        url = Path(path).resolve().as_uri() if path else "private:factory/scalc"
        options = (
            PropertyValue(Name="Hidden", Value=True),
            PropertyValue(Name="MacroExecutionMode", Value=4),
        )
        return self.desktop.loadComponentFromURL(url, "_blank", 0, options)


def ours(word):
    """The processes with `word` in their command that this script started: they share its session."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if os.getsid(int(process.name)) == os.getsid(0) and word in (process / "cmdline").read_bytes():
                found.append(int(process.name))
    return found


def workers():
    return ours(b"xl_batchq.hosts.worker")


def kill_worker():
    (worker,) = workers()
    os.kill(worker, signal.SIGKILL)
    while worker in workers():
        time.sleep(0.01)


@contextlib.contextmanager
def started():
    pipe = f"pipe,name=xl_batchq_{os.getpid()};urp;"
    process = subprocess.Popen(
        ["soffice", "--headless", "--norestore", f"--accept={pipe}"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    while True:
        try:
            office = Office(resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext"))
            break
        except NoConnectException:
            assert process.poll() is None, "LibreOffice did not start"
            time.sleep(0.1)
    try:
        yield office
    finally:
        with contextlib.suppress(DisposedException):
            office.desktop.terminate()
        process.wait()
