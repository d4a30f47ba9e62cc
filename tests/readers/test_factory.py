"""Which sheets of a workbook make the factory, and the account of them."""

from pathlib import Path

import openpyxl
import pytest

from tests.readers import books
from tests.sheet.factory.shop import factory, in_hours, shop, with_columns, workbook
from xl_batchq.readers.factory import read_factory_book
from xl_batchq.readers.files import FileFault
from xl_batchq.workbooks.templates import templates

SHOP = in_hours(shop())
FAILURES = [["Station", "MTBF (h)", "MTTR (min)"], ["Lathe", 40, 150]]
PM = [
    ["Weekly service"],
    [],
    ["PM interval (h)", "Machine", "PM time (h)"],
    [100, "Lathe", 3],
    [90, "Saw", 1],
]
SETUPS = [["Station", "To", "Setup time (h)"], ["Saw", "Pin", 0.1]]
RELEASED = Path(__file__).parents[1] / "release" / "1.0.0"


@pytest.fixture
def read(tmp_path):
    def read(tables, hidden=()):
        path = tmp_path / "shop.xlsx"
        path.write_bytes(tables if isinstance(tables, bytes) else workbook(tables))
        if hidden:
            book = openpyxl.load_workbook(path)
            for name in hidden:
                book[name].sheet_state = "hidden"
            book.save(path)
        return read_factory_book(path)

    return read


def sheets(model):
    return {use.sheet: use.read_as for use in model.uses if not use.column}


def on_sheets(model):
    return " ".join(note for note in model.notes if note.startswith("The sheet"))


def stops(model):
    return {
        s.name: ([(b.mean_uptime, b.mean_repair) for b in s.breakdowns], [m.interval for m in s.maintenance])
        for s in model.periods["all"].stations
    }


@pytest.mark.parametrize("kind", books.FORMATS)
def test_every_format_gives_the_same_factory(read, kind):
    model = read(books.content("shop", kind))
    (product,) = model.periods["all"].products
    assert model.clock.time_unit == "min" and product.arrival_rate == pytest.approx(3 / 60)
    assert [(step.process_time, step.step_yield) for step in product.route] == [(12, 0.995), (30, 0.98)]
    assert stops(model) == {"Saw": ([], []), "Lathe": ([(2400, 150)], [])}
    assert model == read(books.content("shop", "xlsx"))


def test_needed_tables_are_known_by_their_headers_and_others_by_their_names_too(read):
    tables = with_columns(SHOP, "Stations", {"Labour": ["Cell"]})
    tables |= {"Downtime": FAILURES, "Setups": SETUPS, "Labour": [["Pool", "People"], ["Cell", 1]]}
    names = ["Tabelle1", "Tabelle2", "Tabelle3", "Sample prep failures", "Changeover matrix", "Staff"]
    model = read(dict(zip(names, tables.values(), strict=True)) | {"Cover": [["Hello"]]})
    assert model.periods["all"] == factory(tables)
    assert list(sheets(model).values()) == [*tables, ""]
    assert (names[3], "MTBF (h)", "Mean uptime") in [use[:3] for use in model.uses]
    for name, title in zip(names, tables, strict=True):
        assert f'"{name}" is read as {title}' in on_sheets(model)


def test_breakdowns_and_maintenance_on_two_sheets_both_count(read):
    model = read(SHOP | {"Service": PM, "Breakdowns": FAILURES})
    assert stops(model) == {"Saw": ([], [90]), "Lathe": ([(40, 2.5)], [100])}
    assert sheets(model)["Service"] == sheets(model)["Breakdowns"] == "Downtime"
    assert [use.sheet for use in model.uses if use.read_as == "Station"].count("Service") == 1


def test_rows_that_name_their_stops_all_count(read):
    modes = [["Station", "Stop", "MTBF (h)", "MTTR (h)"], ["Lathe", "Chuck", 30, 1], ["Lathe", "Belt", 90, 4]]
    assert stops(read(SHOP | {"Failures": modes}))["Lathe"] == ([(30, 1), (90, 4)], [])


WITH_STOPS = with_columns(SHOP, "Stations", {"MTBF (h)": [7], "MTTR (h)": [1]})
WITH_SETUPS = with_columns(SHOP, "Stations", {"Setup time (h)": [0.2]})
MONTHS = [["Month", *FAILURES[0]], ["May", *FAILURES[1]], ["June", *FAILURES[1]]]


@pytest.mark.parametrize(
    ("tables", "guessed", "said"),
    [
        (SHOP, {"Reliability": MONTHS}, 'several rows for the breakdowns of "Lathe"'),
        (SHOP, {"Assets": FAILURES}, "only its headers suggest Downtime: to use it, name it Downtime"),
        (SHOP, {"Failures": [["Stop", *MONTHS[0][1:]], MONTHS[1], MONTHS[1]]}, "several rows"),
        (SHOP, {"Failures 2021": FAILURES}, "only its headers"),
        (SHOP, {"MTBF benchmark": FAILURES}, "only its headers"),
        (SHOP, {"Future downtime": FAILURES}, "only its headers"),
        (SHOP, {"Changeovers after kaizen": SETUPS}, "only its headers"),
        (SHOP, {"MTBF targets": FAILURES}, "only its headers"),
        (SHOP, {"Failures": [*FAILURES, ["Boiler", 9, 1]]}, "faults as Downtime, first in row 3 (A3)"),
        (SHOP, {"Failures": [FAILURES[0], ["Saw", "=NO_SUCH(1)", 1]]}, "faults as Downtime"),
        (SHOP, {"Failures A": FAILURES, "Failures B": FAILURES}, 'also be found on "Failures B"'),
        (SHOP, {"PM": [["Hours per day", 8], *PM]}, "the units or the working time"),
        (WITH_STOPS, {"Failures": [*FAILURES, ["Saw", 7, 60]]}, 'which leaves "Lathe" with none'),
        (WITH_STOPS, {"PM": PM}, '"Stations" is where stops are given'),
        (
            SHOP | {"Downtime": FAILURES},
            {"Failures": [FAILURES[0], ["Saw", "=1/0", "=NO()"]]},
            '"Downtime" is',
        ),
        (SHOP | {"Downtime": [FAILURES[0], ["Lathe", 40, 0]]}, {"Failures": FAILURES}, '"Downtime" is'),
        (WITH_SETUPS, {"Changeover matrix": SETUPS}, '"Stations" is where setup times are given'),
        (SHOP, {"Rota": [["Station", "From", "To", "Time (h)"], ["Saw", "06:00", "14:00", 8]]}, "only its"),
        (SHOP, {"Changeover log": SETUPS}, "only its headers suggest Setups"),
        (SHOP, {"Changeover study": [*SETUPS, SETUPS[1]]}, "faults as Setups"),
        (SHOP, {"Setups east": SETUPS, "Setups west": SETUPS}, "one of several"),
        (
            with_columns(SHOP, "Stations", {"Team": ["Red", "Blue"]}),
            {"Staff": [["Team", "Headcount"], ["Red", 1]]},
            "faults as Labour",
        ),
    ],
)
def test_a_guess_in_doubt_neither_changes_nor_stops_the_plan(read, tables, guessed, said):
    model = read(tables | guessed)
    assert model.periods["all"] == factory(tables) and not any(map(sheets(model).get, guessed))
    assert said in on_sheets(model) and "is read as" not in on_sheets(model)


@pytest.mark.parametrize(
    "tables",
    [
        SHOP | {"Downtime": [FAILURES[0], ["Lathe", "=Data!B2", "=Data!C2"]]},
        with_columns(SHOP, "Stations", {"MTBF (h)": [None, "=Data!B2"], "MTTR (min)": [None, "=Data!C2"]}),
    ],
)
def test_the_sheet_that_stops_are_looked_up_in_does_not_count_twice(read, tables):
    model = read(tables | {"Data": FAILURES})
    assert stops(model)["Lathe"] == ([(40, 2.5)], []) and not sheets(model)["Data"]
    assert '"Data" is not read' in on_sheets(model) and "is where stops are given" in on_sheets(model)


@pytest.mark.parametrize(
    ("name", "grid", "hidden", "said"),
    [
        ("Routes (2)", SHOP["Routes"][:2], False, 'only "Routes" is'),
        ("Orders", SHOP["Demand"][:2], False, 'only "Demand" is'),
        ("Routes (2)", SHOP["Routes"][:2], True, ""),
        ("Breakdowns", FAILURES, True, "as it is hidden"),
        ("Breakdowns_old", FAILURES, False, "named as a copy"),
        ("Breakdowns", [["Date", "Station", "Repair time"], [46000, "Saw", 2]], False, "lacks the columns"),
        ("Data", [["Anlage", *FAILURES[0][1:]], FAILURES[1]], False, "lacks the columns of Downtime"),
        ("Prices", [["Part", "Priority", "Price"], ["Pin", 1, 3]], False, ""),
        ("Stationery", [["Pens"]], False, ""),
        (
            "Pasted",
            [["Station", "Machines", "Load", "Total wait (h)", "WIP"], ["Saw", 3, 1, 1, 1]],
            False,
            "",
        ),
    ],
)
def test_a_copy_or_another_kind_of_sheet_is_not_added(read, name, grid, hidden, said):
    model = read({name: grid} | SHOP, [name] * hidden)
    assert model.periods["all"] == factory(SHOP) and sheets(model)[name] == ""
    assert said in on_sheets(model) if said else not on_sheets(model)


def without(title, **others):
    return {name: grid for name, grid in SHOP.items() if name != title} | others


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        (
            without("Demand", Low=SHOP["Demand"], High=SHOP["Demand"]),
            '"Low" and "High" each have the columns',
        ),
        (without("Routes", Ops=[row[:3] for row in SHOP["Routes"]]), '"Ops" is meant, give it Process time'),
        (without("Routes", **{"Old routes": SHOP["Routes"]}), '"Old routes" is meant, rename it'),
        (without("Stations", Stationery=[["x"]]), "no sheet Stations: add one with Station, Machines"),
        (without("Demand", Sold=SHOP["Demand"], **{"Next demand": [["Product"]]}), '"Next demand" is meant'),
        (without("Demand", Sold=SHOP["Demand"], Demnad=[["Product", "Rte"]]), '"Demnad" is meant'),
        (without("Demand", Sold=[*SHOP["Demand"], ["Nut", 1]]), '(?s)row 4.*"Sold" is read as Demand'),
        (
            without("Stations", Works=[["Station", "Machines", "Load", "Total wait (h)", "WIP"], ["Saw", 1]]),
            '"Works" has its columns but seems to hold results',
        ),
        (SHOP | {"Downtme": [FAILURES[0], ["Mill", 1, 1]]}, r"sheet Downtme, row 2 \(A2\)"),
    ],
)
def test_what_cannot_be_told_is_refused(read, tables, said):
    with pytest.raises(FileFault, match=said):
        read(tables)


@pytest.mark.parametrize("kind", ["ods", "xls"])
def test_formulas_that_all_hold_zero_are_pointed_out(read, kind):
    (note,) = [note for note in read(books.content("zeros", kind)).notes if "formula" in note]
    assert 'sheet "Routes" has the saved value 0 (E2 and E3)' in note


def test_hidden_rows_count_and_are_named(read):
    content = books.edited(
        workbook(SHOP), "xl/worksheets/sheet3.xml", b'<row r="3"', b'<row r="3" hidden="1"'
    )
    model = read(content)
    assert model.periods["all"] == factory(SHOP)
    assert 'Hidden or filtered rows of the sheet "Demand" are read too: row 3.' in model.notes


@pytest.mark.parametrize("name", ["", "factory", "shop", "import-mimac", "import-smt2020"])
def test_our_own_workbooks_have_no_note_on_their_sheets(name):
    model = read_factory_book(RELEASED / f"{name}.xlsx" if name else templates()["factory"].path)
    assert not [note for note in model.notes if "sheet" in note]
    assert all(title in ("", sheet) for sheet, title in sheets(model).items())


def test_our_report_is_no_factory():
    with pytest.raises(FileFault, match="There are no sheets Stations, Routes and Demand"):
        read_factory_book(RELEASED / "plan-report.xlsx")
