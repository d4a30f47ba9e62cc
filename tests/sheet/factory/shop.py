"""A small Jackson network as tables, and ways to alter it.

Saw has 1.5 lots × 0.4 = 60% load, and Lathe 1 × 0.5 + 0.5 × 0.5 = 75%. Each is M/M/1, so a visit takes
0.4 / 0.4 = 1 at Saw and 0.5 / 0.25 = 2 at Lathe.
"""

import io

import openpyxl
import pytest

from xl_batchq.sheet.factory.read import read_factory
from xl_batchq.sheet.faults import TableFaults


def shop(**tables):
    return {
        "Stations": [["Station", "Machines"], ["Saw", 1], ["Lathe", 1]],
        "Routes": [
            ["Product", "Step", "Station", "Process time", "Process SCV"],
            ["Shaft", 10, "Saw", 0.4, 1],
            ["Shaft", 20, "Lathe", 0.5, 1],
            ["Pin", 10, "Saw", 0.4, 1],
            ["Pin", 20, "Lathe", 0.5, 1],
        ],
        "Demand": [["Product", "Arrival rate"], ["Shaft", 1], ["Pin", 0.5]],
    } | tables


def with_columns(tables, title, columns):
    """`tables` with further columns in one table; a short column is blank below."""
    grid = [list(row) for row in tables[title]]
    for header, values in columns.items():
        for row, value in zip(grid, [header, *values, *[None] * len(grid)], strict=False):
            row.append(value)
    return tables | {title: grid}


def with_cells(tables, title, **cells):
    """`tables` with cells such as C2 changed."""
    grid = [list(row) for row in tables[title]]
    for address, value in cells.items():
        grid[int(address[1:]) - 1][ord(address[0]) - ord("A")] = value
    return tables | {title: grid}


def in_hours(tables):
    return with_cells(
        with_cells(tables, "Routes", D1="Process time (h)"), "Demand", B1="Arrival rate (lots/h)"
    )


def factory(tables):
    (only,) = read_factory(tables).periods.values()
    return only


def notes(tables):
    found = read_factory(tables).notes
    assert all(len(note) < 255 and note.endswith(".") for note in found)
    return " ".join(found)


def faults(tables):
    with pytest.raises(TableFaults) as raised:
        read_factory(tables)
    found = [str(fault) for fault in raised.value.faults]
    assert all(len(line) < 255 and line.endswith((".", "?")) for line in found)
    return found


def workbook(tables, formats=()):
    """An .xlsx as a user would make it: text that starts with "=" is a formula, with no stored value."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, grid in tables.items():
        sheet = book.create_sheet(title)
        for row in grid:
            sheet.append(row)
    for title, address, format in formats:
        book[title][address].number_format = format
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
