"""Tables as people type them give the factory that they mean."""

import datetime
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.sheet.factory.shop import factory, in_hours, notes, shop, with_cells, with_columns
from xl_batchq import udfs
from xl_batchq.model.factory import Product, Step
from xl_batchq.model.stops import Breakdown, Maintenance
from xl_batchq.model.workstation import Changeover, Workstation
from xl_batchq.sheet.factory.read import read_factory


def first_step(tables):
    return factory(tables).products[0].route[0]


def test_the_three_required_tables():
    read = factory(shop())
    assert read.stations == (Workstation(name="Saw"), Workstation(name="Lathe"))
    route = (
        Step(station="Saw", name="10", process_time=0.4, process_scv=1),
        Step(station="Lathe", name="20", process_time=0.5, process_scv=1),
    )
    assert read.products == (
        Product(name="Shaft", route=route, arrival_rate=1),
        Product(name="Pin", route=route, arrival_rate=0.5),
    )


UNTIDY = {
    "title": lambda grid: [["Plant 7"], ["Exported", 2027], ["Source: ERP"], [], *grid],
    "title that is a label": lambda grid: [["Stations"], ["Products", "all"], *grid],
    "blank rows": lambda grid: [row for line in grid for row in (line, [""], [None])],
    "blank columns": lambda grid: [[None, line[0], "", *line[1:]] for line in grid],
    "reversed columns": lambda grid: [line[::-1] for line in grid],
    "spaces and text numbers": lambda grid: [[f" {cell}\xa0" for cell in line] for line in grid],
    "decimal commas": lambda grid: [[str(cell).replace(".", ",") for cell in line] for line in grid],
    "shouted headers": lambda grid: [[cell.upper().replace(" ", "_") + ":" for cell in grid[0]], *grid[1:]],
    "notes": lambda grid: [
        [*grid[0], "Owner", "Note: cost"],
        *([*line, "Day shift", 12] for line in grid[1:]),
    ],
    "row numbers": lambda grid: [[n or "#", *line] for n, line in enumerate(grid)],
    "repeated header": lambda grid: [*grid[:2], grid[0], *grid[2:]],
    "headings and a footnote": lambda grid: [grid[0], ["Hall A"], *grid[1:], [], ["Checked in March"]],
    "total": lambda grid: [*grid, ["Total", *[None] * (len(grid[0]) - 2), 2.5]],
    "total of every number": lambda grid: [
        *grid,
        ["Total", *(None if isinstance(c, str) else 60 for c in grid[1][1:])],
    ],
}


@pytest.mark.parametrize("change", UNTIDY)
def test_untidy_tables_change_nothing(change):
    assert factory({title: UNTIDY[change](grid) for title, grid in shop().items()}) == factory(shop())


def test_synonyms_and_the_case_of_names():
    tables = with_cells(shop(), "Routes", A1="Part", B1="Op no", C1="Work centre", D1="Run time", C2="SAW")
    tables = with_cells(with_cells(tables, "Stations", B1="Qty"), "Demand", B1="Demand")
    assert factory(with_cells(tables, "Routes", A3="shaft")) == factory(shop())


@pytest.mark.parametrize(
    ("steps", "order"),
    [((20, 10), "Lathe"), (("100", "020"), "Lathe"), (("Op 10", "Op 9"), "Lathe"), (("Cut", "Bore"), "Saw")],
)
def test_numbered_steps_go_by_number_and_others_as_they_stand(steps, order):
    assert first_step(with_cells(shop(), "Routes", B2=steps[0], B3=steps[1])).station == order


@pytest.mark.parametrize(
    ("header", "value"),
    [("Process CV", 0.5), ("SCV", 0.25), ("Process time std dev", 0.2), ("Variance", 0.04)],
)
def test_variability_in_every_form(header, value):
    assert first_step(with_cells(shop(), "Routes", E1=header, E2=value)).process_scv == pytest.approx(0.25)


def test_arrival_std_dev_is_that_of_the_gap_between_lots():
    demand = [["Product", "Pieces", "Lot size", "Arrival std dev"], ["Shaft", 10, 20, 1]]
    (product,) = factory(shop(Demand=demand)).products
    assert (product.arrival_rate, product.arrival_scv) == (0.5, 0.25)


def _minutes(header, cell, *more):
    return [
        ["Product", "Step", "Station", "Process SCV", header, *more[::2]],
        ["Shaft", 1, "Saw", 1, cell, *more[1::2]],
    ]


@pytest.mark.parametrize(
    "routes",
    [
        _minutes("Process time (min)", 150),
        _minutes("Process time", "150 min"),
        _minutes("Process time （min）", "１５０．０"),
        _minutes("Process time", 150, "Unit", "min"),
        _minutes("Process time", 150, None, "minutes"),
        _minutes("Process time", 9000, "Notes", "x", "Time unit", "s"),
        _minutes("Process time", "2:30"),
        _minutes("Process time", datetime.time(2, 30)),
        _minutes("Process time (h:mm)", 2.5 / 24),
        [_minutes("Process time", 0)[0], [None, None, None, "-", "[min]"], _minutes("", 150)[1]],
    ],
)
def test_a_unit_wherever_it_stands(routes):
    demand = [["Time unit", "h"], ["Product", "Arrival rate per hour"], ["Shaft", 0.1]]
    assert first_step(shop(Routes=routes, Demand=demand)).process_time == pytest.approx(2.5)


def test_results_are_in_the_units_of_process_time_and_arrival_rate():
    tables = with_cells(in_hours(shop()), "Demand", B1="Arrival rate (lots/week)", B2=80)
    model = read_factory(
        tables | {"Stations": [["Hours per day: 16"], ["Days per week", 5], *shop()["Stations"]]}
    )
    assert (model.clock.time_unit, model.clock.rate_unit) == ("h", "week")
    assert model.periods["all"].products[0].arrival_rate == 1


def test_shifts_are_shares_of_the_longest():
    shifts = {"Hours per day": [8, 16], "Days per week": [6, 5]}
    read = factory(with_columns(with_cells(in_hours(shop()), "Routes", D1="Time (min)"), "Stations", shifts))
    assert (read.day_length, read.days_per_week) == (16 * 60, 6)
    assert [(s.day_share, s.days_per_week) for s in read.stations] == [(0.5, None), (1, 5)]


def test_a_station_with_no_shifts_works_around_the_clock():
    model = read_factory(with_columns(shop(), "Stations", {"Hours per day": [6]}))
    assert [s.day_share for s in model.periods["all"].stations] == [0.25, 1]
    assert "blank at Lathe, and is taken as 24" in model.notes[0] and "taken as hours" in model.notes[2]


@pytest.mark.parametrize(
    "columns",
    [
        {"Min batch (pieces)": [60], "Max batch (pieces)": [140]},
        {"Min batch in wafers": [75], "Max batch [pcs]": [125]},
        {"Min batch": ["75 pieces"], "Max batch": ["125 pieces"]},
        {"Min batch (lots)": [3], "Max batch": ["5 lots"]},
    ],
)
@pytest.mark.parametrize("title", ["Stations", "Routes"])
def test_batch_limits_come_out_in_whole_lots(title, columns):
    read = factory(with_columns(with_columns(shop(), "Demand", {"Lot size": [25, 25]}), title, columns))
    step, saw = read.products[0].route[0], read.stations[0]
    assert (step.min_batch or saw.min_batch, step.max_batch or saw.max_batch, step.per) == (3, 5, "batch")


@pytest.mark.parametrize(
    "header", ["Process time per piece (h)", "Process time (h/pc)", "Time (h) (per part)"]
)
def test_a_header_may_say_per_piece(header):
    tables = with_columns(in_hours(shop()), "Demand", {"Lot size": [25, 25]})
    assert first_step(with_cells(tables, "Routes", D1=header)).per == "piece"


def test_a_rate_in_batches_counts_transfer_batches():
    demand = [["Product", "Arrival rate (batches/h)", "Transfer batch"], ["Shaft", 0.25, 4]]
    assert factory(in_hours(shop()) | {"Demand": demand}).products[0].arrival_rate == 1


def test_a_rate_in_pieces_is_divided_by_the_lot_size():
    demand = [["Product", "Arrival rate (wafers/h)", "Lot size"], ["Shaft", 50, 25]]
    assert factory(in_hours(shop()) | {"Demand": demand}).products[0].arrival_rate == 2


@pytest.mark.parametrize(
    "column",
    [{"Yield": [0.95]}, {"Yield": ["95%"]}, {"Yield (%)": [95]}, {"Yield %": [0.95]}, {"Scrap %": [5, 0.5]}],
)
def test_shares_as_fractions_or_percentages(column):
    assert first_step(with_columns(shop(), "Routes", column)).step_yield == pytest.approx(0.95)


def test_rework_delays_and_dedication():
    routes = [
        [
            "Product",
            "Step",
            "Station",
            "Process time",
            "Process SCV",
            "Rework",
            "Rework to",
            "Same machine as",
        ],
        ["Shaft", 30, "Saw", 1, 1, "5%", "020", 10],
        ["Shaft", 20, "Delay", 8, 0, "-"],
        ["Shaft", 10, "Saw", 1, 1],
    ]
    _, delay, last = factory(shop(Routes=routes, Demand=shop()["Demand"][:2])).products[0].route
    assert (delay.station, last.rework, last.rework_to, last.same_machine_as) == (None, 0.05, 1, 0)


def test_stops_from_both_tables_add_up():
    downtime = [
        [
            "Station",
            "Type",
            "MTBF",
            "MTTR",
            "Basis",
            "PM interval",
            "PM interval (wafers)",
            "PM time",
            "PM CV",
        ],
        ["Saw", "Jam", 10, 0.1, "run"],
        ["Saw", "Weekly", None, None, None, 168, None, 4, 0.5],
        ["Saw", "Blade", None, None, None, None, 2000, 1],
    ]
    saw = factory(
        with_columns(
            with_columns(shop(Downtime=downtime), "Demand", {"Lot size": [5, 5]}),
            "Stations",
            {"MTTF": [100], "MTTR": [5]},
        )
    ).stations[0]
    assert saw.breakdowns == (
        Breakdown(mean_uptime=100, mean_repair=5),
        Breakdown(mean_uptime=10, mean_repair=0.1, basis="run"),
    )
    assert saw.maintenance == (
        Maintenance(interval=168, duration=4, scv=0.25, max_delay=math.inf),
        Maintenance(interval=2000, duration=1, basis="pieces"),
    )


def test_setups_name_products_where_there_are_no_recipes():
    setups = [["Station", "From", "To", "Setup time"], ["Saw", "Shaft", "PIN", 2], ["Saw", None, "Shaft", 1]]
    model = read_factory(shop(Setups=setups))
    read = model.periods["all"]
    assert read.stations[0].changeovers == (
        Changeover(before="shaft", after="pin", time=2),
        Changeover(before=None, after="shaft", time=1),
    )
    assert [[step.setup for step in p.route] for p in read.products] == [["shaft", None], ["pin", None]]
    assert notes(shop(Setups=setups)) == notes(shop())
    assert "does not list" in notes(shop(Setups=setups[:2]))


def test_a_setup_that_can_never_happen_is_noted():
    tables = with_columns(shop(Demand=shop()["Demand"][:2]), "Stations", {"Setup time": [1]})
    assert "no row in Demand: Pin" in notes(tables)
    for method in ("estimate", "precise"):
        assert str(udfs.FACTORY_SUMMARY(*tables.values(), None, None, method)).count("one recipe") == 1


def test_products_on_one_route_share_recipes_and_blank_priorities_go_last():
    demand = [["Product", "Arrival rate", "Route", "Priority"], ["Shaft", 1], ["Rush", 0.1, "Shaft", 1]]
    regular, rush = factory(shop(Demand=demand)).products
    assert regular.route == rush.route and len({step.recipe for step in rush.route} - {None}) == 2
    assert rush.priority < regular.priority


def test_each_period_has_its_own_demand():
    january = datetime.datetime(2027, 1, 1)
    demand = [
        ["Period", "Product", "Arrival rate"],
        [january, "Shaft", 1],
        [2028, "Pin", 2],
        [2028.0, "Shaft", 0],
    ]
    model = read_factory(shop(Demand=demand))
    rates = {name: [p.arrival_rate for p in read.products] for name, read in model.periods.items()}
    assert rates == {"2027-01-01": [1], "2028": [2, 0]}
    assert model.period(str(january)) == "2027-01-01"


def test_empty_optional_tables_are_no_tables():
    tables = shop(Downtime=[["Downtime"], ["Station", "MTBF", "MTTR"], [None]], Setups=[["None yet"]])
    assert factory(tables) == factory(shop())


@given(st.permutations(range(5)), st.permutations(range(1, 5)))
def test_the_order_of_columns_and_steps_is_free(columns, rows):
    grid = shop()["Routes"]
    assert factory(shop(Routes=[[grid[r][c] for c in columns] for r in (0, *rows)])) == factory(shop())


@pytest.mark.parametrize("none", [0, "0", "n/a", "None"])
def test_columns_that_an_export_fills_with_nothing(none):
    tables = with_columns(
        shop(), "Stations", dict.fromkeys(("MTBF", "MTTR", "PM interval", "PM time"), (none,) * 2)
    )
    tables = with_columns(tables, "Routes", {"Rework": [0] * 4, "Rework to": [0] * 4})
    assert factory(tables) == factory(shop())


@pytest.mark.parametrize("numbers", ["Step", "Op no"])
def test_a_description_beside_the_step_numbers(numbers):
    routes = with_columns(
        with_cells(shop(), "Routes", B1=numbers), "Routes", {"Operation": ["turn", "cut"] * 2}
    )
    for grid in (routes["Routes"], [row[::-1] for row in routes["Routes"]]):
        read = read_factory(shop(Routes=grid))
        assert read.periods["all"] == factory(shop())
        assert f'"{numbers}" is used' in read.notes[0]


def test_the_make_of_the_machines_beside_the_station():
    assert factory(with_columns(shop(), "Stations", {"Equipment": ["Bandsaw", "CNC"]})) == factory(shop())


@pytest.mark.parametrize(
    "stations",
    [
        [["Station", "Machines"], ["Saw", 1], ["Lathe", 1], [], ["Hours per day", 8]],
        [["Station", "Machines", None, "Hours per day", 8], ["Saw", 1], ["Lathe", 1]],
        [["Station", "Machines"], ["Saw", 1, None, "Hours per day:", 8], ["Lathe", 1]],
    ],
)
def test_a_setting_below_or_beside_the_table(stations):
    read = read_factory(shop(Stations=stations))
    assert read.clock.hours_per_day == 8
    assert [station.name for station in read.periods["all"].stations] == ["Saw", "Lathe"]


def test_a_time_unit_column_of_stations_sets_the_unit_of_the_results():
    tables = with_columns(in_hours(shop()), "Stations", {"Time unit": ["min", "min"]})
    assert first_step(tables).process_time == pytest.approx(24)


def test_a_station_named_like_a_total_keeps_its_stops():
    tables = shop(Stations=[["Station", "Machines", "MTBF", "MTTR"], ["Saw", 1], ["Sum", 1, 9, 1]])
    read = factory(with_cells(tables, "Routes", C3="Sum", C5="Sum"))
    assert read.stations[1].breakdowns == (Breakdown(mean_uptime=9, mean_repair=1, basis="time"),)


def test_a_kind_of_stop_that_is_its_basis():
    read = factory(shop(Downtime=[["Station", "Type", "MTBF", "MTTR"], ["Saw", "Run-based", 9, 1]]))
    assert read.stations[0].breakdowns[0].basis == "run"


@pytest.mark.parametrize(
    ("unit", "size"), [("1/h", 20), ("starts/h", 20), ("gears/h", 1), ("pieces/h", None)]
)
def test_rates_that_can_only_count_lots(unit, size):
    tables = with_columns(in_hours(shop()), "Demand", {"Lot size": [size, size]})
    read = read_factory(with_cells(tables, "Demand", B1=f"Arrival rate ({unit})"))
    assert read.periods["all"].products[0].arrival_rate == 1
    assert ("each piece is a lot" in " ".join(read.notes)) == (size is None)
