import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from xl_batchq import udfs as f
from xl_batchq.sheet.card import FIELDS

MM1 = [["Arrival rate", 0.8], ["Process time", 1], ["Process SCV", 1]]
MINUTES = [["Arrival rate", "4 lots/h"], ["Process time", "12 min"], ["Process SCV", 1]]
BUSY = [
    ["Arrival rate", 1.0],
    ["Process time", 4],
    ["Process SCV", 0.1],
    ["Machines", 2],
    ["Min batch", 2],
    ["Max batch", 5],
    ["Recipes", 3],
    ["Setup time", 0.5],
    ["MTBF", 90],
    ["MTTR", 4],
    ["Warm-up time", 0.5],
    ["PM interval", 168],
    ["PM time", 6],
]


def report(card, *rest):
    return dict(f.STATION_REPORT(card, *rest))


@given(
    st.floats(0.1, 0.95),
    st.sampled_from([1, 3]),
    st.sampled_from([0, 0.4, 2]),
    st.sampled_from([0, 1, 1.5]),
    st.sampled_from(["formula", "precise"]),
)
def test_a_card_that_is_a_case_gives_that_cases_cycle_time(load, m, ca, c0, method):
    rate, scvs, end = load * m / 3, (ca, c0), (m, method)
    setups = {"Setup time": 5, "Run length": 5, "Setup SCV": 0.3}
    cases = {
        "S1": (1, {}, f.BATCH_CT_S1(rate, 2, *scvs, *end)),
        "S2": (4, {"Batch size": 4}, f.BATCH_CT_S2(4 * rate, 4, 2, *scvs, *end)),
        "S3": (1, setups, f.BATCH_CT_S3(rate, 2, 5, 5, *scvs, 0.3, *end)),
        "S4": (4, {"Batch size": 4, **setups}, f.BATCH_CT_S4(4 * rate, 4, 2, 5, 5, *scvs, 0.3, *end)),
        "B2": (4, {"Batch size": 4, "Transfer batch": 4}, f.BATCH_CT_B2(rate, 2, *scvs, *end)),
        "B4": (
            4,
            {"Batch size": 4, "Transfer batch": 4, **setups},
            f.BATCH_CT_B4(rate, 2, 5, 5, *scvs, 0.3, *end),
        ),
    }
    if m == 1:
        cases["B1"] = (1, {"Transfer batch": 4}, f.BATCH_CT_B1(rate / 4, 4, 2, *scvs, *end))
    for case, (jobs, rows, expected) in cases.items():
        card = {
            "Arrival rate": jobs * rate,
            "Arrival SCV": ca,
            "Process time": 2,
            "Process SCV": c0,
            "Machines": m,
        }
        ours = f.STATION_VALUE(list((card | rows).items()), [["Case", "Cycle time"]], method=method)
        assert ours == [[case, approx(expected, rel=1e-5)]]


def test_the_report_of_mm1_in_the_cards_units():
    ours = report(MINUTES)
    expected = {
        "Load": 0.8,
        "Capacity": 5,
        "Cycle time": 60,
        "Queue time": 48,
        "WIP": 4,
        "X-factor": 5,
        "Departure SCV": 1,
    }
    assert {label: ours[label] for label in expected} == approx(expected)
    assert (ours["Time unit"], ours["Rate unit"], ours["Warning"]) == ("minutes", "jobs per hour", "None")
    assert "Arrival SCV 1; Machines 1" in ours["Assumed"] and "exactly" in ours["Method"]
    assert "Calendar time" not in ours
    assert f.STATION_MAX_RATE(MINUTES, 120) == approx(4.5)
    assert f.STATION_MACHINES(MINUTES, 15) == 2


@pytest.mark.parametrize(("unit", "stretch"), [("h", 24 / 16 * 7 / 5), ("days", 7 / 5), ("weeks", 1)])
def test_calendar_time(unit, stretch):
    card = [*MM1, ["Hours per day", 16], ["Days per week", 5], ["Time unit", unit]]
    assert report(card)["Calendar time"] == approx(5 * stretch)


@pytest.mark.parametrize("method", ["formula", "precise"])
def test_the_causes_add_up_and_every_row_can_be_asked_for(method):
    ours = report(BUSY, method)
    parts = [
        value
        for label, value in ours.items()
        if label.startswith(("Queue from", "Time in", "Time proc", "Wait to"))
    ]
    assert len(parts) == 9 and min(parts) > 0 and sum(parts) == approx(ours["Cycle time"])
    assert f.STATION_VALUE(BUSY, [list(ours)], method=method) == [list(ours.values())]
    assert "on average" in ours["Measured error"]


def test_it_warns_outside_the_measured_range_unless_it_is_exact():
    wild = [["Arrival rate", 0.5], ["Process time", 1], ["Process SCV", 50]]
    assert "process SCV above 10" in report([*wild, ["Machines", 2]])["Warning"]
    assert report(wild)["Warning"] == "None"


def test_it_warns_where_pms_would_never_find_idle_time():
    card = [
        ["Arrival rate", 8],
        *MM1[1:],
        ["Min batch", 1],
        ["Max batch", 20],
        ["PM interval", 20],
        ["PM time", 3],
    ]
    assert "add a PM max delay" in report(card)["Warning"]
    assert report([*card, ["PM max delay", 5]])["Warning"] == "None"


def test_it_warns_where_a_rare_long_stop_decides_the_percentile():
    card = [["Arrival rate", 0.3], *MM1[1:], ["MTBF", 1000], ["MTTR", 40]]
    assert "high percentiles are uncertain" in report(card)["Warning"]


def test_it_warns_where_the_errors_are_largest():
    card = [["Arrival rate", 2], *MM1[1:], ["Machines", 3], ["MTBF", 1000]]
    assert "stops of over 40 process times" in report([*card, ["MTTR", 60]])["Warning"]
    assert report([*card, ["MTTR", 2]])["Warning"] == "None"


def test_a_curve_leaves_errors_where_it_is_overloaded():
    assert f.STATION_VALUE(MM1, "cycle time", "arrival rate", [[0.5], [1], ["x"]]) == [
        [approx(2)],
        ["#NUM!"],
        ["#VALUE!"],
    ]
    assert f.STATION_VALUE(MM1, [["Load", "Capacity"]], "Arrival rate", 1.2) == [approx([1.2, 1])]


@pytest.mark.parametrize(
    ("call", "code", "words"),
    [
        (("STATION_VALUE", MM1, "Cycle tme"), "#VALUE!", 'did you mean "Cycle time"'),
        (("STATION_VALUE", MM1, "WIP", "Mashines", 2), "#VALUE!", 'did you mean "Machines"'),
        (("STATION_VALUE", MM1, "WIP", None, 2), "#VALUE!", "vary is blank"),
        (("STATION_PERCENTILE", MM1, 95), "#NUM!", "probability is 95"),
        (("STATION_MAX_RATE", MM1, 0.5), "#NUM!", "the best is 1, with next to no arrivals"),
        (("STATION_MACHINES", MM1, 0.5), "#NUM!", "the best is 1,"),
        (("STATION_BEST_BATCH", MM1, "run"), "#VALUE!", '"min batch" or "batch size"'),
        (("STATION_PERCENTILE", None, 0.5), "#VALUE!", "card is blank"),
        (("STATION_PERCENTILE", "#REF!", 0.5), "#REF!", "holds the error"),
    ],
)
def test_faults(call, code, words):
    assert getattr(f, call[0])(*call[1:]) == code
    assert words in f.BATCHQ_WHY(*call)


def test_a_simulation_has_the_reports_rows_and_half_widths():
    rows = {label: rest for label, *rest in f.STATION_SIMULATE(MINUTES, 0.02, 7)}
    assert set(report(MINUTES)) - set(rows) == {"Measured error"}
    for label, exact in (("Cycle time", 60), ("WIP", 4), ("95th percentile", 179.7), ("Departure SCV", 1)):
        assert rows[label][0] == approx(exact, abs=2 * rows[label][1])
    assert rows["Cycle time"][1] <= 0.02 * rows["Cycle time"][0] and rows["Jobs simulated"][0] > 10_000


def test_no_card_however_extreme_gives_a_traceback_or_a_negative_time():
    dice, answered = random.Random(1), 0
    labels = [field.label for field in FIELDS if field.key not in ("batch_size", "time_unit")]
    for _ in range(400):
        card = dict(dice.choice([MM1, BUSY]))
        for label in dice.sample(labels, 3):
            card[{"Mean uptime": "MTBF", "Mean repair": "MTTR"}.get(label, label)] = dice.choice(
                [0, 1e-9, 1e-3, 1, 7, 1000, 1e4, 1e30]
            )
        for method in ("formula", "precise"):
            [row] = f.STATION_VALUE(
                list(card.items()), [["Cycle time", "Queue time", "Departure SCV", "p95"]], method=method
            )
            assert all(x in ("#NUM!", "#VALUE!") or 0 <= x < 1e300 for x in row), card
            answered += not isinstance(row[0], str)
    assert answered > 50
