"""Calls as Excel would make them, through xlwings' Windows server."""

import json
import subprocess
import sys

from tests.hosts.desktop import SCRIPTS

MISSING = -2147352572
DIV0, VALUE, NUM, NA, SPILL, BLOCKED, CALC = (
    -2146828288 + code for code in (2007, 2015, 2036, 2042, 2045, 2047, 2050)
)


def through_xlwings(requests, python=sys.executable):
    given = "".join(
        json.dumps(request, default=lambda d: {"date": d.isoformat()}) + "\n" for request in requests
    )
    done = subprocess.run(
        [python, SCRIPTS / "windows_xlwings.py"], input=given, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]
