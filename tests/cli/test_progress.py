"""A long run shows its progress, and Ctrl+C stops it."""

import contextlib
import os
import re
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

from tests.sheet.factory.shop import shop, with_cells, workbook
from xl_batchq.cli import progress


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_plan_shows_a_bar_and_stops_at_ctrl_c(tmp_path):
    import pty

    (tmp_path / "shop.xlsx").write_bytes(workbook(with_cells(shop(), "Routes", E2=0.5)))
    screen, terminal = pty.openpty()
    options = ["--method", "formula", "--precision", "0.0001", "--json", "-o", str(tmp_path / "report.xlsx")]
    with subprocess.Popen(
        [sys.executable, "-m", "xl_batchq", "plan", str(tmp_path / "shop.xlsx"), *options],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "NO_COLOR": "1", "COLUMNS": "120"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as command:
        os.close(terminal)
        shown, pressed = b"", False
        with (
            os.fdopen(screen, "rb", buffering=0) as stream,
            contextlib.suppress(OSError),
        ):  # when it has ended
            while more := stream.read(4096):
                shown += more
                if not pressed and re.search(rb"Simulating the factory[^%]* [1-9]\d?%", shown):
                    command.send_signal(signal.SIGINT)
                    pressed = True
        assert (command.wait(), command.stdout.read()) == (130, b"")
    assert shown.count(b"Stopped by Ctrl+C") == 1 and b"Traceback" not in shown
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l")  # the cursor shows
    assert [path.name for path in tmp_path.iterdir()] == ["shop.xlsx"]


def test_ctrl_c_does_not_wait_for_a_thread():
    script = """
import signal, threading
from xl_batchq.cli.progress import long_run

signal.signal(signal.SIGINT, signal.default_int_handler)
with long_run("Stopped."):
    threading.Thread(target=threading.Event().wait).start()
    signal.raise_signal(signal.SIGINT)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "Stopped.\n")


def test_a_log_gets_a_line_now_and_then(capsys, monkeypatch):
    seconds = [0]
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: seconds[0]))
    with progress.long_run("Stopped.") as stage:
        advance = stage("Working")
        for seconds[0], share in ((60, 0.1), (65, 0.2), (71, 0.3), (75, 0.4), (90, 1)):
            advance(share)
    assert capsys.readouterr() == ("", "Working: 30%\n")
