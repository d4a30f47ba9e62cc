"""The same log from any file, and one clear line for a file that holds none."""

import csv
import io

import numpy as np
import openpyxl
import pytest

from tests.fitting.logs import Shop, dated
from xl_batchq.readers import text_rows
from xl_batchq.readers.files import FileFault
from xl_batchq.readers.logs import Reading, read_logs

SHOP = Shop(40, gap=9, times={"Gehäuse, groß": 3, 'Côté 5"': 4}, uptime=40, repair=2)
LOG = dated(SHOP.jobs)


def text_of(grid, separator=",", **more):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, **more).writerows(grid)
    return buffer.getvalue()


def book_of(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, grid in sheets.items():
        sheet = book.create_sheet(name)
        for row in grid:
            sheet.append(row)
    book.save(path)
    return path


def read(folder, content, name="log.csv", **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_logs(folder / name, Reading(**options))[0].log


def check(log):
    assert log.product.names == ['Côté 5"', "Gehäuse, groß"]
    assert np.allclose(log.end - log.arrival, [(row[6] - row[4]).total_seconds() / 3600 for row in LOG[1:]])


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850", "mac_roman"]
)
def test_separators_and_encodings(tmp_path, separator, encoding):
    check(read(tmp_path, text_of(LOG, separator).encode(encoding)))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "Корпус большой"), ("cp932", "ブラケット部品"), ("cp1250", "Łożysko śruby")],
)
def test_other_scripts(tmp_path, encoding, name):
    grid = [LOG[0], *([*row[:3], name, *row[4:]] for row in LOG[1:])]
    assert read(tmp_path, text_of(grid).encode(encoding)).product.names == [name]


@pytest.mark.parametrize(
    "content",
    [
        text_of(LOG, lineterminator="\r"),
        text_of(LOG, quoting=csv.QUOTE_ALL).replace('","', '", "'),
        "sep=;\nJobs; all, by start\n\n" + text_of(LOG, ";").replace("\r\n", ";;\n\n"),
        "\n".join("".join(f"{cell!s:<24}" for cell in row) for row in LOG),
        text_of([[*row, "a remark\nover two lines"] for row in LOG]),
    ],
)
def test_layouts(tmp_path, content):
    check(read(tmp_path, content, "log.txt"))


@pytest.fixture(autouse=True, params=["whole", "in pieces"])
def pieces(request, monkeypatch):
    """Every file is also read as a long one is: past its first lines, a piece at a time."""
    if request.param == "in pieces":
        monkeypatch.setattr(text_rows, "HEADER_WITHIN", 5)
        monkeypatch.setattr(text_rows, "_LETTERS_AT_ONCE", 200)


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_plain_pieces_and_others_agree_on_every_name(tmp_path, quoting):
    rows = [
        [f"Lot number {n % 7}" + " " * (n % 2), "Cell", "", "Ä" * (n % 3), *row[4:], n % 2]
        for n, row in enumerate(LOG[1:])
    ]
    rows[20][-1] = "a, b"
    log = read(tmp_path, text_of([[*LOG[0], "Remark"], *rows], quoting=quoting))
    assert log.job.codes.tolist() == [log.job.codes[n % 7] for n in range(40)] and len(log.job.names) == 7
    assert log.product.codes.tolist() == [n % 3 - 1 for n in range(40)] and log.machine is None
    assert len(set(log.others.tolist())) == 3


def test_rows_keep_their_numbers(tmp_path):
    log = read(tmp_path, "Title\n\n" + text_of([*LOG, [*LOG[1][:5], "soon", ""], [*LOG[1], "extra"]]))
    check(log)
    assert log.rows.tolist() == list(range(4, 44))
    assert sorted(note.rows for note in log.notes) == [(44,), (45,)]


def test_a_workbooks_job_log_and_state_log_are_both_found(tmp_path):
    path = book_of(tmp_path / "book.xlsx", About=[["Notes"]], Stops=dated(SHOP.stops), Jobs=[["Title"], *LOG])
    jobs, states = read_logs(path, Reading())
    check(jobs.log)
    assert (jobs.sheet, jobs.of_states, states.sheet, states.of_states) == ("Jobs", False, "Stops", True)


def test_of_two_job_logs_one_must_be_named(tmp_path):
    path = book_of(tmp_path / "book.xlsx", March=LOG[:9], April=LOG)
    with pytest.raises(FileFault, match=r'"March", "April".*--sheet'):
        read_logs(path, Reading())
    with pytest.raises(FileFault, match='no sheet "May": use one of "March", "April"'):
        read_logs(path, Reading(sheet="May"))
    check(read_logs(path, Reading(sheet="april"))[0].log)


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        ("", "log.csv", "is empty"),
        ("Job,Start,End\n", "log.csv", "no rows"),
        ("a,b,c\n1,2,3\n", "log.csv", "No header row"),
        ("Job,Start,Shipped\n1,2,3\n", "log.csv", "cell A1: The log has no End column.*--column"),
        ("Time,State\n1,\n2,\n", "log.csv", 'cell B2: The column "State" is empty'),
        ("Job,Start,End\n1,early,late\n", "log.csv", 'cell B2: "Start" has "early" in row 2'),
        ("Job,Start,End,End\n1,2,3,4\n", "log.csv", 'cell D1: Two columns are headed "End"'),
        ("Job,Start,End\n1,2,5,3,5\n", "log.csv", "more cells than the header"),
        ('Job,Start,End\n"1,2,3\n2,3,4\n3,4,5\n', "log.csv", "cell A2: A quote is opened"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "log.csv", "not a text file"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "log.xls", "damaged"),
        (b"PK\3\4" + bytes(100), "log.xlsx", "damaged"),
    ],
)
def test_faults_name_their_cause(tmp_path, content, name, cause):
    with pytest.raises(FileFault, match=cause):
        read(tmp_path, content, name)


def test_a_log_past_the_limit_is_refused_before_any_row_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(text_rows, "_split", None)
    with pytest.raises(FileFault, match="over 3,000,000 rows"):
        read(tmp_path, b"Start,End\n" + b"1,2\n" * 3_001_000)
