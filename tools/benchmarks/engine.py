"""The embedded engine: 5,000 cells of `BATCH_CT_S4`, beside the same formula in 5,000 native cells.

Each row has its own arrival rate. The time is the processor time to read the workbook, evaluate it and write
a copy with stored values, the least of three runs. The two workbooks are checked to give the same answers.
The last figure is the cost of comparing with stored values: the native workbook as a
spreadsheet's, over a program's.
"""

import math

from tests.engine.books import saved_by, workbook
from tools.benchmarks.timing import Figure, seconds
from xl_batchq.engine import recalculate

CELLS = 5_000
INPUTS = {"batch_size": 4, "batch_time": 1, "setup_time": 4, "batches_per_setup": 4}
FUNCTION = "=BATCH_CT_S4({rate},batch_size,batch_time,setup_time,batches_per_setup)"
_TIME = "(batch_time+setup_time/batches_per_setup)"
_VARIANCE = "(batch_time^2+setup_time^2*(2*batches_per_setup-1)/batches_per_setup^2)"
_LOAD = f"({{rate}}*{_TIME}/batch_size)"
NATIVE = (
    f"=(batch_size-1)/(2*{{rate}})+(1/batch_size+{_VARIANCE}/{_TIME}^2)/2*{_LOAD}/(1-{_LOAD})*{_TIME}+{_TIME}"
)


def book(formula: str) -> bytes:
    cells = {f"D{row}": value for row, value in enumerate(INPUTS.values(), 1)}
    for row in range(1, CELLS + 1):
        cells |= {f"A{row}": 1.9 * row / CELLS, f"B{row}": formula.format(rate=f"A{row}")}
    return workbook(cells, {name: f"Model!$D${row}" for row, name in enumerate(INPUTS, 1)})


def measure() -> list[Figure]:
    ours, native = book(FUNCTION), book(NATIVE)
    answers = [recalculate(content).range(f"Model!B1:B{CELLS}") for content in (ours, native)]
    assert all(math.isclose(a, b, rel_tol=1e-9) for (a,), (b,) in zip(*answers, strict=True))
    our_time = seconds(lambda: recalculate(ours).content(), 3)
    native_time = seconds(lambda: recalculate(native).content(), 3)
    valued = recalculate(native).content()
    by_spreadsheet = saved_by(valued)
    checking = seconds(lambda: recalculate(by_spreadsheet), 3) / seconds(lambda: recalculate(valued), 3)
    return [
        Figure(
            "5,000 function cells in the embedded engine, over the same in native cells",
            our_time / native_time,
        ),
        Figure("One function cell in the embedded engine, read and written", 1000 * our_time / CELLS, "ms"),
        Figure("Recalculating with a check of the stored values, over the same with none", checking),
    ]
