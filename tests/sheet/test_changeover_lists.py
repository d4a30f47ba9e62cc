"""Setups as a list of From, To and Setup time, and a layout that is read once and refilled."""

import random

import pytest

from tests.sheet.test_changeover import (
    NEXT,
    PAPER,
    SAME,
    SCVS,
    SETUPS,
    TABLE,
    TOP,
    beside,
    paper,
    queue_time,
    report,
    stack,
    with_column,
)
from xl_batchq import udfs
from xl_batchq.sheet.changeover import figures

HEAD = ["From", "To", "Setup time"]
CHANGES = [[row[0], to, time] for row in SETUPS[1:] for to, time in zip("ABC", row[1:], strict=True) if time]
SPREADS = [scv for row in SCVS[1:] for scv in row[1:] if scv]

LISTS = {
    "under the table": paper(setups=[HEAD, *CHANGES]),
    "with no gaps": [*TOP, HEAD, *CHANGES, *TABLE, *SCVS, *NEXT],
    "beside the table": stack(TOP, beside(TABLE, [HEAD, *CHANGES]), SCVS, NEXT),
    "with its SCVs": paper(setups=with_column([HEAD, *CHANGES], "Setup SCV", *SPREADS), scvs=[]),
    "as a factory has it": paper(setups=[["Station", *HEAD], *(["Press", *row] for row in CHANGES)]),
    "as an export has it": paper(
        setups=[
            ["to_sku", "from_sku", "changeover", "cost"],
            *([b.lower(), a, time, 5] for a, b, time in [*CHANGES, ["A", "A", 0]]),
            ["Total", None, 239],
        ]
    ),
    "with notes and an average": paper(
        top=[["Period", "From", "To"], ["Data", "Jan", "Mar"], *TOP],
        setups=[["Previous", "Next", "Setup"], *CHANGES, ["Average", None, 40], ["Source", "SMED study"]],
    ),
    "with an arrow": paper(setups=[["From", None, *HEAD[1:]], *([a, "→", b, t] for a, b, t in CHANGES)]),
    "one column to the right": stack([[None, *row] for row in (HEAD, *CHANGES)], TOP, SCVS, TABLE, NEXT),
    "with a row for any other": paper(setups=[HEAD, [None, "C", 58], *CHANGES[:3], *CHANGES[4:]]),
    "with one time for any other": paper(top=[*TOP, ["Setup time", 28]], setups=[HEAD, *CHANGES[1:]]),
}


@pytest.mark.parametrize("form", LISTS)
def test_a_list_gives_the_papers_answer(form):
    assert udfs.BATCHQ_WHY("CHANGEOVER_QT", LISTS[form], None, "precise") == "OK"
    assert queue_time(LISTS[form]) == pytest.approx(PAPER, abs=0.005)


@pytest.mark.parametrize(
    ("setups", "words"),
    [
        ([HEAD, *CHANGES[1:]], 'from "A" to "B" is blank'),
        ([HEAD, *CHANGES, CHANGES[0]], "listed twice"),
        ([HEAD, *CHANGES, ["A", "D", 5]], 'names "D", which is not in the product table'),
        ([HEAD, *CHANGES, ["A", "A", 5]], "no changeover"),
        ([HEAD, *CHANGES, ["A", None, 5]], "blank From or To"),
        ([HEAD, CHANGES[0], [None, *CHANGES[1][1:]], *CHANGES[2:]], "blank From or To"),
        ([HEAD, ["A", "B", "none"], ["any", "any", 3]], "has no Setup time"),
        ([HEAD, *CHANGES, ["Arival SCV", 2]], 'did you mean "Arrival SCV"'),
        ([["From", "To", "Minutes"], *CHANGES], 'Passed over: "Minutes"'),
        ([HEAD, *CHANGES, [], *SETUPS], "given twice"),
        ([["From", "To", "Setpu time"], *CHANGES], 'did you mean "Setup time"'),
        ([["Station", *HEAD], *([f"Press {row[0]}", *row] for row in CHANGES)], "several stations"),
    ],
)
def test_a_faulty_list(setups, words):
    assert words in udfs.BATCHQ_WHY("CHANGEOVER_QT", paper(setups=setups))


def test_a_policy_under_a_list_is_no_part_of_it():
    listed = [[None, *row] for row in (HEAD, *CHANGES)]
    grid = stack(TOP, with_column(TABLE, "Mix", 1, 1, 1), listed, [["Policy", "wheel"]])
    assert report(grid)["Policy"] == "wheel"


def test_an_unknown_column_of_products_is_passed_over_and_listed():
    grid = paper(table=with_column(TABLE, "Price", 3, 4, 5))
    assert queue_time(grid) == pytest.approx(PAPER, abs=0.005)
    assert '"Price"' in report(grid)["Left out"]


ACROSS = stack([["Arrival rate", "Arrival SCV", "Machines"], [0.008, 1, 1]], TABLE, SETUPS, NEXT)
FORMS = SAME | LISTS | {"single values across": ACROSS}


@pytest.mark.parametrize("form", FORMS)
def test_a_refilled_layout_gives_what_a_fresh_reading_does(form):
    rng, grid = random.Random(form), FORMS[form]
    places = [(r, c) for r, row in enumerate(grid) for c, x in enumerate(row) if type(x) in (int, float)]
    for _ in range(8):
        changed = [list(row) for row in grid]
        for r, c in rng.sample(places, min(2, len(places))):
            changed[r][c] = rng.choice([changed[r][c] * 0.9] * 4 + [0, 1, 30, -1, 1e5, float("nan")])
        queue_time(grid)
        refilled = queue_time(changed)
        figures._recent.clear()
        assert refilled == queue_time(changed)


def test_new_numbers_do_not_read_the_layout_again(monkeypatch):
    assert queue_time(paper()) == pytest.approx(PAPER, abs=0.005)
    monkeypatch.delattr(figures, "read_parts")
    halved = [[name, time / 2, scv] for name, time, scv in TABLE[1:]]
    setups = [[row[0], *(time and time / 2 for time in row[1:])] for row in SETUPS[1:]]
    grid = paper([["Arrival rate", 2 * TOP[0][1]], TOP[1]], [TABLE[0], *halved], [SETUPS[0], *setups])
    assert queue_time(grid) == pytest.approx(PAPER / 2, abs=0.005)
