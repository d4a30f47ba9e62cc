"""LibreOffice Calc: 5,000 cells of `BATCH_CT_S4`, beside the same formula in 5,000 native cells.

These are the embedded engine's workbooks. The time is the wall time of a full recalculation in an open Calc,
the least of five, and the answers are checked to agree. In a third workbook each call also points at a blank
SCV cell, which makes the extension read the sheet's formulas to tell it from a zero.
"""

import math

from tests.hosts.desktop import temporary_desktop
from tools.benchmarks.engine import CELLS, FUNCTION, NATIVE, book
from tools.benchmarks.timing import Figure

WITH_A_BLANK = FUNCTION.removesuffix(")") + ",1,$F$1)"


def measure() -> list[Figure]:
    with temporary_desktop() as desktop:
        desktop.install()
        files = [desktop.home / f"{number}.xlsx" for number in range(3)]
        for file, formula in zip(files, (NATIVE, FUNCTION, WITH_A_BLANK), strict=True):
            file.write_bytes(book(formula))
        desktop.give(desktop.home)
        times, sums = zip(*desktop.script("time_calc.py", *files), strict=True)
    assert all(math.isclose(total, sums[0], rel_tol=1e-9) for total in sums)
    native, plain, blank = times
    return [
        Figure("One function cell in Calc", 1000 * plain / CELLS, "ms", at_most=1),
        Figure("One function cell in Calc, with a blank input", 1000 * blank / CELLS, "ms", at_most=1),
        Figure("5,000 function cells in Calc, over the same in native cells", plain / native),
    ]
