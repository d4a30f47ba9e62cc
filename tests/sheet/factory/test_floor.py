"""The rules of the floor: from columns to the model, their faults and notes, and other text."""

import math

import pytest

from tests.sheet.factory.shop import (
    factory,
    faults,
    in_hours,
    notes,
    shop,
    with_cells,
    with_columns,
    workbook,
)
from xl_batchq.model.shifts import Pool
from xl_batchq.readers.factory import read_factory_book
from xl_batchq.readers.files import FileFault

SHOP = in_hours(shop())
QUOTED = with_columns(SHOP, "Demand", {"Quoted lead time (h)": [8, 6]})


def stations(added, tables=SHOP):
    return with_columns(tables, "Stations", added)


def routes(added, tables=SHOP):
    return with_columns(tables, "Routes", added)


def above(title, *rows, tables=SHOP):
    return tables | {title: [*rows, *tables[title]]}


def tended(*pools, header=("Pool", "People"), names=("Cell",), tables=SHOP):
    return stations({"Labour": names}, tables) | {"Labour": [list(header), *map(list, pools)]}


def sized(*sizes):
    return with_columns(SHOP, "Demand", {"Lot size": sizes})


def steps(tables):
    return [step for product in factory(tables).products for step in product.route]


def test_pools_work_the_factorys_calendar_unless_they_have_hours():
    tables = above("Routes", ["Hours per day", 8], ["Days per week", 5])
    tables = stations({"Operator": ["cell", "Night"], "Hours per day": [16], "Days per week": [6]}, tables)
    pools = [
        ["Crew", "Headcount", "Hours/day", "Days per week", "Max load"],
        ["Cell", 2],
        ["Night", 1, 24, 7, "70%"],
    ]
    read = factory(tables | {"Labour": [*pools, ["Total", 3]]})
    assert [station.labour for station in read.stations] == ["Cell", "Night"]
    assert [(p.people, read.hours_of(p), p.max_load) for p in read.pools] == [
        (2, (8, 5), 0.85),
        (1, (24, 7), 0.7),
    ]


def test_attended_is_the_steps_or_else_the_stations():
    tables = routes({"Attended": ["30%", None, "no", "yes"]}, stations({"Attended (%)": [50, 20]}))
    assert [step.attended for step in steps(tables)] == [0.3, 0.2, 0, 1]


@pytest.mark.parametrize(
    ("typed", "buffer", "wait"),
    [(0, 0, 0), (3, 3, 3), (None, None, math.inf), ("No limit", None, math.inf), ("-", None, math.inf)],
)
def test_zero_is_a_buffer_and_a_max_wait(typed, buffer, wait):
    saw = factory(stations({"Buffer": [typed, 1], "Max wait (h)": [typed, 1]})).stations[0]
    assert (saw.buffer, saw.max_wait) == (buffer, wait)


def test_a_step_may_lift_its_stations_max_wait():
    assert [s.max_wait for s in steps(routes({"Max wait (min)": [30, "no limit", 0]}))] == [
        0.5,
        math.inf,
        0,
        None,
    ]


@pytest.mark.parametrize(
    "column", [{"Buffer (pieces)": [70]}, {"Queue limit": ["70 pcs"]}, {"Buffer": ["2 lots"]}]
)
def test_a_buffer_holds_whole_lots(column):
    assert factory(stations(column, sized(25, 25))).stations[0].buffer == 2


@pytest.mark.parametrize(
    ("typed", "rule"),
    [
        ("FIFO", "first come"),
        ("fcfs", "first come"),
        ("Oldest", "oldest lot"),
        ("SPT", "shortest"),
        ("EDD", "due date"),
        ("CR", "critical ratio"),
    ],
)
def test_dispatch_by_its_usual_names(typed, rule):
    assert factory(stations({"Dispatch rule": [typed]}, QUOTED)).stations[0].dispatch == rule


@pytest.mark.parametrize(
    "tables",
    [
        above("Demand", ["Dispatch", "SPT"], ["Setup per", None, "lot"]),
        above("Routes", ["Dispatch: shortest", None, "Setup per: order"]),
        SHOP | {"Demand": [*SHOP["Demand"], [], ["Dispatch", "SPT"], ["Setup per", "lot"]]},
    ],
)
def test_settings_hold_where_a_row_is_silent(tables):
    tables = tables | {
        "Stations": [["Station", "Machines", "Dispatch", "Run length"], ["Saw", 1, "FIFO", 5], ["Lathe", 1]]
    }
    assert [station.dispatch for station in factory(tables).stations] == ["first come", "shortest"]
    assert [step.setup_per for step in steps(tables)] == ["change", "lot"] * 2


@pytest.mark.parametrize(
    ("tables", "per"),
    [
        (routes({"Setup time per lot (h)": [1]}), "lot"),
        (routes({"Setup (h/order)": [1]}), "lot"),
        (stations({"Setup time per lot (h)": [1]}), "lot"),
        (routes({"Setup time (h)": [1], "Setup per": ["Lot"]}), "lot"),
        (routes({"Setup time per lot (h)": [1], "Setup per": ["change"]}), "change"),
        (routes({"Setup time per lot (h)": [1]}, stations({"Run length": [4]})), "change"),
    ],
)
def test_setup_per(tables, per):
    assert steps(tables)[0].setup_per == per and "Setup time" not in notes(tables)


def test_an_alternate_is_the_step_at_the_other_station():
    tables = stations(
        {
            "Load time (h)": [0.1, 0.2],
            "Attended": [0.5, 0.25],
            "Max batch (pieces)": [None, 100],
            "Min batch (pieces)": [None, 50],
        },
        sized(25, 25),
    )
    tables = routes(
        {"Alt work centre": ["lathe", None, "Lathe"], "Alt time (min)": [30], "Unload time (h)": [0.3]},
        tables,
    )
    first, _, second, _ = steps(
        tables | {"Setups": [["Station", "To", "Setup time (h)"], ["Lathe", "Pin", 1]]}
    )
    own, other = (
        (s.station, s.process_time, s.per, s.load_time, s.unload_time, s.attended, s.min_batch, s.max_batch)
        for s in (first, first.alternate)
    )
    assert own == ("Saw", 0.4, "lot", 0.1, 0.3, 0.5, None, None)
    assert other == ("Lathe", 0.5, "batch", 0.2, 0.3, 0.25, 2, 4)
    assert (second.setup, second.alternate.setup, second.alternate.process_time) == (None, "pin", 0.4)


def test_an_alternate_time_is_per_piece_and_cascades_like_the_process_time():
    added = {
        "Per": ["piece"],
        "Cascade interval (h)": [0.1],
        "Alternate": ["Lathe"],
        "Alternate time (h)": [0.8],
    }
    other = steps(routes(added, sized(5, 5)))[0].alternate
    assert (other.per, other.process_time, other.interval) == ("piece", 0.8, pytest.approx(0.2))


def test_pm_offset_in_stations_and_downtime():
    pm = {"PM interval (h)": [40], "PM time (h)": [2], "PM offset (min)": [90]}
    tables = stations(pm) | {"Downtime": [["Station", *pm], ["Lathe", 40, 2, 30]]}
    assert [station.maintenance[0].offset for station in factory(tables).stations] == [1.5, 0.5]


ONE_FAULT = [
    (tended(("Cells", 1)), 'Stations row 2: Pool "Cell" is not in Labour: did you mean "Cells"?'),
    (tended(("Cell", 0)), 'Labour row 2: People is 0, so "Cell" has nobody on the shift of "Saw"'),
    (tended(("Cell", 1, 0), header=("Pool", "People", "Hours per day")), "Hours per day is 0, so"),
    (tended(("Cell", 1.5)), "People is 1.5"),
    (tended(("Cell", None)), "People is blank"),
    (tended(("Cell", 1), ("cell", 2)), "already in row 2"),
    (tended(("Cell", 1), header=("Pool", "Peple")), 'did you mean "People"'),
    (routes({"Attended": [30]}), "type a share as 30%"),
    (
        routes({"Alternate": ["Lahte"]}),
        'Routes row 2: Alternate "Lahte" is not in Stations: did you mean "Lathe"?',
    ),
    (routes({"Alternate": ["Bought in"], "Alternate time (h)": [1]}), "is not in Stations"),
    (routes({"Alternate": ["saw"], "Alternate time (h)": [1]}), "the step's own station"),
    (routes({"Alternate": ["Lathe, Saw"]}), "several stations"),
    (routes({"Alternate": ["Lathe"]}, with_cells(SHOP, "Routes", C2="delay")), "A delay needs no machine"),
    (routes({"Alternate time (h)": [1]}), "Alternate time needs Alternate"),
    (routes({"Alternate": ["Lathe"], "Alternate time (h)": [0]}), "Alternate time is 0"),
    (routes({"Alternate": ["Lathe"], "Alternate time": [1]}), "Alternate time has no unit"),
    (routes({"Alternate": ["Lathe"], "Alternate time (h/piece)": [1]}, sized(5, 5)), "give both alike"),
    (
        routes({"Alternate": ["Lathe"], "Same machine as": [None, 10]}, with_cells(SHOP, "Routes", C3="Saw")),
        "neither can have an Alternate",
    ),
    (routes({"Attended (h)": [0.25]}), "Attended is a share of the Process time"),
    (routes({"Attended (min)": [15]}), "Attended is a share of the Process time"),
    (stations({"Attended hours": [1]}), "Attended is a share of the Process time"),
    (tended(("Cell", 1), ("Set", 1), names=("Cell, Set",)), "several pools"),
    (stations({"Dispatch": ["critcal ratio"]}), "not an option"),
    (above("Routes", ["Dispach", "SPT"]), 'did you mean "Dispatch"'),
    (above("Routes", ["Dispatch", "SPT"], tables=above("Stations", ["Dispatch", "FIFO"])), "differs from"),
    (routes({"Clock": ["calender"]}), "not an option"),
    (stations({"Buffer": [2.5]}), "Buffer is 2.5"),
    (stations({"Buffer": ["none", 2]}), 'enter 0 if no lot may wait here, or "no limit"'),
    (stations({"Buffer (days)": [2]}), "not in time or batches"),
    (stations({"Buffer": ["2 days"]}), "Buffer is"),
    (stations({"Buffer (pieces)": [50]}, sized(5, 10)), "they differ in size"),
    (stations({"Buffer (pieces)": [50]}), "not all have a Lot size"),
    (stations({"Buffer (pallets)": [50]}, sized(5, 5)), "may be lots or pieces"),
    (stations({"Max wait (h)": ["never", 2]}), "Max wait is"),
]


@pytest.mark.parametrize(("tables", "words"), ONE_FAULT, ids=[words for _, words in ONE_FAULT])
def test_one_mistake_gives_one_fault(tables, words):
    (line,) = faults(tables)
    assert words in line


PM = {"PM interval (h)": [40], "PM time (h)": [2], "PM offset (h)": [8]}
ONE_NOTE = [
    (
        tended(("Cell", 1, 8), header=("Pool", "People", "Hours per day")),
        "At Saw, work that needs a person waits",
    ),
    (tended(("Cell", 1), ("Spare", 1)), "No station names Spare"),
    (tended(("Cell", 1), names=("none",)), "No station names Cell"),
    (routes({"Attended": [None, 1]}), "Attended changes nothing at Lathe"),
    (stations({"Dispatch": ["EDD"]}, with_cells(QUOTED, "Demand", C3=0)), "lots of Pin go last"),
    (stations({"Dispatch": ["EDD", "EDD"]}), "due dates at Saw and Lathe, but no lot has one"),
    (above("Routes", ["Dispatch", "CR"]), "no lot has one"),
    (routes({"Alternate": ["Lathe", "subcontract"]}), "Alternate is passed over where it is subcontract"),
    (stations({"Max wait (h)": [2]}), "Max wait changes nothing at Saw"),
    (routes({"Clock": ["calendar"]}), "Clock changes nothing at Shaft step 10"),
    (stations(PM | {"PM schedule": ["random"]}), "PM offset changes nothing at Saw"),
    (stations(PM | {"PM basis": ["run"]}), "PM offset changes nothing at Saw"),
    (routes({"Setup time (h)": [1]}), "At Saw, a lot that follows one of its own kind skips"),
    (routes({"Setup per": ["lot"]}, stations({"Run length": [3]})), "whatever the Run length"),
]


@pytest.mark.parametrize(("tables", "words"), ONE_NOTE, ids=[words for _, words in ONE_NOTE])
def test_a_rule_that_may_not_do_what_is_meant_gets_a_note(tables, words):
    long_names = {
        title: [
            [f"{c} with a name that goes on and on" if c in ("Saw", "Lathe") else c for c in row]
            for row in grid
        ]
        for title, grid in tables.items()
    }
    assert words in notes(tables) and notes(long_names)


PASSED_OVER = [
    stations({"Operator": ["Ann", "Bob"]}),
    stations({"Labour": ["Ann"], "Crew": ["A shift"]}),
    stations({"Operator": ["Ann"]}) | {"Labour": [["Hours per day", 8], ["Name", "Wage"], ["Ann", 31]]},
    SHOP | {"Labour": [["Operator", "Wage"], ["Ann", 31]]},
    stations({"Dispatch": ["Dock 2", "by hand"]}),
    stations({"Dispatcher": ["Ann"]}),
    stations({"Rule": ["SPT"]}),
    stations({"Buffer": ["Rack A", "none"]}),
    stations({"Buffer": ["none"]}),
    stations({"Max wait": ["ask Ann"]}),
    stations({"Attended": ["part time"]}),
    routes({"Clock": ["Kronos"]}),
    routes({"Operator": ["Ann"]}),
    routes({"Alternate": ["Y", "Bought in"]}),
    routes({"Backup": ["Saw"]}),
    above("Routes", ["Clock", "calendar"]),
    above("Stations", ["Shifts", 2]),
    above("Stations", ["Efficiency", "80%"]),
    above("Stations", ["Working days", 5]),
    above("Stations", ["Quoted lead time", "2 days"]),
    with_columns(SHOP, "Demand", {"Lead time": ["ASAP", "2-3 weeks"]}),
    above("Stations", ["Dispatch", "Ann Smith"]),
    above("Stations", ["Dispatch: extension 12"]),
]


@pytest.mark.parametrize("tables", PASSED_OVER)
def test_text_that_release_1_passed_over_still_passes_with_a_note(tables):
    assert factory(tables) == factory(SHOP) and "passed over" in notes(tables)


def test_a_station_may_be_called_dispatch():
    tables = SHOP | {"Stations": [*SHOP["Stations"], ["Dispatch", 2]]}
    assert factory(tables).stations[2].machines == 2


def book(tmp_path, tables):
    (tmp_path / "shop.xlsx").write_bytes(workbook(tables))
    return read_factory_book(tmp_path / "shop.xlsx")


def test_a_sheet_called_labor_is_read_and_has_its_faults_located(tmp_path):
    tables = stations({"Labor": ["Cell"]})
    model = book(tmp_path, tables | {"Labor": [["Pool", "People"], ["Cell", "=1+1"]]})
    assert model.periods["all"].pools == (Pool(name="Cell", people=2),)
    with pytest.raises(FileFault, match=r"sheet Labor, row 2 \(B2\): People is 0"):
        book(tmp_path, tables | {"Labor": [["Pool", "People"], ["Cell", 0]]})


@pytest.mark.parametrize("sheet", [{"Labour": [["Roster", *range(365)]]}, {"Labour2": [["Wages"]]}])
def test_another_sheet_about_labour_is_no_fault(tmp_path, sheet):
    assert "is not read" in book(tmp_path, SHOP | sheet).notes[0]
