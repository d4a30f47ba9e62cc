"""Damaged testbed files give a model or a fault in one sentence, never a traceback."""

import contextlib
import random
import re

import pytest

from tests.readers import test_mimac, test_smt2020
from tests.readers.test_smt2020_whole import lots
from xl_batchq.readers.files import FileFault
from xl_batchq.readers.mimac import read_mimac
from xl_batchq.readers.smt2020 import read_smt2020
from xl_batchq.sheet.factory.read import read_factory
from xl_batchq.sheet.faults import TableFaults

TRIALS = 150
PIECES = [
    *(
        "",
        "0",
        "1",
        "-1",
        "0.5",
        "1,200",
        "1e99",
        "1e-99",
        "1e999",
        "nan",
        "9" * 400,
        "50%",
        "²",
        "٣",
        "{}",
        "{",
    ),
    *(
        '"',
        "~",
        "\t",
        "\n",
        ";",
        "\x01",
        " ",
        "none",
        "file",
        "..",
        "/",
        "x" * 300,
        "any",
        "uniform",
        "always",
    ),
    *("13/13/18", "01/01/18", "1:30", "h:mm", "tool.txt", "A", "p", "r", "Etch", "OVEN", "F"),
]


def smt2020(folder):
    test_smt2020.model(folder, "utf-8")
    files = {
        "options.def": "COMMENT_CHARACTER|~\nORDER_FILES|file|order.txt\n|file|list.txt\nBOM_FILES|file|b",
        "list.txt": "LOT|PART|PRIOR|PIECES|START|DUE" + lots(0, 5, 5, 9, part="p", pieces=(3, 8)),
    }
    for name, text in files.items():
        (folder / name).write_text(text.replace("|", "\t"), encoding="utf-8")
    return folder


def damaged(text, draw):
    words = list(re.finditer(r"[^\t\n ]+", text))
    if not words:
        return text
    (start, end), lines, piece = draw.choice(words).span(), text.split("\n"), draw.choice(PIECES)
    at = draw.randrange(len(lines))
    return draw.choice(
        [
            text[:start] + piece + text[end:],
            text[:start] + piece + text[end:],
            text[: max(0, end - len(piece))] + piece + text[end:],  # keeps fixed widths
            text[:start] + piece + text[start:],
            text[:start],
            "\n".join(lines[:at] + lines[at + 1 :]),
            "\n".join(lines[: at + 1] + lines[at:]),
        ]
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("write", "read"), [(smt2020, read_smt2020), (test_mimac.model, read_mimac)])
def test_damage(tmp_path, write, read):
    sound = {path: path.read_text(encoding="utf-8") for path in sorted(write(tmp_path).iterdir())}
    models = 0
    for seed in range(TRIALS):
        draw = random.Random(seed)
        paths = draw.choices(list(sound), k=draw.randint(1, 2))
        for path in paths:
            path.write_text(damaged(path.read_text(encoding="utf-8"), draw), encoding="utf-8")
        with contextlib.suppress(FileFault, TableFaults):
            models += bool(read_factory(read(tmp_path).tables))
        for path in paths:
            path.write_text(sound[path], encoding="utf-8")
    assert TRIALS / 10 < models < TRIALS * 0.9
