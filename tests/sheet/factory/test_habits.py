# ruff: noqa: E501
"""How planners lay out their own sheets. Expected hours are by hand, from the plant in `exports`."""

import pytest

from tests.readers.test_exports import book, by_hand, folder, loads
from tests.sheet.factory.exports import NEEDED, PLAIN, table
from tests.sheet.factory.shop import notes, with_columns
from tests.sheet.factory.test_plant import days, hours, pieces, plant
from xl_batchq.readers.factory import read_factory_book
from xl_batchq.readers.files import FileFault
from xl_batchq.sheet.factory.read import read_factory
from xl_batchq.sheet.faults import TableFaults

STEPS = "SH | 20 | LATHE | {} \n SH | 10 | SAW | {} \n GB | 10 | ASSY | {}"
BARE = "Work Center | Machines | Efficiency \n SAW | 1 | \n LATHE | 2 | 80 \n ASSY | 1 |"
SCRAPPED = with_columns(PLAIN, "Routes", {"Scrap %": [0, 0, 20]})
OWN_TERMS = {
    "Stations": table("Station | Machines \n Lathe | 1"),
    "Routes": table(
        "Product | Step | Station | Process time (h) | Process SCV | Scrap \n A | 1 | Lathe | 1 | 0.1 | 0.1"
    ),
    "Demand": table("Product | Demand (pieces/h) | Lot size \n A | 8 | 50"),
}


def routes(headers, *times):
    return f"Part No | Op | Work Center | {headers} \n" + STEPS.format(*times)


@pytest.mark.parametrize(
    "texts",
    [
        {"Routes": routes("S/U (hrs) | CT (s)", "1 | 720", "0.25 | 180", "0.5 | 2700")},
        {"Routes": routes("Setup min | SMV", "60 | 12", "15 | 3", "30 | 45")},
        {"Routes": routes("Setup min | Run per piece (mm:ss)", "60 | 12:00", "15 | 3:00", "30 | 45:00")},
        {"Routes": routes("UOM | Setup time | Run time", "HR | 1 | 0.2", "MIN | 15 | 3", "MIN | 30 | 45")},
        {
            "Routes": routes(
                "Setup Hrs | Run Rate | Rate UOM",
                "1 | 5 | PCS/HR",
                "0.25 | 3 | Min/Part",
                "0.5 | 0.75 | hrs/pc",
            )
        },
        {
            "Routes": routes(
                "Setup Hrs | Run Hrs/Pc | Machine | Crew | Scrap Qty",
                "1 | 0.2 | Okuma | 1 | 2",
                "0.25 | 0.05 | 2 | 1 | 0",
                "0.5 | 0.75 | Bench | 2 | 1 \n GB Total | | | 0.5 | 0.75 | | |",
            )
        },
        {
            "Demand": "Part No | Product | Lot size | Jan-27 | Feb-27 \n GB | Box | 20 | 100 | 150 \n SH | Shaft | 50 | |"
        },
        {
            "Demand": "Part | Lot size | FY26 | Jan-27 | Feb-27 | Avg \n GB | 20 | 900 | 100 | 150 | 125 \n SH | 50 | | | |"
        },
        {"BOM": "Item | Material | Qty \n GB | SH | 2 \n GB | BOLT | 8"},
        {
            "BOM": "PartNum | MtlPartNum | QtyPer \n GB | SH | 2 \n GB | GLUE | A/R \n SH | BAR | 0.3 kg \n SH | CHIP | -1"
        },
        {
            "Stations": "Cell | Machines | Shifts | OEE % \n SAW | 1 | 1 | 100 \n LATHE | 2 | 1 | 80 \n ASSY | 1 | 1 |"
        },
    ],
)
def test_the_same_hours_however_they_are_headed(texts):
    assert hours(plant(**texts))[0] == pytest.approx(NEEDED)


def test_the_quantity_of_a_made_component_must_be_a_number():
    with pytest.raises(TableFaults, match='BOM row 2: Quantity is "A/R"'):
        read_factory(plant(BOM="Parent | Component | Qty \n GB | SH | A/R"))


@pytest.mark.parametrize(
    ("stations", "a_day"),
    [
        ("Shifts | 2 | \n Hours per shift | 7.5 | \n" + BARE, 15),
        (
            "Hours per shift | 7 | \n Station | Machines | Shifts \n SAW | 1 | 3 \n LATHE | 2 | 1 \n ASSY | 1 | 1",
            21,
        ),
        ("Station | Machines | Shifts per week \n SAW | 1 | 3 \n LATHE | 2 | 10 \n ASSY | 1 | 5", 3 * 8 / 5),
    ],
)
def test_shifts_for_all_stations_or_for_a_week(stations, a_day):
    assert hours(plant(Stations=stations), "hours_available")[0]["SAW"] == pytest.approx(21 * a_day)


def test_a_sheet_of_settings(tmp_path):
    path = book(tmp_path, plant(Stations=BARE, Settings="Setting | Value \n Shifts | 1 \n Carry over | no"))
    assert loads(path)[0] == by_hand(21) and not read_factory_book(path).carry_over


def test_a_released_workbook_keeps_its_hours_beside_a_sheet_of_settings():
    model = read_factory(OWN_TERMS | {"Settings": table("Hours per day | 8")})
    assert model.periods == read_factory(OWN_TERMS).periods
    assert "In Settings, Hours per day is passed over" in " ".join(model.notes)


def test_carry_over_as_a_column():
    assert not read_factory(with_columns(PLAIN, "Demand", {"Carry over": ["no", "no"]})).carry_over


@pytest.mark.parametrize(
    "demand",
    [
        "Good pieces | yes | | \n Part | Lot size | Jan-27 | Feb-27 \n GB | 20 | 100 | 150",
        "Part | Lot size | Good pieces | Jan-27 | Feb-27 \n GB | 20 | yes | 100 | 150",
        "Part | Lot size | Good pieces Jan-27 | Good pieces Feb-27 \n GB | 20 | 100 | 150",
    ],
)
def test_ways_to_say_good_pieces(demand):
    tables = SCRAPPED | {"Demand": table(demand)}
    assert pieces(tables)[0]["GB"] == pytest.approx(100 / 0.8) and "after scrap" not in notes(tables)


@pytest.mark.parametrize("tables", [SCRAPPED, OWN_TERMS])
def test_scrap_points_to_good_pieces(tables):
    assert "head it Good pieces" in notes(tables) and "Good pieces" not in notes(PLAIN)


@pytest.mark.parametrize(
    "demand",
    [
        "Qty/Year \n GB | 20 | 1040",
        "Qty per week \n GB | 20 | 20",
        "Pieces \n GB | 20 | 260 per quarter",
        "Demand | Unit \n GB | 20 | 1040 | pcs/year",
    ],
)
def test_twenty_pieces_a_week(demand):
    assert hours(plant(Demand=f"Part | Lot size | {demand}"))[0]["ASSY"] == pytest.approx(0.5 + 20 * 0.75)


@pytest.mark.parametrize(
    "texts",
    [
        {"Calendar": "Period | Jan-27 | Feb-27 \n Working days | 19 | 18"},
        {"Calendar": "Year | Month | Working days \n 2026 | 1 | 5 \n 2027 | 1 | 19 \n 2027 | 2 | 18"},
        {"Calendar": "Period | Working days \n 1 | 19 \n 2 | 18"},
        {"Demand": "Working days | | 19 | 18 \n Part | Lot size | Jan-27 | Feb-27 \n GB | 20 | 1 | 1"},
        {"Demand": "Part | Lot size | Jan-27 | Feb-27 \n GB | 20 | 1 | 1 \n Work days | | 19 | 18"},
    ],
)
def test_working_days_wherever_they_stand(texts):
    assert days(plant(**texts)) == {"Jan-27": 19, "Feb-27": 18}


def test_years_above_the_months():
    tables = plant(Demand="| | 2026 | 2027 | \n Part | Lot size | Dec | Jan | Feb \n GB | 20 | 1 | 1 | 1")
    assert days(tables) == {"Dec 2026": 23, "Jan 2027": 21, "Feb 2027": 20}


def test_thousands_beside_a_smaller_amount(tmp_path):
    demand = "Part | Lot size | Jan-27 | Feb-27 \n GB | 20 | 800 | 1,500 \n SH | 50 | |"
    assert loads(folder(tmp_path, plant(Demand=demand))) == [by_hand(21, 8), by_hand(20, 15)]


def test_the_row_for_a_time_with_no_unit_works_as_it_is_pasted(tmp_path):
    tables = plant(Routes=routes("Setup time | Pieces per hour", "60 | 5", "15 | 20", f"30 | {1 / 0.75}"))
    with pytest.raises(FileFault) as refusal:
        read_factory_book(book(tmp_path, tables))
    rows = [line.split("\t") for line in str(refusal.value).splitlines() if "\t" in line]
    assert loads(book(tmp_path, tables | {"Columns": rows}))[0] == by_hand(21)


def test_a_sheet_bom_that_has_only_operations(tmp_path):
    steps = "Item | Workstation (Operations) | Operation Time (Operations) \n GB | ASSY | 45"
    tables = {"Workstation": PLAIN["Stations"], "BOM": table(steps), "Demand": PLAIN["Demand"][:2]}
    assert loads(book(tmp_path, tables))[0]["ASSY"] == pytest.approx(100 * 0.75 / (21 * 8))


@pytest.mark.parametrize(
    ("title", "unit"), [("Forecast in thousands", "pcs"), ("Plan ('000)", ""), ("", "1000 pcs")]
)
def test_amounts_in_thousands_are_refused(title, unit):
    demand = "{} | | | \n Part | Lot size | UOM | Jan-27 \n GB | 20 | {} | 0.1"
    with pytest.raises(TableFaults, match="scales the amounts"):
        read_factory(plant(Demand=demand.format(title, unit)))
    assert read_factory(plant(Demand=demand.format("Plant 1000: 12,000 units", "M")))


def test_amounts_in_lots_and_a_month_without_its_year():
    tables = plant(
        Demand="Part | Lot size | Unit | Jan-27 | Feb-27 \n GB | 20 | lots | 5 | 6 \n SH | 50 | pcs | |"
    )
    assert hours(tables)[0] == pytest.approx(NEEDED) and read_factory(tables).period("Feb") == "Feb-27"
