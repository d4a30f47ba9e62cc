"""Edits of the capacity template as a planner would type them, and its loads worked out in plain Python."""

import calendar
import math
from copy import deepcopy
from dataclasses import replace
from datetime import datetime
from functools import cache

import pytest

from xl_batchq.workbooks.capacity.cylinder_plant import TABLES
from xl_batchq.workbooks.capacity.fields import NAMES, Room
from xl_batchq.workbooks.templates.capacity import lay_out

SMALL = Room(stations=10, pools=2, parts=18, steps=48, bill=26, months=3)  # which recalculates quickly
_TITLES = {name: title for title, name in NAMES.items()}


def typed(sheet, row, *cells):
    return {f"{sheet}!{chr(65 + c)}{row}": cell for c, cell in enumerate(cells) if cell is not None}


EDITS = {
    "Plan!Z2": "estimate",  # the method
    # demand
    "Demand!F5": 700,
    "Demand!H6": None,
    # a part that is sold, and is a component too, with its operations out of order
    **typed("Demand", 19, "EYE 7*", 80, 5, 100, 150),
    **typed("Routes", 48, "eye 7* ", 20, "Welding", 0.5, 0.02, None, None, None, 0.1),
    **typed("Routes", 49, "EYE 7*", 10, "Saw", 0.1, None, 50, None, None, 0.05),
    **typed("BOM", 24, "RAM-50", "EYE 7*", 2),
    # a month, which Calendar lacks
    "Demand!P4": "Jan 2028",
    "Demand!P5": 500,
    "Demand!P19": 90,
    # shifts: longer ones, a third from April, and Saturdays for Welding and its people
    "Stations!D5": 10,
    **typed("Stations", 17, "Hone", None, 3, *[None] * 7, "Apr 2027"),
    "Stations!E16": 6,
    "Labour!D6": 6,
    "Labour!D7": 6,
}


def records(grid, first):
    """The rows under the header that starts with `first`."""
    headers, *rows = grid[[row[0] for row in grid].index(first) :]
    return [dict(zip(headers, row, strict=True)) for row in rows if row[0]]


def date_of(month):
    return datetime.strptime(month or "Jan 2000", "%b %Y")


def in_force(rows, name, month):
    """The latest entries of each name that hold in a month, in the order in which the names first stand."""
    found = {row[name]: dict.fromkeys(row) for row in rows}
    for row in sorted(rows, key=lambda row: date_of(row["From period"])):
        if date_of(row["From period"]) <= date_of(month):
            found[row[name]] |= {header: cell for header, cell in row.items() if cell is not None}
    return found


def month_loads(table, month):
    demand = {row["Part"].lower(): row for row in records(table("demand"), "Part")}
    routes = {}
    for step in sorted(records(table("routes"), "Part"), key=lambda step: step["Operation"]):
        routes.setdefault(step["Part"].lower().strip(), []).append(step)
    bill = records(table("bom"), "Parent")

    @cache
    def starts(part):
        used = sum(
            starts(x["Parent"].lower()) * x["Quantity"] for x in bill if x["Component"].lower() == part
        )
        return ((demand[part][month] or 0) + used) / math.prod(1 - (x["Scrap"] or 0) for x in routes[part])

    stations = in_force(records(table("stations"), "Work centre"), "Work centre", month)
    pools = in_force(records(table("labour"), "Pool"), "Pool", month)
    machine, people = dict.fromkeys(stations, 0), dict.fromkeys(stations, 0)
    for part, route in routes.items():
        pieces = starts(part)
        for step in route:
            if station := stations.get(name := step["Work centre"]):
                loads = pieces / demand[part]["Lot size (pieces)"] / (station["Max batch (lots)"] or 1)
                setup = loads * (step["Setup hours"] or 0)
                run = loads * (step["Hours per load"] or 0) + pieces * (step["Run hours per piece"] or 0)
                run += pieces / (step["Pieces per hour"] or math.inf)
                machine[name] += (setup + run) / station["Efficiency"]
                people[name] += (setup + run * (station["Attended"] or 0)) / station["Efficiency"]
            pieces *= 1 - (step["Scrap"] or 0)

    first = date_of(month)
    weekdays = sum(
        map(bool, (d for week in calendar.monthcalendar(first.year, first.month) for d in week[:5]))
    )
    listed = {row["Period"]: row["Working days"] for row in records(table("calendar"), "Period")}
    weeks = listed.get(month, weekdays) / 5
    found, manned = {}, {name: {} for name in pools}
    for name, station in stations.items():
        hours, days = int(station["Shifts"] * station["Hours per shift"]), int(station["Days per week"])
        found[name] = machine[name] / (station["Machines"] * hours * days * weeks)
        if pool := pools.get(station["Labour"]):
            hours, days = min(hours, int(pool["Hours per day"])), min(days, int(pool["Days per week"]))
            manned[pool["Pool"]][name] = {(day, hour) for day in range(days) for hour in range(hours)}
            found[name] = max(found[name], people[name] / (station["Machines"] * hours * days * weeks))
    for name, slots in manned.items():
        found[name] = max(
            sum(people[x] for x in slots if slots[x] <= span) / (pools[name]["People"] * len(span) * weeks)
            for span in (*slots.values(), set().union(*slots.values()))
        )
    return found


def assert_loads_are_right(table):
    """Both grids, against the calculation. `table` gives the values of a defined name."""
    months = [header for header in table("demand")[3][3:] if header]
    by_month = [month_loads(table, month) for month in months]
    expected = [[name, *(pytest.approx(loads[name], rel=1e-9) for loads in by_month)] for name in by_month[0]]
    for name in ("hand_loads", "loads"):
        header, *rows = ([x for x in row if x not in (None, "", "#N/A")] for row in table(name))
        assert (header[1:], [row for row in rows if row]) == (months, expected), name
    assert table("hand_agrees") == [["Agrees with the add-in in every cell."]]
    assert table("hand_why") == table("why") == [["OK"]]


def tables_of(book):
    """For a workbook of openpyxl's."""

    def table(name):
        ((sheet, place),) = book.defined_names[name].destinations
        cells = book[sheet][place.replace("$", "")]
        return [[cell.value for cell in row] for row in cells] if ":" in place else [[cells.value]]

    return table


def with_room_for_the_edits():
    return lay_out(TABLES, replace(SMALL, months=13))


def first_quarter():
    return deepcopy(TABLES) | {"Demand": [row[:6] for row in TABLES["Demand"]]}


def as_exported():
    """The first quarter as another system would have it, after a planner deleted and inserted rows."""
    tables = first_quarter()
    stations, routes = tables["Stations"], tables["Routes"]
    stations[0][:6] = ["Work Center", "No. of Machines", "Shifts", "Cost/Hr", "Days/Week", "Efficiency %"]
    for row in stations[1:]:
        row[2], row[5] = f"{row[2]:g}x8", 100 * row[5]
    stations.append(["Plater", 1, *[None] * 10])
    routes[0][:5] = ["Part No", "Op Seq", "Work Center", "Ruest", "Run Hrs/Pc"]
    routes[0][-1] = "Sketch"
    tables["Columns"] += [["Routes", "Ruest", "Setup hours"], [None, "Sketch", "ignore"]]
    for row in routes[1:]:
        row[1], row[3] = f"{row[1]:04g}", row[3] or 0
        row[3] += row[2] == "Plater"  # which holds no machine
    routes[1][0] += "\xa0"
    for title, pin in (("Routes", 4711), ("Demand", "4711"), ("BOM", 4711)):
        tables[title] = [[pin if cell == "PIN" else cell for cell in row] for row in tables[title]]
    tables["Demand"] = [[*row[:3], *row[:2:-1]] for row in tables["Demand"]]
    tables["Demand"][0][3:] = [46447, "2027-02", "Jan-27"]  # the first is 1 March 2027
    book = lay_out(tables, SMALL)
    for name, place in (
        ("stations", "Stations!$A$1:$S$25"),
        ("routes", "Routes!$A$1:$T$49"),
        ("demand", "Demand!$A$1:$J$20"),
        ("bom", "BOM!$A$1:$I$40"),
        ("labour", "Labour!$A$1:$L$30"),
        ("calendar", "Calendar!$A$1:$F$22"),
    ):
        book.workbook.defined_names[name].attr_text = place
    return book


def assert_is_the_first_quarter(table):
    tables = first_quarter()
    by_month = [month_loads(lambda name: tables[_TITLES[name]], month) for month in tables["Demand"][0][3:]]
    expected = [[name, *(pytest.approx(loads[name], rel=1e-9) for loads in by_month)] for name in by_month[0]]
    assert table("hand_why") == [["OK"]]
    assert table("hand_loads")[1:] == expected == table("loads")[1:]
