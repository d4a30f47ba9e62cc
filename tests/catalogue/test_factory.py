"""The FACTORY_* functions as cells call them."""

import pytest

from tests.sheet.factory.shop import in_hours, shop, with_cells, with_columns
from xl_batchq import catalogue, udfs
from xl_batchq.catalogue import factory_cache
from xl_batchq.model.errors import OutOfRange
from xl_batchq.reports import plans
from xl_batchq.sheet.cells import is_error

PERIODS = [["Period", "Product", "Arrival rate"], ["Q1", "Shaft", 1], ["Q2", "Shaft", 2.2]]


def call(name, tables, *more):
    grids = [tables.get(title) for title in ("Stations", "Routes", "Demand", "Downtime", "Setups")]
    return catalogue.call(catalogue.functions()[name], [*grids, *more])


def summary(tables, *more):
    return {label: value for label, value, *_ in call("FACTORY_SUMMARY", tables, *more)}


def lines(name, tables, *more):
    header, *rows = call(name, tables, *more)
    return [dict(zip(header, row, strict=True)) for row in rows]


def subset(found, expected):
    for key, value in expected.items():
        assert found[key] == (value if isinstance(value, str) else pytest.approx(value, rel=1e-4)), key


def test_a_jackson_network():
    subset(
        summary(shop()),
        {"Cycle time": 3, "WIP": 4.5, "Bottleneck": "Lathe", "Bottleneck load": 0.75, "Start rate": 1.5}
        | {
            "Max start rate": 2,
            "X-factor": 3 / 0.9,
            "Machines to add": 0,
            "Status": "OK",
            "Method": "precise",
        },
    )
    saw, lathe = lines("FACTORY_STATIONS", shop())
    subset(saw, {"Station": "Saw", "Load": 0.6, "Busy": 0.6, "Queue time": 0.6, "Cycle time": 1, "WIP": 1.5})
    subset(lathe, {"Total wait": 1.5, "Arrival rate": 1.5, "Machines needed": 1, "Availability": 1})
    subset(
        lines("FACTORY_PRODUCTS", shop())[1],
        {"Product": "Pin", "Cycle time": 3, "Raw process time": 0.9, "Total wait": 2.1, "WIP": 1.5}
        | {"Yield": 1, "Waits most at": "Lathe", "Wait there": 1.5},
    )


def test_the_curve_is_jacksons_at_each_start_rate():
    points = lines("FACTORY_CURVE", shop())
    assert len(points) == 10
    for point in points:
        rate = point["Start rate"]
        subset(point, {"Cycle time": 1 / (2.5 - rate) + 1 / (2 - rate), "Bottleneck load": rate / 2})
    heavy = shop(Demand=[["Product", "Arrival rate"], ["Pin", 1.98]])
    assert lines("FACTORY_CURVE", heavy)[-1]["Start rate"] == pytest.approx(1.98)


def test_results_in_the_users_units_and_on_the_calendar():
    tables = with_cells(in_hours(shop()), "Demand", B1="Lots per week", B2=40, B3=20)
    tables = with_columns(tables, "Stations", {"Hours per day": [8, 8], "Days per week": [5, 5]})
    subset(
        summary(tables),
        {"Cycle time": 3, "Lead time": 3 / 8, "Start rate": 60, "Max start rate": 80}
        | {"Time unit": "hours", "Rate unit": "lots per week"},
    )
    saw = lines("FACTORY_STATIONS", tables)[0]
    subset(saw, {"Load": 0.6, "Busy": 0.6 * 40 / 168, "Busy while open": 0.6, "Availability": 40 / 168})
    subset(saw, {"Utilisation": 0.6})


@pytest.mark.parametrize(
    "machine",
    [
        {"Machines": 3},
        {"Machines": 1, "Min batch": 2, "Max batch": 4},
        {"Machines": 2, "Setup time": 0.5, "Run length": 4, "MTBF": 40, "MTTR": 2},
    ],
)
def test_one_station_equals_its_card(machine):
    work = {"Process time": 1.2, "Process SCV": 0.3}
    tables = {
        "Stations": [["Station", *machine], ["Oven", *machine.values()]],
        "Routes": [["Product", "Step", "Station", *work], ["Tray", 1, "Oven", *work.values()]],
        "Demand": [["Product", "Arrival rate"], ["Tray", 1.1]],
    }
    card = [list(row) for row in (machine | work | {"Arrival rate": 1.1}).items()]
    expected = catalogue.call(catalogue.functions()["STATION_VALUE"], [card, "Cycle time"])
    assert summary(tables, "estimate")["Cycle time"] == pytest.approx(expected, rel=1e-3)


def test_an_overloaded_period_keeps_its_loads_and_spoils_no_other():
    tables = shop(Demand=PERIODS)
    rows = {label: values for label, *values in call("FACTORY_SUMMARY", tables)}
    assert rows["Period"] == ["Q1", "Q2"]
    assert rows["Cycle time"] == [pytest.approx(1 / 1.5 + 1, rel=1e-4), "#NUM!"]
    assert rows["Status"][1].startswith("Overloaded: Lathe (110%)")
    arguments = [tables[name] for name in ("Stations", "Routes", "Demand")]
    assert udfs.BATCHQ_WHY("FACTORY_PRODUCTS", *arguments) == rows["Status"][1]
    assert udfs.BATCHQ_WHY("FACTORY_PRODUCTS", *arguments, None, None, None, "Q1") == "OK"
    assert [line["Period"] for line in lines("FACTORY_STATIONS", tables)] == ["Q1", "Q1", "Q2", "Q2"]
    saw, lathe = lines("FACTORY_STATIONS", tables, None, "q2")
    subset(saw, {"Load": 0.88, "Machines needed": 2})
    subset(lathe, {"Load": 1.1, "Machines needed": 2, "Queue time": "#NUM!"})
    assert call("FACTORY_PRODUCTS", tables, None, "Q3")[0][0] == "#VALUE!"


def test_no_demand_means_no_queue():
    tables = with_cells(shop(), "Demand", B2=0, B3=0)
    subset(lines("FACTORY_PRODUCTS", tables)[0], {"Cycle time": 0.9, "WIP": 0})
    assert call("FACTORY_CURVE", tables)[0][0] == "#N/A"


def test_products_that_avoid_the_overload_keep_their_results():
    tables = with_cells(shop(), "Routes", C5="delay") | {
        "Demand": [PERIODS[0][1:], ["Shaft", 2.1], ["Pin", 0.1]]
    }
    shaft, pin = lines("FACTORY_PRODUCTS", tables, "estimate")
    subset(shaft, dict.fromkeys(("Lead time", "Lead time 95%", "Cycle time", "WIP", "Throughput"), "#NUM!"))
    cycle_time = 1 / (2.5 - 2.2) + 0.5  # an M/M/1 queue and a delay
    subset(pin, {"Cycle time": cycle_time, "Throughput": 0.1, "Lead time 95%": "", "On time": ""})
    subset(summary(tables, "estimate"), {"Lead time": "#NUM!", "Throughput": "#NUM!"})


@pytest.mark.parametrize("method", ["estimate", "formula"])
def test_what_a_method_does_not_give_is_blank_and_no_error(method):
    found = summary(shop(), method)
    for label in ("Lead time 90%", "Lead time 95%", "95th percentile", "Half-width", "On time"):
        assert found[label] == ""
    for name in ("SUMMARY", "STATIONS", "PRODUCTS", "CURVE"):
        assert not [x for row in call(f"FACTORY_{name}", shop(), method) for x in row if is_error(x)]
    arguments = [*shop().values(), None, None, method]
    assert udfs.BATCHQ_HOW("FACTORY_SUMMARY", *arguments).startswith(found["Answered by"])


def test_a_pool_is_loaded_by_the_attended_share_of_the_work():
    tables = with_columns(shop(), "Stations", {"Labour": ["Cell", "Cell"], "Attended": [1, 0.4]})
    labour = [["Pool", "People"], ["Cell", 1]]
    (cell,) = lines("FACTORY_LABOUR", tables, "estimate", None, labour)
    assert list(cell)[:6] == ["Pool", "People", "Load", "Machine time lost", "People needed", "Period"]
    subset(cell, {"Pool": "Cell", "People": 1, "Load": 1.5 * (0.4 + 0.4 * 0.5), "People needed": 2})
    short = summary(with_cells(tables, "Stations", D3=1), "estimate", None, labour)
    assert short["Status"].startswith("Overloaded: pool Cell (135%)") and short["Lead time"] == "#NUM!"
    ((code, sentence),) = call("FACTORY_LABOUR", shop(), "estimate")
    assert code == "#N/A" and "eighth argument" in sentence


def test_only_a_factory_has_an_estimate():
    assert udfs.BATCH_CT_S1(0.8, 1, 1, 1, 1, "estimate") == "#VALUE!"


@pytest.fixture
def solved(monkeypatch):
    """The periods that are solved from here on."""
    periods, make_plan = [], plans.make_plan
    monkeypatch.setattr(factory_cache, "_recent", {})
    monkeypatch.setattr(plans, "make_plan", lambda *given: periods.append(given[1]) or make_plan(*given))
    return periods


def test_a_period_is_solved_again_only_when_it_changes(solved):
    tables = with_cells(shop(Demand=PERIODS), "Demand", C3=1.2)
    for name in ("FACTORY_SUMMARY", "FACTORY_STATIONS", "FACTORY_PRODUCTS"):
        call(name, tables, "estimate")
    call("FACTORY_SUMMARY", tables | {"Routes": [*tables["Routes"], [None] * 5]}, "estimate")
    assert solved == ["Q1", "Q2"]
    changed = summary(with_cells(tables, "Demand", C2=0.5), "estimate")
    assert solved == ["Q1", "Q2", "Q1"] and changed["Start rate"] == 0.5


def test_a_fault_of_the_run_is_remembered(solved, monkeypatch):
    def jam(*_, **__):
        raise OutOfRange("Saw and Lathe block each other.")

    monkeypatch.setattr("xl_batchq.answers.factory.answer", jam)
    for name in ("FACTORY_SUMMARY", "FACTORY_STATIONS", "FACTORY_CURVE"):
        assert call(name, shop(Demand=PERIODS)) == [
            ["#NUM!", "In period Q1: Saw and Lathe block each other."]
        ]
    assert solved == ["Q1"]


def test_a_remembered_curve_is_shown_in_the_units_of_its_own_tables():
    hourly = with_columns(in_hours(shop()), "Stations", {"Hours per day": [8, 8], "Days per week": [5, 5]})
    by_minute = with_cells(hourly, "Demand", B1="Lots per min", B2=1 / 60, B3=0.5 / 60)
    rates = [lines("FACTORY_CURVE", tables, "formula")[0]["Start rate"] for tables in (hourly, by_minute)]
    assert rates == pytest.approx([0.8, 0.8 / 60])


@pytest.mark.parametrize(("value", "code"), [(2.5, "#NUM!"), ("two", "#VALUE!"), ("#REF!", "#REF!")])
def test_a_fault_gives_its_error_and_its_row(value, code):
    tables = with_cells(shop(), "Stations", B3=value)
    ((error, sentence),) = call("FACTORY_STATIONS", tables)
    assert error == code and sentence.startswith("Stations row 3: Machines")
    assert catalogue.explain(catalogue.functions()["FACTORY_SUMMARY"], list(tables.values())) == sentence


def test_all_faults_are_listed():
    first, second = call("FACTORY_SUMMARY", with_cells(shop(), "Routes", C2="Sav", D4=-1))
    assert first[0] == "#VALUE!" and first[1].endswith("(1 of 2 faults)")
    assert second[0] == "#NUM!" and second[1].startswith("Routes row 4")


@pytest.mark.parametrize("place", ["Downtime", "Setups"])
def test_a_method_in_the_place_of_a_table_is_not_passed_over(place):
    ((code, sentence),) = call("FACTORY_SUMMARY", shop(**{place: "formula"}))
    assert code == "#VALUE!" and sentence.startswith('"formula" stands where a table belongs')
