"""One broad workbook of the formulas in common_formulas.txt."""

import itertools
import json
import math
import re
from pathlib import Path
from typing import NamedTuple

from tests.engine.books import workbook
from xl_batchq.sheet.cells import is_error

COLUMNS = {
    "keys": ["Key", 30, 10, 20, 40, 20, 35, 50, 15],
    "parts": ["Part", "Gear", "shaft", "gear", "Hub", "GEAR", "bolt*", "Öl", None],
    "amounts": ["Amount", 1.5, 2, 4, 8, 16, 32, 64, 128],
    "mixed": ["Mixed", 7, "7", "abc", None, "12", 0, True, -3],
    "rising": ["Rising", 10, 15, 20, 22, 30, 35, 40, 50],
    "falling": ["Falling", 50, 40, 35, 30, 22, 20, 15, 10],
    "faulty": ["Faulty", 1, 2, "=NA()", 40, 5, "=1/0", 7, 80],
    "dates": ["Date", 45658, 45663, 45688, 45661, 45700, 45663, 45716, 45747],
    "times": ["Time", 0.25, 0.5, 0.75, 0.125, 0.25, 0.375, 0.875, 0],
    "results": ["Result", "=0.1+0.2", 0.3, '=""', '="5"', 5, None, 1, 2],
    "gaps": ["Gaps", 3, None, 1, 9, None, 4, 6, 2],
    "odd": [
        "Odd",
        "=0.3-0.1-0.2",
        "=1.1-0.1-1",
        "=L2+4.35-4.3-0.05",
        "<50%",
        "1,200",
        "2025-03-09",
        "30:00",
        "TRUE",
    ],
}
_NEWER = """XLOOKUP XMATCH MAXIFS MINIFS CONCAT TEXTJOIN IFS SWITCH IFNA XOR UNIQUE SORTBY SEQUENCE LET DAYS
    NUMBERVALUE UNICODE UNICHAR ISOWEEKNUM ISFORMULA GAMMA AGGREGATE TEXTBEFORE TEXTAFTER TEXTSPLIT TAKE DROP
    CHOOSECOLS CHOOSEROWS VSTACK HSTACK TOCOL""".split()  # noqa: SIM905


class Case(NamedTuple):
    """`excel` is the expected value where it is not Calc's."""

    formula: str
    excel: object = None


def cases():
    found = []
    for line in Path(__file__).with_name("common_formulas.txt").read_text(encoding="utf-8").splitlines():
        if line and not line.startswith("#"):
            pattern, _, values = line.partition(" → ")
            choices = [piece.split("¦") for piece in re.split("[‹›]", pattern)]
            formulas = ["".join(pieces) for pieces in itertools.product(*choices)]
            expected = json.loads(f"[{values}]".replace("declined", '"declined"')) or [None]
            found += map(
                Case._make,
                zip(formulas, expected * (len(formulas) if len(expected) == 1 else 1), strict=True),
            )
    return list({case.formula: case for case in found}.values())


def _as_saved(formula):
    def prefixed(call):
        name = call[1]
        if name in ("SORT", "FILTER"):
            return f"_xlfn._xlws.{call[0]}"
        return (
            f"_xlfn.{call[0]}" if name in _NEWER or ("." in name and not name.endswith("INTL")) else call[0]
        )

    if "LET(" in formula:
        formula = re.sub(r"\b[xy]\b", r"_xlpm.\g<0>", formula)
    return "=" + re.sub(r"([A-Z][A-Z.\d]*)\(", prefixed, formula)


def broad_workbook(formulas):
    """The formulas down column A of the sheet Model."""
    cells, names = {}, {}
    for letter, (name, column) in zip("ABCDEFGHIJKL", COLUMNS.items(), strict=True):
        cells |= {f"D!{letter}{row}": value for row, value in enumerate(column, 1)}
        names[name] = f"D!${letter}$2:${letter}$9"
    for row, formula in enumerate(formulas, 1):
        if formula.startswith("{"):
            cells[f"A{row}:A{row}"] = _as_saved(f'TEXTJOIN("|",FALSE,{formula[1:-1]})')
        else:
            cells[f"A{row}"] = _as_saved(formula)
    return workbook(cells, names)


def mismatches(result, listed, wanted):
    """The formulas whose values are not as wanted. Any error will do for another, and None for anything."""

    def same(ours, value):
        if isinstance(value, str):
            return is_error(ours) if is_error(value) else ours == value
        return value is None or (
            not isinstance(ours, str) and math.isclose(ours, value, rel_tol=1e-9, abs_tol=1e-14)
        )

    values = [value for (value,) in result.range(f"Model!A1:A{len(listed)}")]
    return [
        (case.formula, *pair) for case, *pair in zip(listed, values, wanted, strict=True) if not same(*pair)
    ]
