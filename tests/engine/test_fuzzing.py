"""Mangled formulas and files give a result or a message. Each run is seeded."""

import contextlib
import random
import re

import pytest

from tests.engine.books import SHEET, from_rows, parts, saved_by, with_parts, workbook
from tests.engine.common import broad_workbook, cases
from tests.engine.test_storing import SPILL
from xl_batchq.engine import BookFault, recalculate
from xl_batchq.engine.syntax import shifted, tokens

JUNK = [b"", b"0", b"-1", b"1e999", b"XFE1", b"A1:B2", b"e", b"s", b"d", b"array", b"shared", b"A" * 3000]


def spelt(formula):
    return [f"{n.owner}!" * bool(n.owner) + n.text + "(" * (n.kind == "call") for n in tokens(formula)]


def test_a_mangled_formula_stops_no_other_and_moves_there_and_back():
    draw, formulas = random.Random(1), [spelt(case.formula) for case in cases() if case.formula[0] != "{"]
    mangled = []
    for words in draw.sample(formulas, 400):
        words[draw.randrange(len(words))] = draw.choice([*draw.choice(formulas), "", "#", "@"])
        mangled.append("".join(words))
    assert recalculate(broad_workbook(["SUM(keys)", *mangled])).cell("Model", "A1") == 220
    assert [text for text in mangled if shifted(shifted(text, 7, 30), -7, -30).upper() != text.upper()] == []


def test_a_mangled_sheet_is_read_or_refused():
    draw, content = random.Random(1), saved_by(SPILL)
    xml = parts(content)[SHEET]
    spans = [found.span() for found in re.finditer(rb'(?<==")[^"]*|(?<=>)[^<]+', xml)]
    for start, end in spans * 3:
        with contextlib.suppress(BookFault):
            mangled = with_parts(content, {SHEET: xml[:start] + draw.choice(JUNK) + xml[end:]})
            recalculate(recalculate(mangled).content())


@pytest.mark.parametrize(
    "xml",
    [
        parts(from_rows(f'<row r="1"><c r="{"A" * 3000}1"><v>1</v></c></row>'))[SHEET],
        '<worksheet><sheetData><row r="1"><c r="A1"><v>1</v></c></row></sheetData></worksheet>',
    ],
    ids=["endless address", "no namespace"],
)
def test_damage_that_fuzzing_found(xml):
    with pytest.raises(BookFault, match="damaged"):
        recalculate(with_parts(workbook({}), {SHEET: xml}))


def test_a_formula_among_inputs_that_names_its_own_cell():
    result = recalculate(workbook({"A1": 1, "B1": "=A1+B1", "C1": 2}))
    assert ["circular" in problem.sentence for problem in result.problems] == [True]


def test_a_long_row_beside_a_long_column_is_refused_at_once():
    result = recalculate(workbook({"A1": "=SUM(ROUND(_xlfn.SEQUENCE(3000),_xlfn.SEQUENCE(1,3000)))"}))
    assert "over 5,000,000 cells" in result.problems[0].sentence
