"""Every fault is reported, once, with its table and row."""

import contextlib
import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.sheet.factory.shop import faults, in_hours, shop, with_cells, with_columns
from xl_batchq.sheet.factory.columns import LAYOUTS
from xl_batchq.sheet.factory.read import read_factory
from xl_batchq.sheet.faults import TableFaults
from xl_batchq.sheet.table import MOST_ROWS


def cells(title, **changes):
    return with_cells(shop(), title, **changes)


def columns(title, added):
    return with_columns(shop(), title, added)


def setups(*rows):
    return shop(Setups=[["Station", "From", "To", "Setup time"], *map(list, rows)])


def test_all_faults_at_once():
    tables = with_cells(in_hours(shop()), "Routes", C3="Lahte", B5=10)
    tables = with_columns(tables, "Routes", {"Rework": [1], "Move time": [None, None, 5, 5]})
    tables["Demand"].append(["Bolt", 1])
    found = faults(tables)
    expected = (
        ("Routes row 2: Rework is 100%", "endless"),
        ('Routes row 3: Station "Lahte"', 'did you mean "Lathe"?'),
        ("Routes row 4: Move time has no unit", "Process time in Routes row 2"),
        ('Routes row 5: Step "10" of "Pin"', "repeated from row 4"),
        ('Demand row 4: Product "Bolt"', "no route"),
    )
    for line, (start, words) in zip(found, expected, strict=True):
        assert line.startswith(start) and words in line


ONE_FAULT = [
    (cells("Stations", B2=2.5), "Stations row 2: Machines is 2.5"),
    (cells("Stations", B2=0), "Stations row 2: Machines is 0"),
    (cells("Stations", B2=None), "Stations row 2: Machines is blank"),
    (cells("Stations", B2=True), "Stations row 2: Machines is TRUE"),
    (
        cells("Stations", B1="Machnes"),
        'Stations row 1: "Machnes" is not a known column: did you mean "Machines"',
    ),
    (cells("Stations", A1="Staton"), 'Stations row 1: "Staton" is not a known column'),
    (shop(Stations=[*shop()["Stations"], ["saw", 2]]), 'Stations row 4: Station "Saw" is already in row 2'),
    (shop(Stations=shop()["Stations"][1:]), "Stations row 1: No header row"),
    (shop(Stations=shop()["Stations"][:1]), "Stations row 1: The table has no rows"),
    (shop(Stations=[["Hours pr day", 8], *shop()["Stations"]]), 'did you mean "Hours per day"'),
    (shop(Stations=[["Max load", 0.9], *shop()["Stations"]]), "make it a column"),
    (shop(Stations=[["Time unit", "month"], *shop()["Stations"]]), 'Stations row 1: Time unit is "month"'),
    (columns("Stations", {"MTRR": [4]}), 'did you mean "Mean repair"'),
    (columns("Stations", {None: [4]}), "numbers but no header"),
    (columns("Stations", {"Tools": [1, 1]}), "both mean Machines"),
    (columns("Stations", {"Yield": [0.9]}), "move it to Routes"),
    (columns("Stations", {"MTBF": [40]}), "Stations row 2: Mean uptime needs Mean repair"),
    (columns("Stations", {"PM time": [4]}), "PM time needs PM interval"),
    (columns("Stations", {"PM time": [4], "PM interval": [4]}), "would never work"),
    (columns("Stations", {"Max batch": [4]}), "Max batch needs Min batch"),
    (columns("Stations", {"Max batch": [4], "Min batch": [5]}), "Min batch (5) is above Max batch (4)"),
    (columns("Stations", {"Max batch (pieces)": [50], "Min batch": [2]}), "count both alike"),
    (columns("Stations", {"Max load": [85]}), "Max load is 85: type a share as 85% or 0.85"),
    (columns("Stations", {"Machines 2": [1], "MTBF (shifts)": [9]}), 'Mean uptime has the unit "shifts"'),
    (columns("Demand", {"Batch size": [25]}), 'head it "Lot size" if it is the pieces in a lot'),
    (cells("Routes", D2="1.620"), "may mean 1.62 or 1620"),
    (columns("Stations", {"Machines needed": [1], "Qty": [3]}), "both mean Machines"),
    (cells("Stations", B2=20_000), "from 1 to 10,000"),
    (columns("Stations", {"MTBF": [0], "MTTR": [2]}), "Mean uptime is 0"),
    (columns("Stations", {"Batch size (kg)": [500]}), 'Batch size is in "kg"'),
    (columns("Stations", {"Time unit": ["h", "min"]}), "Time unit is given twice"),
    (columns("Routes", {"Basis": ["per piece", "per lot"]}), 'head it "Per"'),
    (columns("Routes", {"UoM": ["EA"]}), 'head it "Per"'),
    (cells("Routes", D1="Process time (h per dozen)"), "scaled by"),
    (cells("Demand", B1="Arrival rate (thousands)"), 'scaled by "thousands"'),
    (cells("Demand", B1="Arrival rate (x1000)"), 'scaled by "x1000"'),
    (
        with_cells(
            in_hours(columns("Demand", {"Lot size": [20, 20]})), "Demand", B1="Arrival rate (gears/h)"
        ),
        'Arrival rate counts "gears", which may be lots or pieces',
    ),
    (
        with_cells(in_hours(columns("Demand", {"Lot size": [20, 20]})), "Routes", D1="Process time (h/gear)"),
        'Process time counts "gear"',
    ),
    (
        with_columns(columns("Demand", {"Lot size": [20, 20]}), "Stations", {"Batch size (gears)": [40]}),
        'Batch size counts "gears"',
    ),
    (
        shop(Downtime=[["Station", "Machine", "MTBF", "MTTR"], ["Saw", "No. 2", 9, 1]]),
        '"Station" and "Machine" both mean Station',
    ),
    (
        shop(Downtime=[["Station", "MTBF", "MTTR", "SCV"], ["Saw", 9, 1, 2]]),
        'did you mean "Repair SCV" or "PM SCV"',
    ),
    (cells("Routes", D2=-1), "Routes row 2: Process time is -1"),
    (cells("Routes", D2="soon"), 'Routes row 2: Process time is "soon"'),
    (cells("Routes", D2="1,200"), "Routes row 2: Process time"),
    (cells("Routes", D2="#DIV/0!"), "Routes row 2: Process time holds the error #DIV/0!"),
    (cells("Routes", A3=None), "Routes row 3: Product is blank"),
    (cells("Routes", C3=None), "Routes row 3: Station is blank"),
    (cells("Routes", A3="Shatf"), 'Routes row 3: Product "Shatf" has this one step and no demand'),
    (cells("Routes", D1="Process time (min)"), "Demand row 2: Arrival rate has no unit"),
    (cells("Routes", D1="Process time (shifts)"), "Routes row 1: Process time has the unit"),
    (columns("Routes", {"Recipie": ["hot"]}), 'did you mean "Recipe"'),
    (columns("Routes", {"Per": ["pallet"]}), 'use "lot", "piece" or "batch"'),
    (
        columns("Routes", {"Per": ["piece"]}),
        'Demand row 2: "Shaft" has a Process time per piece but no Lot size',
    ),
    (columns("Routes", {"Setup time per piece": [1]}), "cannot be given per piece"),
    (
        with_columns(columns("Demand", {"Lot size": [5]}), "Stations", {"PM pieces": [90], "PM time": [1]}),
        'Demand row 3: "Pin" has a station with PM pieces but no Lot size',
    ),
    (columns("Routes", {"Yield": [0]}), "Yield is 0"),
    (columns("Routes", {"Rework (%)": [0.5]}), "may mean 0.5% or 50%"),
    (columns("Routes", {"Yield (%)": [95, 0.98]}), "may mean 0.98% or 98%"),
    (columns("Routes", {"Rework": [0.1], "Rework to": [20]}), "a later step"),
    (columns("Routes", {"Rework": [0.1], "Rework to": [5]}), 'no step of "Shaft"'),
    (columns("Routes", {"Same machine as": [None, 10]}), "an earlier step at the same station"),
    (columns("Routes", {"Cascade interval": [2]}), "longer than Process time"),
    (cells("Demand", A2="Shaft A"), 'Demand row 2: Product "Shaft A" has no route: did you mean "Shaft"'),
    (cells("Demand", A3="Shaft"), "already in row 2"),
    (cells("Demand", B2=None), "Demand row 2: Arrival rate is blank"),
    (shop(Demand=[["Product", "Pieces"], ["Shaft", 10]]), "Pieces needs Lot size"),
    (shop(Demand=[["Product", "Lot size"], ["Shaft", 10]]), "The column Arrival rate is missing"),
    (columns("Demand", {"Pieces": [10], "Lot size": [5]}), "do not agree"),
    (columns("Demand", {"Period": ["Q1"]}), "Demand row 3: Period is blank"),
    (
        with_cells(in_hours(shop()), "Demand", B1="Lots per day"),
        "Demand row 2: Days cannot be turned into hours",
    ),
    (shop(Downtime=[["Station", "MTBF", "MTTR"], ["Sav", 9, 1]]), 'Downtime row 2: Station "Sav"'),
    (shop(Downtime=[["Station", "Stop", "MTTR"], ["Saw", "Jam"]]), "Downtime row 2: The row gives no stop"),
    (setups(("Saw", "Shaft", "Pim", 1)), 'Setups row 2: "Pim" is no product, recipe or setup group'),
    (setups(("Saw", "Pin", "Pin", 1)), "From and To are the same"),
    (setups(("Saw", "Shaft", "Pin", 1), ("Saw", "Shaft", "Pin", 2)), "Setups row 3: This change is already"),
]


@pytest.mark.parametrize(("tables", "words"), ONE_FAULT, ids=[words for _, words in ONE_FAULT])
def test_one_mistake_gives_one_fault(tables, words):
    (line,) = faults(tables)
    assert words in line


def test_a_lot_larger_than_the_batch():
    tables = with_columns(
        columns("Demand", {"Lot size": [25, 60]}), "Stations", {"Batch size (pieces)": [50]}
    )
    (line,) = faults(tables)
    assert line.startswith('Stations row 2: Max batch is 50 pieces and a lot of "Pin" has 60')


def test_rows_are_counted_from_the_top_of_the_sheet():
    (line,) = faults(shop(Routes=[["Routes"], [], *cells("Routes", C5="Mill")["Routes"]]))
    assert line.startswith("Routes row 7:")


def test_a_flood_of_faults_is_cut_and_counted():
    routes = [*shop()["Routes"], *(["Pin", 100 + n, f"Mill {n}", 1, 1] for n in range(500))]
    with pytest.raises(TableFaults) as raised:
        read_factory(shop(Routes=routes))
    assert (len(raised.value.faults), raised.value.unlisted) == (200, 300)


def test_too_many_rows_or_periods():
    assert "more than 100,000 rows" in faults(shop(Stations=[["Saw", 1]] * (MOST_ROWS + 1)))[0]
    demand = [["Period", "Product", "Arrival rate"], *([n, "Pin", 1] for n in range(121))]
    assert "more than 120 periods" in faults(shop(Demand=demand))[0]


ODD = st.sampled_from(
    [
        *(
            None,
            0,
            1,
            2,
            10,
            0.5,
            -1,
            1e-300,
            1e99,
            float("nan"),
            float("inf"),
            True,
            "#N/A",
            "-",
            "50%",
            "x",
            "any",
        ),
        *(
            "Saw",
            "Pin",
            "piece",
            "3 min",
            "2 days",
            "3 calendar days",
            "Lathe",
            "calendar",
            "EDD",
            "no limit",
            "4 pieces",
            "h",
            "2:30",
            datetime.datetime(2027, 1, 1),
        ),
    ]
)


@settings(max_examples=200)
@given(st.data())
def test_no_cell_in_any_column_gives_a_traceback(data):
    tables = shop(Downtime=[["Station"], ["Saw"]], Setups=[["Station", "To"], ["Saw", "Pin"]])
    tables = with_columns(tables, "Stations", {"Labour": ["Pin"]}) | {
        "Labour": [["Pool", "People"], ["Pin", 1]],
        "Calendar": [["Period", "Working days"], ["May", 20]],
        "BOM": [["Parent", "Component", "Quantity"], ["Shaft", "Pin", 2]],
    }
    for _ in range(data.draw(st.integers(1, 5))):
        title = data.draw(st.sampled_from(list(LAYOUTS)))
        label = data.draw(
            st.sampled_from([field.label for field in LAYOUTS[title].vocabulary.fields.values()])
        )
        if label in tables[title][0]:
            tables[title][1][tables[title][0].index(label)] = data.draw(ODD)
        else:
            suffix = data.draw(st.sampled_from(["", "", " (pieces)", " (h)", " %"]))
            tables = with_columns(tables, title, {label + suffix: [data.draw(ODD)]})
    with contextlib.suppress(TableFaults):
        read_factory(tables)


def test_a_wrong_name_in_many_rows_is_looked_up_once(monkeypatch):
    sought = []
    monkeypatch.setattr("xl_batchq.sheet.faults.remedy", lambda name, *_: sought.append(name) or "add it.")
    faults(shop(Routes=[*shop()["Routes"], *(["Pin", n, "Mill", 1, 1] for n in range(30, 90))]))
    assert sought == ["Mill"]
