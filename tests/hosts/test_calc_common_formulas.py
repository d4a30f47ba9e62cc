"""The embedded engine beside LibreOffice Calc, on the formulas that planners use."""

from tests.engine.common import broad_workbook, cases, mismatches
from xl_batchq.engine import recalculate
from xl_batchq.engine.book import read_book
from xl_batchq.engine.places import Place


def test_common_formulas_give_what_calc_gives_and_keep_it_where_not(calc, tmp_path):
    listed = [case for case in cases() if case.excel != "declined"]
    content = broad_workbook([case.formula for case in listed])
    (tmp_path / "common.xlsx").write_bytes(content)
    saved = calc.convert([tmp_path / "common.xlsx"], keep_values=True)[0].read_bytes()
    stored = read_book(saved).stored
    theirs = [stored[Place("Model", row, 1)] for row in range(1, len(listed) + 1)]
    wanted = [value if case.excel is None else case.excel for case, value in zip(listed, theirs, strict=True)]
    assert mismatches(recalculate(content), listed, wanted) == []
    # Once Calc has saved it, its values hold, also where Excel's are others.
    result = recalculate(saved)
    valued = [None if value == "#NAME?" else value for value in theirs]
    assert mismatches(result, listed, valued) == []
    assert Place("Model", 1 + listed.index(("TRUE=1", False)), 1) in [kept.place for kept in result.kept]
