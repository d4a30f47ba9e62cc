"""Answers calls for a host that has another Python: one line of JSON in, one line out.

A request is `[name, arguments]`, and its reply is rows of cells.
"""

import json
import os
import sys
from typing import Any

from xl_batchq import catalogue
from xl_batchq.hosts.calc.inside.link import failure
from xl_batchq.sheet.cells import LONGEST_TEXT, Grid, as_grid


def answer(name: str, arguments: list[Any]) -> Grid:
    function = catalogue.functions().get(name)
    if function is None:
        return [["#NAME?"]]
    try:
        return as_grid(catalogue.call(function, arguments))
    except Exception as error:  # one call's fault must not cost the others their worker
        sentence = f"The calculation failed, so please report these inputs: {error!r}"
        return failure(name, function.table, "#VALUE!", sentence[:LONGEST_TEXT])


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not pass for a reply
    for line in sys.stdin.buffer:
        replies.write(json.dumps(answer(*json.loads(line))).encode() + b"\n")
        replies.flush()


if __name__ == "__main__":
    serve()
