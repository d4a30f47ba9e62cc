"""A changeover model as people type it, and as they mistype it."""

import numpy as np
import pytest

from xl_batchq.catalogue import call, explain, functions

_ = None
TOP = [["Arrival rate", 0.0084119], ["Arrival SCV", 1]]
TABLE = [["Product", "Process time", "Process SCV"], ["A", 30, 0.2], ["B", 40, 0.2], ["C", 50, 0.2]]
SETUPS = [["Setup time", "A", "B", "C"], ["A", _, 28, 42], ["B", 30, _, 58], ["C", 35, 46, _]]
SCVS = [["Setup SCV", "A", "B", "C"], ["A", _, 0.1, 0.1], ["B", 0.2, _, 0.4], ["C", 0.3, 0.5, _]]
NEXT = [["Next product", "A", "B", "C"], ["A", 2, 1, 2], ["B", 2, 3, 1], ["C", 1, 1, 4]]
FIXED = [["Next product", "A", "B", "C"], ["A", _, 1, _], ["B", _, _, 1], ["C", 1, _, _]]
PAPER = 38.353


def stack(*blocks):
    return [list(row) for block in blocks for row in (*block, [])]


def paper(top=TOP, table=TABLE, setups=SETUPS, scvs=SCVS, chain=NEXT):
    return stack(top, table, setups, scvs, chain)


def changed(block, r, c, value):
    rows = [list(row) for row in block]
    rows[r][c] = value
    return rows


def with_column(table, label, *values):
    return [[*row, cell] for row, cell in zip(table, (label, *values), strict=True)]


def beside(left, right):
    width = max(map(len, left)) + 1
    height = max(len(left), len(right))
    left, right = (block + [[]] * (height - len(block)) for block in (left, right))
    return [[*a, *[_] * (width - len(a)), *b] for a, b in zip(left, right, strict=True)]


def renamed(grid, **names):
    return [[names.get(cell, cell) for cell in row] for row in grid]


def queue_time(grid, *more):
    return call(functions()["CHANGEOVER_QT"], [grid, *more])


def report(grid):
    rows = call(functions()["CHANGEOVER_REPORT"], [grid])
    return {row[0]: row[1] if row[2:3] in ([], [""]) else row[1:] for row in rows}


def padded(block, leftover=_):
    """A matrix with room for two more products, whose names are formulas that give ""."""
    rows = [[*block[0], "", ""], *([*row, leftover, _] for row in block[1:])]
    return [*rows, ["", *[leftover] * 3, _, _], ["", _, _, _, _, _]]


SAME = {
    "counts": paper(),
    "the contract's rounded chances": paper(
        chain=[NEXT[0], ["A", 0.4, 0.2, 0.4], ["B", 0.3333, 0.5, 0.1667], ["C", 0.1667, 0.1667, 0.6667]]
    ),
    "percentages": paper(chain=[NEXT[0], ["A", "40%", "20%", "40%"], ["B", 33.33, 50, 16.67], NEXT[3]]),
    "no blank rows": TOP + TABLE + SETUPS + SCVS + NEXT,
    "blocks in another order": stack(NEXT, SCVS, TOP[:1], TABLE, TOP[1:], SETUPS),
    "matrices by name": paper(
        setups=[["Setup time", "c", "A ", "B"], ["B", 58, 30, _], ["C", _, 35, 46], [" a", 42, _, 28]]
    ),
    "columns in another order": paper(table=[[row[2], row[0], row[1]] for row in TABLE]),
    "synonyms": renamed(
        paper(),
        **{
            "Product": "Part:",
            "Process time": "PROCESSING TIME",
            "Setup time": "Set-up time",
            "Process SCV": "SCV",
        },
    ),
    "numbers as text": [[f" {cell} " if type(cell) is float else cell for cell in row] for row in paper()],
    "numbers as names": renamed(paper(), A=30, B=1.0, C="2"),
    "names that differ in punctuation": renamed(paper(), A="X-1", B="X1", C="=X.1"),
    "names like labels": renamed(paper(), A="Product D", B="Tools", C="Machined"),
    "an error among the notes": paper(table=with_column(TABLE, "Notes", "#N/A", _, "new")),
    "a unit on each row": paper(
        top=[["Arrival rate", "0.0084119 per min"]],
        table=[["Product", "Process time", "Unit", "SCV"], *([n, t, "min", v] for n, t, v in TABLE[1:])],
        setups=[SETUPS[0], ["A", _, 28 * 60, 42 * 60, "s"], *([*row, "min"] for row in SETUPS[2:])],
    ),
    "names that are units": renamed(paper(), A="S", B="M", C="H"),
    "title, notes and margins": [
        [_, *row]
        for row in stack(
            [["Press 4, March 2025"]],
            [[*TOP[0], "from the order book"]],
            [["Products and their times"]],
            with_column(TABLE, "Notes", "new die", _, "check"),
            [["Note:", "times exclude loading"]],
            [["From the row's product to the column's"]],
            [SETUPS[0], [*SETUPS[1], "measured twice"], *SETUPS[2:]],
            SCVS,
            with_column(NEXT, "Total", 5, 6, 6),
            [["Made by planning"]],
        )
    ],
    "row numbers and a total": paper(
        table=[[n, *row] for n, row in zip(("No.", 1, 2, 3, _), [*TABLE, ["Total", 120]], strict=True)],
        setups=[[_, *row] for row in SETUPS],
        scvs=[[_, *row] for row in SCVS],
        chain=[[_, *row] for row in NEXT],
    ),
    "a blank row among the products": paper(
        table=[*TABLE[:2], [], *TABLE[2:]], chain=[*NEXT[:3], [], NEXT[3]]
    ),
    "room for more products": paper(
        table=TABLE + [["", _, _]] * 2, setups=padded(SETUPS), chain=padded(NEXT)
    ),
    "figures of a cleared product": paper(setups=padded(SETUPS, 99), chain=padded(NEXT, 7)),
    "an unused column and matrix": stack(
        paper(table=with_column(TABLE, "Run length", _, _, _)), [["Policy", _], ["Machines", 1]]
    ),
    "a title above the matrix": paper(
        setups=[["Setup time"], ["From / To", "A", "B", "C"], *SETUPS[1:]],
        chain=[["Next product"], [_, "A", "B", "C"], *NEXT[1:]],
    ),
    "dashes and zeros on the diagonal": paper(setups=changed(changed(SETUPS, 1, 1, "-"), 2, 2, 0)),
    "side by side": stack(beside(TOP, TABLE), beside(beside(SETUPS, SCVS), NEXT)),
    "a matrix beside the table": stack(TOP, beside(TABLE, SETUPS), SCVS, NEXT),
    "one process SCV": paper(top=[*TOP, ["Process SCV", 0.2]], table=[row[:2] for row in TABLE]),
    "CV and Std dev": paper(
        top=[TOP[0], ["Arrival Std dev", 1 / 0.0084119]],
        table=with_column([row[:2] for row in TABLE], "Std dev", *(t * 0.2**0.5 for t in (30, 40, 50))),
        scvs=[["Setup CV", *"ABC"], *([r[0], *(x and x**0.5 for x in r[1:])] for r in SCVS[1:])],
    ),
    "a matrix of Std devs": paper(
        scvs=[
            ["Setup Std dev", *"ABC"],
            *(
                [s[0], *(x and t * x**0.5 for x, t in zip(s[1:], m[1:], strict=True))]
                for s, m in zip(SCVS[1:], SETUPS[1:], strict=True)
            ),
        ]
    ),
    "units in labels": paper(
        top=[["Arrival rate (per hour)", 0.0084119 * 60]],
        table=changed(TABLE, 0, 1, "Process time (min)"),
        setups=[["Setup time [s]", *"ABC"], *([r[0], *(x and 60 * x for x in r[1:])] for r in SETUPS[1:])],
    ),
    "units in values and beside them": paper(
        top=[["Arrival rate", 0.0084119 * 60, "jobs/h"]],
        table=[TABLE[0], ["A", "30 min", 0.2], ["B", "2400 s", 0.2], ["C", "0:50", 0.2]],
        setups=[[*SETUPS[0], "min"], *SETUPS[1:]],
    ),
    "a row of units": paper(
        top=[["Arrival rate", "0.0084119 per min"]],
        table=[TABLE[0], [_, "min", _], *TABLE[1:]],
        setups=[["Setup time", "min"], [_, *"ABC"], *SETUPS[1:]],
    ),
    "a mix that agrees": paper(table=with_column(TABLE, "Mix", 0.27, 0.26, 0.46)),
    "run lengths and which run follows": paper(
        table=with_column(TABLE, "Run length", 5 / 3, 2, 3),
        chain=[NEXT[0], ["A", _, 1, 2], ["B", 2, _, 1], ["C", 1, 1, _]],
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_papers_answer(form):
    assert explain(functions()["CHANGEOVER_QT"], [SAME[form]]) == "OK"
    assert queue_time(SAME[form]) == pytest.approx(PAPER, abs=0.005)


def test_a_rate_beside_the_range_is_in_the_unit_of_the_models_rate():
    assert queue_time(SAME["units in labels"], 0.0084119 * 60) == pytest.approx(PAPER, abs=0.005)
    shown = report(SAME["units in labels"])
    assert (shown["Time unit"], shown["Rate unit"]) == ("minutes", "jobs per hour")
    assert shown["Capacity"] == pytest.approx(60 / 59.43956)


def test_time_unit_sets_the_unit_of_the_results():
    assert queue_time([["Time unit", "h"], *SAME["units in labels"]]) == pytest.approx(PAPER / 60, abs=1e-4)


def test_rates_mean_random_order():
    rates = stack(with_column(TABLE, "Arrival rate", 0.005, 0.003, 0.002), SETUPS)
    mix = stack([["Arrival rate", 0.01]], with_column(TABLE, "Mix", 50, 30, 20), SETUPS)
    chain = [NEXT[0], *([name, 5, 3, 2] for name in "ABC")]
    expected = queue_time(stack([["Arrival rate", 0.01]], TABLE, SETUPS, chain), _, "precise")
    assert [queue_time(grid, _, "precise") for grid in (rates, mix)] == pytest.approx([expected] * 2)
    assert "Setup SCV 1" in report(rates)["Assumed"]


def test_one_setup_time_or_a_column_of_them():
    def setups(*to):
        return [
            SETUPS[0],
            *([a, *(_ if a == b else t for b, t in zip("ABC", to, strict=True))] for a in "ABC"),
        ]

    assert queue_time(paper(setups=[["Setup time", 40]])) == queue_time(paper(setups=setups(40, 40, 40)))
    column = paper(table=with_column(TABLE, "Setup time", 10, 20, 60), setups=[])
    assert queue_time(column) == queue_time(paper(setups=setups(10, 20, 60)))


def in_runs(mix, lengths, *more):
    table = with_column(TABLE, "Run length", *lengths)
    return stack(TOP, with_column(table, "Mix", *mix) if mix else table, SETUPS, *more)


def test_run_lengths_keep_the_mix_and_the_lengths():
    shown = report(in_runs((5, 3, 2), (10, 4, 2.5)))
    assert [shown[name][0] for name in "ABC"] == pytest.approx([0.5, 0.3, 0.2])
    assert [shown[name][2] for name in "ABC"] == pytest.approx([10, 4, 2.5])
    assert "geometric" in shown["Order"]


def test_a_fixed_order_needs_only_its_own_setups():
    sparse = [SETUPS[0], ["A", _, 28, _], ["B", _, _, 58], ["C", 35, _, _]]
    shown = report(stack(TOP, with_column(TABLE, "Run length", 5, 3, 2), sparse, FIXED))
    assert shown["Time on the machine"] == pytest.approx((5 * 30 + 3 * 40 + 2 * 50 + 28 + 58 + 35) / 10)


@pytest.mark.parametrize(
    ("wrong", "named", "mended"),
    [
        (in_runs((6, 2, 2), (2, 5, 4)), "at least 6.67", in_runs((6, 2, 2), (6.67, 5, 4))),
        (in_runs((5, 3, 2), (4, 4, 4), FIXED), "A 6, B 3.6, C 2.4", in_runs((5, 3, 2), (6, 3.6, 2.4), FIXED)),
        (in_runs((8, 1, 1), (1, 1, 1), FIXED), "A 8, B 1, C 1", in_runs((8, 1, 1), (8, 1, 1), FIXED)),
        (
            paper(table=with_column(TABLE, "Mix", 1, 1, 1)),
            "A 27.5%, B 26.4%, C 46.2%",
            paper(table=with_column(TABLE, "Mix", 27.5, 26.4, 46.2)),
        ),
    ],
)
def test_a_contradiction_names_a_consistent_set(wrong, named, mended):
    assert queue_time(wrong) == "#NUM!"
    assert named in explain(functions()["CHANGEOVER_QT"], [wrong])
    assert queue_time(mended) > 0


def test_a_product_with_no_jobs_is_left_out_and_named():
    three = stack(TOP, with_column(TABLE, "Mix", 1, 0, 1), SETUPS)
    two = stack(
        TOP,
        with_column(TABLE[:2] + TABLE[3:], "Mix", 1, 1),
        [["Setup time", "A", "C"], ["A", _, 42], ["C", 35]],
    )
    assert queue_time(three) == queue_time(two)
    assert report(three)["Left out"] == "No jobs: B"


def test_one_product_is_a_plain_queue():
    assert queue_time(
        [["Product", "Process time", "Process SCV", "Arrival rate"], ["A", 1, 1, 0.8]]
    ) == pytest.approx(4)


def test_rates_that_are_all_0_give_no_queue_and_no_mix():
    idle = stack(with_column(TABLE, "Arrival rate", 0, 0, 0), SETUPS)
    assert queue_time(idle, [[_, 0, 0.01]]) == [[0, 0, "#NUM!"]]


def test_a_whole_column_selection():
    assert queue_time(paper() + [[_] * 4] * 100_000) == pytest.approx(PAPER, abs=0.005)


WHEEL = [["Policy", "Wheel"]]
MIXED = with_column(TABLE, "Mix", 1, 1, 1)
FAULTS = [
    (paper(setups=[row[:3] for row in SETUPS]), "#VALUE!", 'Setup time has no column for "C"'),
    (paper(chain=NEXT[:3]), "#VALUE!", 'Next product has no row for "C"'),
    (paper(table=TABLE[:3]), "#VALUE!", 'names "C", which is not in the product table'),
    (paper(table=[*TABLE[:3], ["C"]]), "#VALUE!", 'names "C", which is not in the product table'),
    (renamed(paper(setups=changed(SETUPS, 0, 3, "Crtae")), C="Crate"), "#VALUE!", 'did you mean "Crate"'),
    (paper(setups=changed(SETUPS, 2, 0, "A")), "#VALUE!", "twice"),
    (paper(setups=changed(SETUPS, 1, 2, _)), "#VALUE!", 'Setup time from "A" to "B" is blank'),
    (paper(setups=changed(SETUPS, 1, 2, "long")), "#VALUE!", 'Setup time from "A" to "B" is "long"'),
    (paper(setups=changed(SETUPS, 1, 2, -3)), "#NUM!", 'Setup time from "A" to "B" is -3'),
    (paper(setups=changed(SETUPS, 1, 2, "#REF!")), "#REF!", "mend that cell"),
    (paper(setups=changed(SETUPS, 1, 1, 5)), "#NUM!", "no changeover"),
    (paper(setups=[]), "#VALUE!", "Setup time is missing"),
    (paper(setups=changed(SETUPS, 0, 0, "Setpu time")), "#VALUE!", 'did you mean "Setup time"'),
    (paper(scvs=changed(SCVS, 0, 0, "Setup SVC")), "#VALUE!", 'did you mean "Setup SCV"'),
    (paper(scvs=changed(SCVS, 0, 0, _)), "#VALUE!", "has no label"),
    (stack(paper(), SCVS), "#VALUE!", "Setup SCV is given twice"),
    (stack(paper(), [["Process SCV", 1]]), "#VALUE!", "Process SCV is given twice"),
    (stack(TOP[:1], MIXED, [["Arival SCV", 2]], SETUPS), "#VALUE!", 'did you mean "Arrival SCV"'),
    (stack(TOP, MIXED, [["MTTR", 20]], SETUPS), "#VALUE!", '"MTTR" is not a known label'),
    (stack([["Rule", "wheel"]], TOP, MIXED, SETUPS), "#VALUE!", 'did you mean "Policy"'),
    (
        paper(
            table=with_column(
                with_column(with_column(TABLE, "Setup", 1, 1, 1), "Mix", 1, 1, 1), "Unit", "h", "h", "s"
            ),
            setups=[],
        ),
        "#VALUE!",
        "stands apart",
    ),
    (stack(paper(), [["MTBF", 200]]), "#VALUE!", "not a known label"),
    (paper(table=with_column(TABLE, "Run lenght", 1, 2, 3)), "#VALUE!", 'did you mean "Run length"'),
    (paper(table=with_column(TABLE, _, 1, 2, 3)), "#VALUE!", "number with no label"),
    (paper(table=with_column(TABLE, "Arrival SCV", 1, 2, 3)), "#VALUE!", "give it its own row"),
    (paper(table=[row[:2] for row in TABLE]), "#VALUE!", "Process SCV is missing"),
    (paper(table=changed(TABLE, 2, 2, _)), "#VALUE!", 'Process SCV of "B" is blank'),
    (paper(table=changed(TABLE, 2, 1, True)), "#VALUE!", 'Process time of "B" is TRUE'),
    (paper(table=changed(TABLE, 2, 1, 0)), "#NUM!", "above 0"),
    (paper(table=changed(TABLE, 2, 0, "#N/A")), "#N/A", "mend that cell"),
    (paper(table=changed(TABLE, 2, 0, _)), "#VALUE!", "no product"),
    (paper(table=changed(TABLE, 2, 0, "a")), "#VALUE!", "listed twice"),
    (paper(table=TABLE[:1]), "#VALUE!", "product table is empty"),
    (paper(table=[]), "#VALUE!", "no product table"),
    (paper(table=changed(TABLE, 0, 1, "Process time (min)")), "#VALUE!", "has none"),
    (paper(chain=changed(NEXT, 1, 1, 0.5)), "#NUM!", 'row of "A" sums to 3.5'),
    (paper(chain=[NEXT[0], ["A", 0.4, 0.2, 0.37], *NEXT[2:]]), "#NUM!", "sums to 0.97"),
    (paper(chain=[*NEXT[:3], ["C"]]), "#NUM!", 'row of "C" is empty'),
    (paper(chain=[NEXT[0], ["A", 1, 1], ["B", 1, 1], ["C", _, _, 1]]), "#NUM!", '"A" never leads to "C"'),
    (paper(chain=[]), "#VALUE!", "product mix is missing"),
    (paper(top=[]), "#VALUE!", "Arrival rate is missing"),
    (paper(top=[["Arrival rate", 0.02]]), "#NUM!", "Load is 119%: this station handles at most 0.0168"),
    (stack(TOP, with_column(TABLE, "Arrival rate", 0.001, 0.001, 0.001), SETUPS), "#NUM!", "sum to 0.003"),
    (stack(with_column(MIXED, "Arrival rate", 0.004, 0.001, 0.001), SETUPS), "#NUM!", "keep one"),
    (in_runs((1, 1, 1), (4, _, 4)), "#VALUE!", 'Run length of "B" is blank'),
    (in_runs((1, 1, 1), (4, 0.5, 4)), "#NUM!", "1 or more"),
    (in_runs(_, (4, 4, 4), NEXT), "#NUM!", "leave the diagonal blank"),
    (in_runs((1, 0, 0), (4, 4, 4)), "#NUM!", "BATCH_CT_S3"),
    (paper(table=with_column(TABLE, "Mix", 1, 0, 1)), "#NUM!", 'leads to "B"'),
    (stack(paper(), [["Machines", 2]]), "#NUM!", "Recipes"),
    (stack(paper(), [["Policy", "shortest"]]), "#VALUE!", '"first come" or "wheel"'),
    (stack(paper(), WHEEL), "#VALUE!", "remove Next product"),
    (in_runs((1, 1, 1), (4, 4, 4), WHEEL), "#VALUE!", "remove Run length"),
    (stack(changed(TOP, 1, 1, 2), MIXED, SETUPS, WHEEL), "#NUM!", "random arrivals only"),
]


@pytest.mark.parametrize(("grid", "code", "words"), FAULTS, ids=[words for *_, words in FAULTS])
def test_a_fault_gives_its_error_and_a_sentence(grid, code, words):
    [[shown, sentence]] = call(functions()["CHANGEOVER_REPORT"], [grid])
    assert words in sentence
    assert shown == queue_time(grid) == code
    assert len(sentence) < 255


def many(count):
    table = [[f"P{i}", 1, 1, 1] for i in range(count)]
    return [
        ["Arrival rate", 0.4],
        ["Setup time", 1],
        ["Product", "Process time", "Process SCV", "Mix"],
        *table,
    ]


def test_200_products_and_no_more():
    # A job takes an exponential 1 and, 199 times in 200, a setup like it.
    mean, second_moment = 1.995, 2 + 0.995 * 4
    assert queue_time(many(200)) == pytest.approx(0.4 * second_moment / (2 * (1 - 0.4 * mean)))
    for count in (201, 50_000):
        assert queue_time(many(count)) == "#NUM!"
        assert "up to 200 products" in explain(functions()["CHANGEOVER_QT"], [many(count)])


def test_a_long_list_of_products_still_fits_in_a_sentence():
    names = [f"Product number {i}" for i in range(60)]
    chain = [
        ["Next product", *names],
        *([n, *row] for n, row in zip(names, np.roll(np.eye(60), 1, 1).tolist(), strict=True)),
    ]
    table = [[name, 1, 1, 1 + i, 3] for i, name in enumerate(names)]
    grid = stack(many(0)[:2], [[*many(0)[2], "Run length"], *table], chain)
    assert explain(functions()["CHANGEOVER_QT"], [grid]).endswith("or give only a total Arrival rate.")
