"""Small changes to a plant's tables that must not change what the rest of them mean."""

import pytest

from tests.sheet.factory.exports import NEEDED
from tests.sheet.factory.shop import faults, notes
from tests.sheet.factory.test_plant import days, hours, plant
from xl_batchq.sheet.factory.read import read_factory

ASSEMBLY = "Part | Op | Work Center | Setup Hrs | {} \n GB | 10 | ASSY | 0.5 | {}"
RELEASED = {
    "Stations": "Station | Machines | Hours per day | Days per week \n SAW | 1 | 8 | 5",
    "Routes": "Product | Step | Station | Process time (h) | Process SCV \n A | 10 | SAW | 1 | 1",
    "Demand": "Product | Arrival rate (lots/week) \n A | 20",
    "BOM": None,
}


def assembly(headers, cells, demand="Part | Lot size | Jan-27 \n GB | 20 | 100"):
    return plant(Routes=ASSEMBLY.format(headers, cells), Demand=demand, BOM=None)


@pytest.mark.parametrize(
    ("rows", "lathe"),
    [
        ("LATHE | 1 | 1 | | \n LATHE | | | 6 | Feb-27", [21 * 8, 24 * 8]),
        ("LATHE | 1 | 24/7 | | ", [21 * 24 * 7 / 5, 28 * 24]),
        ("LATHE | 1 | 1x7x6 | | \n LATHE | | 2 | | Feb-27", [21 * 7 * 6 / 5, 24 * 14]),
        ("LATHE | 1 | 1 | 5 | \n LATHE | | 2x8x6 | | Feb-27", [21 * 8, 24 * 16]),
    ],
)
def test_the_days_of_one_station_leave_the_others_theirs(rows, lathe):
    stations = f"Station | Machines | Shifts | Days per week | From period \n {rows}"
    tables = plant(Stations=f"{stations} \n SAW | 1 | 1 | | \n ASSY | 1 | 1 | | ")
    available = hours(tables, "hours_available")
    assert [month["SAW"] for month in available] == pytest.approx([21 * 8, 20 * 8])
    assert [month["LATHE"] for month in available] == pytest.approx(lathe)


@pytest.mark.parametrize("header", ["Run time (h)", "Runtime (h)"])
@pytest.mark.parametrize(
    "demand",
    [
        "Period | Qty \n GB | 20 | Jan-27 | 100",
        "Period | Pieces \n GB | 20 | Jan-27 | 100",
        "Period | Pieces per month \n GB | 20 | Jan-27 | 100",
    ],
)
def test_a_run_time_stays_per_piece_when_an_scv_is_added(header, demand):
    tables = assembly(f"{header} | Process SCV", "0.75 | 0.25", f"Part | Lot size | {demand}")
    assert hours(tables)[0]["ASSY"] == pytest.approx(NEEDED["ASSY"])
    assert "a Process SCV is that of one piece" in notes(tables)


@pytest.mark.parametrize("header", ["Operation time (h)", "Processing time (h)"])
def test_a_time_that_may_be_per_piece_is_said_to_be_per_lot(header):
    assert "taken as that of a whole lot" in notes(assembly(header, "0.75"))
    assert "taken as that of a whole lot" in notes(assembly(f"{header} | Process SCV", "0.75 | 1"))


@pytest.mark.parametrize(("header", "value"), [("Pcs/Hr", 2), ("Run Hrs/Pc", 0.5), ("Cycle time (h)", 2)])
def test_cavities_divide_only_the_time_of_a_cycle(header, value):
    assert hours(assembly(f"{header} | Cavities", f"{value} | 4"))[0]["ASSY"] == pytest.approx(2.5 + 50)


def test_calendar_days_are_no_working_days():
    with_holidays = plant(Calendar="Month | Days | Holidays \n Jan-27 | 31 | 1 \n Feb-27 | 28 | 0")
    assert "all the days of each period" in str(faults(with_holidays))
    saturdays = plant(Calendar="Month | Days \n Jan-27 | 26 \n Feb-27 | 20")
    assert days(saturdays) == {"Jan-27": 26, "Feb-27": 20} and "gives Jan-27 more" in notes(saturdays)


def test_daily_columns_have_only_the_days_that_they_cover():
    dates = " | ".join(f"2027-01-{day:02}" for day in (4, 5, 6, 7, 8, 11, 12, 13, 14, 15))
    assert days(plant(Demand=f"Part | Lot size | {dates} \n GB | 20" + " | 10" * 10)) == {"Jan 2027": 10}


@pytest.mark.parametrize(
    "own",
    [
        {"BOM": "Parent | Component | Qty \n A | Bar | 2 m \n A | Glue | as needed \n A | Bolt | "},
        {"Columns": "Column | Meaning \n Machines | How many we have \n Process time | Average time"},
        {"Calendar": "Month | Working days \n Jan | 21 \n Aug | 0"},
        {"Calendar": "Year | Month | Working days \n 2027 | Jan | 21"},
        {"Demand": "Product | Arrival rate (lots/week) | Value \n A | 20 | -3"},
    ],
)
def test_a_users_own_table_leaves_a_steady_plan_as_it_was(own):
    tables = plant(**RELEASED | own)
    assert list(read_factory(tables).periods) == ["all"] and hours(tables) == [{"SAW": pytest.approx(20)}]


def test_a_rate_goes_before_the_years_beside_it():
    routes = "Product | Step | Station | Process time | Process SCV \n A | 10 | SAW | 1 | 1"
    demand = "Product | Arrival rate | 2025 | 2026 \n A | 0.5 | 3000 | 3200"
    assert hours(plant(**RELEASED | {"Routes": routes, "Demand": demand}), "load") == [{"SAW": 0.5}]


@pytest.mark.parametrize("value", ["$1,200.50", "1200.5 EUR", "€ 1200.50"])
def test_a_value_may_have_its_currency(value):
    tables = plant(**RELEASED | {"Demand": f"Product | Arrival rate (lots/week) | Value \n A | 20 | {value}"})
    assert read_factory(tables).periods["all"].products[0].value == 1200.5


BARE = "Station | Machines \n SAW | 1 \n LATHE | 2 \n ASSY | 1"


@pytest.mark.parametrize(
    "given",
    [
        {"Stations": f"Hours per day | 15 \n Hours per shift | 7.5 \n {BARE}"},
        {"Stations": f"Hours per day | 15 \n Shifts | 2 \n {BARE}"},
        {
            "Stations": BARE,
            "Calendar": "Hours per day | 15 | \n Period | Jan-27 | Feb-27 \n Working days | 21 | 20",
        },
    ],
)
def test_the_factorys_hours_per_day_hold_beside_other_settings(given):
    assert hours(plant(**given), "hours_available")[0]["SAW"] == pytest.approx(21 * 15)


def test_shifts_that_cannot_be_read_are_a_fault_above_a_table_too():
    assert "such as 2 or 2x8" in str(faults(plant(Stations=f"Shifts | 2 (06:00-22:00) \n {BARE}")))


def test_a_lot_size_goes_before_an_order_multiple():
    demand, items = "Part | Order Multiple | Jan-27 \n GB | 5 | 100", "Item | Lot size \n GB | 20 \n SH | 50"
    assert hours(plant(Demand=demand, Parts=items))[0] == pytest.approx(NEEDED)


def test_half_months_fill_their_months():
    dates = "2027-01-15 | 2027-01-31 | 2027-02-15 | 2027-02-28"
    tables = plant(Demand=f"Part | Lot size | {dates} \n GB | 20 | 50 | 50 | 50 | 50")
    assert days(tables) == {"Jan 2027": 21, "Feb 2027": 20}


def test_the_year_turns_behind_a_total():
    demand = " | | 2026 | | | \n Part | Lot size | Nov | Dec | Total | Jan \n GB | 20 | 10 | 10 | 20 | 10"
    assert list(days(plant(Demand=demand))) == ["Nov 2026", "Dec 2026", "Jan 2027"]


@pytest.mark.parametrize("headers", ["End Item | Item | Part No", "Material | Item | Component Number"])
def test_the_line_numbers_of_a_bill_are_no_parts(headers):
    assert "that has parts of Routes" in str(faults(plant(BOM=f"{headers} | Qty \n GB | 10 | SH | 2")))


def test_a_subtotal_that_may_be_a_part_is_noted():
    tables = plant(Demand="Part | Lot size | Jan-27 \n GB | 20 | 100 \n Kit Total | 20 | 100")
    assert "Kit Total is passed over" in notes(tables)
