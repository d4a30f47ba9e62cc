"""A plant's own tables. Expected hours are worked out by hand, from the plant in `exports`."""

import datetime

import pytest

from tests.sheet.factory.exports import NEEDED, PLAIN, table
from tests.sheet.factory.shop import factory, faults, in_hours, notes, shop, with_cells, with_columns
from xl_batchq import udfs
from xl_batchq.core.factory.layout import lay_out
from xl_batchq.reports.plans import make_loads, make_plans
from xl_batchq.sheet.factory.read import read_factory


def plant(**texts):
    return PLAIN | {name: text and table(text) for name, text in texts.items()}


def hours(tables, figure="hours_needed"):
    """For each period, by station."""
    model = read_factory(tables)
    plans = make_loads(model, list(model.periods), "formula")
    return [{s.name: getattr(s, figure) for s in plan.result.stations} for plan in plans]


def pieces(tables):
    """Those started in each period, by product."""
    return [
        {p.name: p.arrival_rate * p.lot_size * f.weeks * f.clock.week for p in f.products}
        for f in read_factory(tables).periods.values()
    ]


def months(*headers):
    demand = [["Part No", "Order Qty", *headers], ["GB", 20, *range(100, 100 + len(headers))]]
    return PLAIN | {"Demand": demand, "BOM": None}


def days(tables):
    return {name: factory.working_days for name, factory in read_factory(tables).periods.items()}


def test_the_hours_of_an_export_and_what_was_assumed():
    january, february = hours(PLAIN)
    assert january == pytest.approx(NEEDED) and february["ASSY"] == pytest.approx(1.5 * NEEDED["ASSY"])
    assert [month["LATHE"] for month in hours(PLAIN, "hours_available")] == pytest.approx([21 * 16, 20 * 16])
    assert read_factory(PLAIN).carry_over
    for said in ("SCV of 0.25", "Every lot has its setup", "no holidays", "Efficiency", "no route: BOLT"):
        assert said in notes(PLAIN)


def test_steps_go_by_their_numbers_and_not_by_their_names():
    tables = with_columns(PLAIN, "Routes", {"Operation": ["Turn", "Cut", "Build"]})
    assert read_factory(tables).periods == read_factory(PLAIN).periods


def test_a_meaning_that_fits_no_column_is_noted():
    tables = plant(Columns="Header | Means \n Cost/Hr | Lot size \n Eficiency | Efficiency")
    assert 'the row for "Cost/Hr" and "Eficiency" changes nothing' in notes(tables)


def test_with_no_scv_the_time_of_a_whole_lot_has_a_quarter():
    assert lay_out(read_factory(PLAIN).periods["Jan-27"]).steps.work_scv == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("header", "value", "more"),
    [
        ("Run hours per unit", 0.75, {}),
        ("Std hours", 0.75, {}),
        ("RUN_MIN_PER_PC", 45, {}),
        ("Cycle time (s)", 2700, {"UoM": ["EA"]}),
        ("Std Run Hrs/100", 75, {}),
        ("Run time (h per 1,000 pcs)", 750, {}),
        ("Pieces per hour", 4 / 3, {}),
        ("Run rate (pcs/min)", 1 / 45, {}),
        ("Machine hours", 7.5, {"Base qty": [10]}),
        ("Run time (min)", 450, {"Base quantity": [10]}),
        ("Run hours", 15, {"Basis": ["Lot"]}),
        ("Hours per lot", 15, {}),
        ("Run Time (min)", 45, {}),
        ("Run Time (min)", 45, {"Process SCV": [0.1]}),
        ("Run Hrs/Pc", 0.5, {"Fixed hrs": [5]}),
        ("Run Hrs/Pc", 0, {"Labor Hrs/Pc": [0.75], "Hrs/Load": [0]}),
        ("Cycle time (h)", 5, {"Cavities": [8]}),
        ("Hrs/Load", 15, {}),
    ],
)
def test_run_times_however_they_are_headed(header, value, more):
    routes = [["Part", "Op", "Work centre", "SetupHrs", header], ["GB", 10, "ASSY", 0.5, value]]
    tables = with_columns(months("Jan-27") | {"Routes": routes}, "Routes", more)
    assert hours(tables)[0]["ASSY"] == pytest.approx(NEEDED["ASSY"])


def test_a_load_is_one_lot_until_a_max_batch_is_given():
    tables = months("Jan-27") | {"Routes": table("Part | Op | WC | Hrs/Load \n GB | 10 | SAW | 6")}
    assert hours(tables)[0]["SAW"] == pytest.approx(5 * 6) and "At SAW, a time is for a load" in notes(tables)
    assert (
        read_factory(with_columns(tables, "Stations", {"Max batch": [4]}))
        .periods["Jan-27"]
        .stations[0]
        .max_batch
        == 4
    )
    tables = with_columns(tables, "Stations", {"Batch size": [2]})
    assert hours(tables)[0]["SAW"] == pytest.approx(5 * 6 / 2) and "for a load" not in notes(tables)


@pytest.mark.parametrize(
    ("header", "clock", "time"), [("Outside Days", "working", 40), ("OSP calendar days", "calendar", 120)]
)
@pytest.mark.parametrize("listed", [[], [["OSP", "Plater", 0, 3, 8, 7, 0, 0]]])
def test_outside_work_is_a_delay(header, clock, time, listed):
    routes = table(f"Part | Op | WC | Run Hrs/Pc | {header} \n GB | 1 | SAW | 1 | 0 \n GB | 2 | OSP | 0 | 5")
    tables = months("Jan-27") | {"Routes": routes, "Stations": PLAIN["Stations"] + listed}
    factory = read_factory(tables).periods["Jan-27"]
    step = factory.products[0].route[1]
    assert (step.station, step.per, step.clock, step.process_time) == (None, "lot", clock, time)
    assert len(factory.stations) == 3 and factory.clock == (8, 5)


def test_an_alternate_works_at_its_own_efficiency():
    tables = with_columns(PLAIN, "Routes", {"Alt Work Center": ["SAW", "LATHE"]})
    saw, lathe = read_factory(tables).periods["Jan-27"].products[1].route
    assert (saw.alternate.process_time, saw.alternate.setup_time) == pytest.approx((0.05 / 0.8, 0.25 / 0.8))
    assert (lathe.process_time, lathe.alternate.process_time) == pytest.approx((0.2 / 0.8, 0.2))
    tables = with_columns(tables, "Routes", {"Alt Run Min/100": [1800]})
    assert read_factory(tables).periods["Jan-27"].products[1].route[
        1
    ].alternate.process_time == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("columns", "available"),
    [
        ({"Shifts": [2]}, 21 * 16),
        ({"Shifts": ["2x7.5"]}, 21 * 15),
        ({"Shifts": ["three shifts"], "Shift length (min)": [450]}, 21 * 22.5),
        ({"Shift pattern": ["24/7"]}, 31 * 24),
        ({"Shifts": [1], "Days/Week": [6]}, 26 * 8),
        ({"Hours per week": [75]}, 21 * 15),
    ],
)
def test_shifts(columns, available):
    tables = with_columns(
        months("Jan-27") | {"Stations": [["WC", "Machines"], ["ASSY", 1]]}, "Stations", columns
    )
    tables["Routes"] = PLAIN["Routes"][::3]
    assert hours(tables, "hours_available")[0]["ASSY"] == pytest.approx(available)


@pytest.mark.parametrize(
    ("header", "cells", "share"),
    [("Efficiency", (1, 0.8), 0.8), ("Efficiency", (100, 80), 0.8), ("Eff. (%)", ("100%", "110%"), 1.1)],
)
def test_efficiency(header, cells, share):
    tables = with_cells(PLAIN, "Stations", G1=header, G2=cells[0], G3=cells[1], G4=None)
    assert hours(tables)[0]["LATHE"] == pytest.approx(44 / share)


@pytest.mark.parametrize(
    ("headers", "working"),
    [
        (("Jan 2027", "February 27"), [21, 20]),
        ((datetime.datetime(2027, 1, 31), datetime.datetime(2027, 2, 28)), [21, 20]),
        ((46388.0, 46419.0), [21, 20]),
        (("2027-01", "202702"), [21, 20]),
        (("31/01/2027", "28/02/2027"), [21, 20]),
        (("01.01.2027", "01.02.2027"), [21, 20]),
        (("12/1/2026", "1/1/2027"), [23, 21]),
        (("Jan-27", "Feb-27", "Q1 2027", "2027", "Total"), [21, 20]),
        (("Mar-27", "Q2-27"), [23, 65]),
        (("2027-W01", "Wk 2 2027"), [5, 5]),
        (("2027-01-04", "2027-01-11"), [5, 5]),
        (("Dec", "Jan", "Feb"), [31 * 5 / 7, 31 * 5 / 7, 20]),
    ],
)
def test_periods_as_columns(headers, working):
    assert list(days(months(*headers)).values()) == pytest.approx(working)
    assert [period["GB"] for period in pieces(months(*headers))] == pytest.approx(
        [100, 101, 102][: len(working)]
    )


def test_months_with_years_are_put_in_order():
    assert [period["GB"] for period in pieces(months("Feb-27", "Jan-27"))] == pytest.approx([101, 100])


def test_a_date_order_settles_dates_that_read_two_ways():
    tables = months("01/02/2027", "01/03/2027")
    tables["Demand"].insert(0, ["Date order", "dmy"])
    assert days(tables) == {"Feb 2027": 20, "Mar 2027": 23}
    assert read_factory(tables).period("2027-03-01 00:00:00") == "Mar 2027"


def test_a_calendar_gives_working_days_however_it_names_the_periods():
    calendar = [["Month", "Work days"], [datetime.datetime(2027, 1, 1), 18], ["Total", 18]]
    assert days(PLAIN | {"Calendar": calendar}) == {"Jan-27": 18, "Feb-27": 20}
    assert hours(PLAIN | {"Calendar": calendar})[0] == pytest.approx(NEEDED)
    assert "Calendar lacks Feb-27" in notes(PLAIN | {"Calendar": calendar})
    own = {"Calendar": table("Period | Working days \n Spring | 60 \n Summer | 50")}
    assert days(months("Spring", "Summer") | own) == {"Spring": 60, "Summer": 50}


@pytest.mark.parametrize(
    ("demand", "calendar", "weekly"),
    [
        ("Annual demand | Lot size \n GB | 5200 | 20", None, 100),
        ("Pieces per month | Lot size \n GB | 1300 | 20", None, 300),
        ("Arrival rate (lots/year) | Lot size \n GB | 260 | 20", None, 100),
        ("Pieces per year | Lot size \n GB | 4800 | 20", "Period | Working days \n 2027 | 240", 100),
        ("Pieces per month | Lot size | Period \n GB | 400 | 20 | Feb-27", None, 100),
        ("Pieces | Lot size | Period \n GB | 400 | 20 | Feb-27", None, 100),
        ("Good pieces per week | Lot size \n GB | 90 | 20", None, 100),
        ("Good pcs/year | Lot size \n GB | 4680 | 20", None, 100),
    ],
)
def test_amounts_for_a_month_or_a_year(demand, calendar, weekly):
    tables = plant(Demand=f"Part | {demand}", Calendar=calendar, BOM=None)
    model = read_factory(with_columns(tables, "Routes", {"Scrap %": [0, 0, 10]}))
    (factory,) = model.periods.values()
    assert factory.products[0].arrival_rate * 20 * 40 == pytest.approx(weekly) and not model.carry_over


def test_settings_for_months_across():
    tables = with_columns(PLAIN, "Routes", {"Yield": [1, 1, 0.8]})
    assert pieces(tables)[0] == pytest.approx({"GB": 100, "SH": 200})
    tables["Demand"] = [["Demand in", "good pieces"], ["Carry over", "no"], *tables["Demand"]]
    assert pieces(tables)[0] == pytest.approx({"GB": 125, "SH": 250}) and not read_factory(tables).carry_over


def test_machines_shifts_and_people_change_from_a_period_on():
    tables = plant(
        Stations="""
            Station | Machines | Shifts | Efficiency | Labour | From period
            LATHE | 3 | | | | 2027-02-01
            SAW | 1 | 1 | 1 | Crew |
            LATHE | 2 | 1 | 0.8 | |
            ASSY | 1 | 1 | 1 | |
            ASSY | | 2 | 0.5 | | Feb-27
            SAW | 9 | | | | Jan-28""",
        Labour="Pool | People | From period \n Crew | 1 | \n Crew | 2 | February 2027",
    )
    available = hours(tables, "hours_available")
    assert available[0] == pytest.approx({"SAW": 168, "LATHE": 336, "ASSY": 168})
    assert available[1] == pytest.approx({"SAW": 160, "LATHE": 480, "ASSY": 320})
    assert hours(tables)[1] == pytest.approx({"SAW": 16.5, "LATHE": 82.5, "ASSY": 1.5 * 77.5 / 0.5})
    first, second = read_factory(tables).periods.values()
    assert (first.pools[0].people, second.pools[0].people, first.calendar) == (1, 2, second.calendar)
    assert first.products[1].route is second.products[1].route


THREE_LEVELS = plant(
    Stations="Station | Machines | Shifts \n CELL | 500 | 1",
    Routes="""
        Part | Op | WC | Hours per lot | Process SCV | Scrap
        TOP | 1 | CELL | 8 | 0 | 0.2
        MID | 1 | CELL | 16 | 0 | 0.1
        MID | 2 | CELL | 8 | 0 | 0.5
        LOW | 1 | CELL | 4 | 0 | 0.25
        SIDE | 1 | CELL | 24 | 0 | 0""",
    Demand="Part | Lot size | Good pieces per week \n TOP | 10 | 80 \n MID | 25 | 25",
    BOM="""
        Parent | Component | Quantity | Scrap | Lot size
        MID | LOW | 3 | 0.1 | 200
        TOP | MID | 2 | |
        TOP | LOW | 1 | |
        TOP | SIDE | 1 | |
        LOW | BAR | 0.5 | | """,
)


def test_a_bill_of_three_levels_with_scrap():
    # TOP starts 80 / 0.8, MID (25 + 2 × 100) / 0.45, and LOW (100 + 3 × 1.1 × 500) / 0.75.
    assert pieces(THREE_LEVELS) == [pytest.approx({"TOP": 100, "MID": 500, "LOW": 1750 / 0.75, "SIDE": 100})]
    (plan,) = make_plans(read_factory(THREE_LEVELS), ["all"], "formula")
    totals = {product.name: product.total_lead_time for product in plan.result.products}
    assert totals == pytest.approx({"TOP": 1 + 3 + 0.5, "MID": 3 + 0.5, "LOW": 0.5, "SIDE": 3})
    assert {p.name: p.lot_size for p in plan.factory.products} == {
        "TOP": 10,
        "MID": 25,
        "LOW": 200,
        "SIDE": 10,
    }
    assert "No Lot size is given for SIDE" in notes(THREE_LEVELS)


@pytest.mark.parametrize(
    "bill",
    [
        "Level | Part No | Qty \n 0 | GB | 1 \n .1 | KIT | 2 \n ..2 | SH | 3 \n .1 | KIT | 1 \n ..2 | SH | 3",
        "Material | Level | Component | Qty \n GB | 1 | KIT | 3 \n GB | 2 | SH | 3",
        "Parent | Level | Component | Qty \n GB | 1 | KIT | 3 \n KIT | 2 | SH | 3",
    ],
)
def test_an_indented_bill(bill):
    tables = plant(BOM=bill) | {"Routes": [*PLAIN["Routes"], ["KIT", 10, "ASSY", 0, 0.1]]}
    assert pieces(tables)[0] == pytest.approx({"GB": 100, "KIT": 300, "SH": 900})


@pytest.mark.parametrize(
    "demand",
    [
        "Part No | Part Name | Batch Size | Customer | Jan-27 \n GB | Box | 20 | A | 60 \n GB | Box | 20 | "
        "B | 40",
        "Item | Lot size | Year | Month | Demand \n GB | 20 | 2027 | 1 | 100",
        "Item | Lot size | Due date | Qty \n GB | 20 | 05/01/2027 | 60 \n GB | | 21/01/2027 | 40",
    ],
)
def test_demand_in_other_shapes(demand):
    tables = plant(Demand=demand, BOM=None)
    assert pieces(tables) == [pytest.approx({"GB": 100})] and list(days(tables).values()) == [21]


@pytest.mark.parametrize(
    ("title", "columns"),
    [
        ("Routes", {"Run Hrs/Pc": [0.1] * 4, "Machine Hrs/Pc": [0.2] * 4, "Outside Days": [1] * 4}),
        ("Routes", {"Material": ["Steel"] * 4, "Resource group": ["Cell"] * 4, "Op Seq": [4, 3, 2, 1]}),
        ("Demand", {"Annual volume": [1, 2], "Jan": [1, 2], "Feb": [2, 3], "Forecast": [1], "Volume": [2]}),
        ("Stations", {"Breaks": [2, 3], "Alternate": ["Lathe"], "Efficiency": ["good"], "Units": [4, 5]}),
    ],
)
def test_workings_beside_our_own_columns_change_nothing(title, columns):
    tables = with_cells(in_hours(shop()), "Routes", A1="Part", C1="Machine")
    assert factory(with_columns(tables, title, columns)) == factory(tables)


def test_only_a_phantom_passes_demand_on_with_no_route():
    tables = plant(BOM="Parent | Component | Quantity \n GB | KIT | 2 \n KIT | SH | 3")
    assert pieces(tables)[0]["SH"] == 0 and "The components of KIT get no demand" in notes(tables)
    assert pieces(with_columns(tables, "BOM", {"Phantom": ["yes"]}))[0]["SH"] == pytest.approx(600)


def test_a_report_with_titles_totals_and_numbers_for_names():
    tables = plant(
        Routes="""
            Routing report | | | |
            Part No | Op Seq | Work Center | Setup Hrs | Run Hrs/Pc
            00042 | 0020 | LATHE | 1 | 0.2
            | 0010 | SAW | 0.25 | 0.05
            | | | 1.25 | 0.25
            7 | | | |
            | 10 | ASSY | 0.5 | 0.75
            Total | | | 1.75 | 1""",
        Demand="""
            Part No | Description | Order Qty | Jan-27 | Feb-27 | Total | Price
            007 | Gearbox | 20 | 100 | - | 100 | 950
            42 | Shaft | 50 | | | 0 | 30
            99 | Obsolete | | 0 | 0 | 0 | 1
            Total | | | 100 | 0 | 100 | """,
        BOM="Parent | Component | Qty Per \n 7 | 42 | 2",
    )
    assert hours(tables) == [pytest.approx(NEEDED), dict.fromkeys(NEEDED, 0)]
    assert [step.station for step in read_factory(tables).periods["Jan-27"].products[1].route] == [
        "SAW",
        "LATHE",
    ]


def test_all_faults_come_at_once_with_their_cells():
    tables = plant(
        Demand="Part | Lot size | Jan-27 | Feb-27 | 2027-01 \n GB | 20 | 1 | 1 | 1 \n NUT | 5 | 1 | 1 | 1",
        BOM="Parent | Component | Qty \n GB | SH | 2 \n SH | PIN | 1 \n PIN | GB | 1",
    )
    with pytest.raises(Exception, match="loop") as raised:
        read_factory(with_cells(tables, "Stations", G3=0.85))
    found = [(f.table, f.row, f.column, str(f.error).partition(":")[0]) for f in raised.value.faults]
    assert found == [
        ("Stations", 2, 6, "Efficiency is 0.85 under a % sign, which may mean 0.85% or 85%"),
        ("Demand", 0, 4, 'The period "2027-01" is given twice'),
        ("Demand", 2, 0, 'Product "NUT" has no route'),
        ("BOM", 3, 1, "The bill has a loop, GB > SH > PIN > GB"),
    ]


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (months("01/02/2027", "01/03/2027"), "may be 1 February or 2 January, so the order"),
        (months("Jan", "Mar", "Feb"), '"Feb" stands after "Mar", so the order'),
        (months("Jan-27", "Feb", "Dec-26"), "order of the periods is ambiguous"),
        (months("Jan-27", "Jan-27"), "is given twice"),
        (months("Jan-27", "Fbe-27", "Mar-27"), '"Fbe-27" stands among the periods'),
        (with_cells(PLAIN, "Routes", A2="SH."), 'did you mean "SH"'),
        (months("2027-01-01", "2027-02-01", "2027-02-15"), '"Feb 2027" is given twice'),
        (months("Jan-27", "2027-W02"), "starts within"),
        (with_cells(PLAIN, "BOM", B2="S-H"), 'did you mean "SH"'),
        (
            with_cells(plant(Columns="Header | Means \n Zeit (min) | Run hours"), "Routes", E1="Zeit (min)"),
            'is in min, but "Run hours" in h',
        ),
        (months("P1"), 'The length of the period "P1" is not known'),
        (with_cells(PLAIN, "Demand", B2=None), "needs Lot size"),
        (with_cells(PLAIN, "Demand", C2=-5), "is -5"),
        (with_cells(PLAIN, "Demand", C2="tbd", C3="tbd"), '"tbd"'),
        (with_cells(PLAIN, "Stations", D2="5x8"), "makes 40 hours a day"),
        (with_cells(PLAIN, "Stations", D2="A/B"), 'Shifts is "A/B"'),
        (with_cells(PLAIN, "Stations", G2=0), "Efficiency is 0"),
        (with_cells(PLAIN, "Routes", E2=None, D2=None), "Run hours is blank"),
        (with_columns(PLAIN, "Routes", {"Pcs/Hr": [50]}), "do not agree"),
        (with_columns(PLAIN, "Stations", {"From period": ["Feb-27"]}), '"SAW" has work in "Jan-27"'),
        (with_columns(PLAIN, "Stations", {"From period": ["Soon"]}), "is no one period of Demand"),
        (plant(Calendar="Period | Working days \n Jan-27 | 160"), "enter days, not hours"),
        (
            plant(Calendar="Period | Working days \n Jan-27 | 20 \n 2027-01 | 19"),
            "given twice, first in row 2",
        ),
        (plant(Calendar="Period | Working days \n Jan-27 | 0"), "has demand but no Working days"),
        (plant(Demand="Part | Lot size | Quantity \n GB | 20 | 100"), "needs its span of time"),
        (plant(BOM="Parent | Component | Qty \n GB | GB | 1"), "loop, GB > GB"),
        (plant(Columns="Header | Means \n Cost/Hr | Lot sise"), 'did you mean "Lot size"'),
    ],
)
def test_one_mistake_is_said_and_nothing_else(tables, said):
    assert all(said in line for line in faults(tables))


@pytest.mark.parametrize(
    "columns",
    [
        "Sheet | Header | Means \n Routes | Zeit (min) | Run time per piece \n | Stück | Lot size \n | "
        "Setups | ignore",
        "Zeit (min) | Run minutes per piece \n Stück | Lot size \n Setups | ignore",
    ],
)
def test_in_cells_the_columns_table_gives_meanings(columns):
    tables = with_cells(PLAIN, "Routes", E1="Zeit (min)", E2=12, E3=3, E4=45)
    tables = with_columns(with_cells(tables, "Demand", B1="Stück"), "Routes", {"Setups": [1, 2, 3]})
    calendar = table("Period | Working days \n Jan-27 | 10 \n Feb-27 | 20")
    arguments = (*list(tables.values())[:3], None, None, "formula", None, None, calendar, tables["BOM"])
    assert "Routes | Zeit (min) | ?" in str(udfs.FACTORY_LOADS(*arguments))
    loads = {row[0]: row[1] for row in udfs.FACTORY_LOADS(*arguments, table(columns))}
    assert loads["LATHE"] == pytest.approx(NEEDED["LATHE"] / 160)
