"""The FACTORY_* functions as cells call them."""

import pytest

from tests.sheet.factory.shop import in_hours, shop, with_cells, with_columns
from xl_batchq import catalogue, udfs
from xl_batchq.sheet.factory import plans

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
        {"Cycle time": 3, "Calendar time": 3 * 168 / 40, "Start rate": 60, "Max start rate": 80}
        | {"Time unit": "hours", "Rate unit": "lots per week"},
    )
    saw = lines("FACTORY_STATIONS", tables)[0]
    subset(saw, {"Load": 0.6, "Busy": 0.6 * 40 / 168, "Busy while open": 0.6, "Availability": 40 / 168})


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
    assert summary(tables)["Cycle time"] == pytest.approx(expected, rel=1e-3)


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


def test_the_three_functions_share_one_solution(monkeypatch):
    solved, make_plan = [], plans.make_plan
    monkeypatch.setattr(plans, "make_plan", lambda *given: solved.append(given) or make_plan(*given))
    for name in ("FACTORY_SUMMARY", "FACTORY_STATIONS", "FACTORY_PRODUCTS"):
        call(name, with_cells(shop(), "Demand", B2=0.123))
    assert len(solved) == 1
    assert summary(with_cells(shop(), "Demand", B2=0.124))["Start rate"] == pytest.approx(0.624)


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
