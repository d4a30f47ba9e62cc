"""Reports, workbooks and other programs' records as logs, and the account of how each was read."""

import gzip

import openpyxl
import pytest

from tests.readers.plant_logs import (
    HEADER,
    JOBS,
    at,
    fit,
    has_the_jobs,
    minutes_of,
    names,
    one_machine,
    read,
    refusal,
    run,
    saved,
    told,
)
from tests.readers.test_logs import book_of, pieces, text_of  # noqa: F401
from xl_batchq.readers import text_rows
from xl_batchq.readers.files import FileFault
from xl_batchq.readers.logs import Reading, read_logs

DRILL = one_machine(30, 5, "Drill")
BOTH = [*JOBS[:30], *DRILL]


def test_totals_and_repeated_headers_are_left_out_and_listed(tmp_path):
    def total(job, station):
        return [job, station, "", "", JOBS[0][4], JOBS[-1][5]]

    grid = [HEADER, *JOBS[:30], total("", "Saw Total"), HEADER, *DRILL, total("TOTAL:", "")]
    log = read(tmp_path, grid)
    assert has_the_jobs(log, BOTH) and log.station.names == ["Drill", "Saw"]
    assert [note.rows for note in log.notes] == [(32, 64), (33,)]


def test_a_header_that_comes_again_in_another_order_is_refused(tmp_path):
    with pytest.raises(FileFault, match=r"cell D12: .* another order"):
        read(tmp_path, [HEADER, *JOBS[:10], [*HEADER[:3], *HEADER[:2:-1]], *JOBS[10:]])


def test_a_row_of_units(tmp_path):
    grid = [[*HEADER[:5], "Duration"], [""] * 5 + ["min"], *([*row[:5], minutes_of(row)] for row in JOBS)]
    log = read(tmp_path, grid)
    assert has_the_jobs(log) and log.rows[0] == 3


def test_blank_marks_are_no_names_or_times(tmp_path):
    rows = [["NULL", "NA", "-", "n/a", *row[4:]] if r < 5 else row for r, row in enumerate(JOBS)]
    log = read(tmp_path, [HEADER, *rows])
    assert list(log.job.codes[:5]) == list(log.product.codes[:5]) == [-1] * 5 and len(log) == len(JOBS)
    assert log.station.names == ["NA", "Saw"]


@pytest.mark.parametrize("as_heading", [False, True])
def test_a_name_that_is_written_once(tmp_path, as_heading):
    grid = [HEADER]
    for rows in (JOBS[:30], DRILL):
        grid += [["", rows[0][1]]] * as_heading
        grid += [[r[0], "" if n or as_heading else r[1], *r[2:]] for n, r in enumerate(rows)]
    log = read(tmp_path, grid)
    assert names(log.station) == [row[1] for row in BOTH] and "only where it changes" in told(log)


def test_names_that_are_simply_missing_stay_so(tmp_path):
    rows = [[*row[:2], "" if n % 3 else row[2], *row[3:]] for n, row in enumerate(JOBS)]
    assert names(read(tmp_path, [HEADER, *rows]).product) == [row[2] or None for row in rows]


def test_a_date_that_is_written_once(tmp_path):
    days = [row[4].date() for row in JOBS]
    grid = [["Date", *HEADER[3:]]]
    grid += [["" if d in days[:n] else d, *(t.time() for t in JOBS[n][3:])] for n, d in enumerate(days)]
    assert has_the_jobs(read(tmp_path, grid))


def test_merged_cells_and_the_account_of_a_workbook(tmp_path):
    path = book_of(
        tmp_path / "log.xlsx", Cover=[["March"]], Log=[[*HEADER, "Shift"], *BOTH], Old=[HEADER, *DRILL]
    )
    book = openpyxl.load_workbook(path)
    book["Old"].sheet_state = "hidden"
    for area in ("B2:B4", "B32:B33"):
        book["Log"].merge_cells(area)
    book.save(path)
    assert names(read_logs(path, Reading())[0].log.station) == [row[1] for row in BOTH]
    account = [tuple(use.values()) for use in fit(path)["read"]]
    assert account == [
        ("Log", None, "Job log", None),
        *(("Log", label, label, None) for label in HEADER),
        ("Log", "Shift", None, None),
        ("Cover", None, None, "no log"),
        ("Old", None, None, "hidden"),
    ]
    assert "Passed over: Shift" in " ".join(run(path).stdout.split())


@pytest.mark.parametrize(("c", "text"), [(3, "Arival"), (1, "Staton ID"), (4, "Strat time"), (2, "Prodct")])
def test_a_near_miss_is_a_fault(tmp_path, c, text):
    grid = [[text if place == c else label for place, label in enumerate(HEADER)], *JOBS]
    assert f'did you mean "{HEADER[c]}"' in refusal(saved(tmp_path, grid))
    assert "Saw" in fit(saved(tmp_path, grid), "--column", f"{HEADER[c]}={text}")["stations"]


def test_other_columns_are_passed_over(tmp_path):
    more = {"Machines": 2, "Setups": 1, "Season": "Winter", "Machine hours": 1.5, "Note arival": at(0)}
    more |= {"Location": "Hall 1", "Planned start": at(0)}
    log = read(tmp_path, [[*HEADER, *more], *([*row, *more.values()] for row in JOBS)])
    assert [use.column for use in log.uses if not use.read_as] == list(more)


def test_a_missing_station_column_is_named(tmp_path):
    (note,) = (n for n in fit(saved(tmp_path, [["Job", "Bay", *HEADER[2:]], *BOTH]))["notes"] if "Bay" in n)
    assert "no Station or Machine column" in note
    assert read(tmp_path, [["Job", "LocationID", *HEADER[2:]], *BOTH]).station.names == ["Drill", "Saw"]


def test_running_numbers_are_no_state(tmp_path):
    grid = [["Event ID", "Reason", "Start", "End"], *([f"E{n}", "Jam", *r[4:]] for n, r in enumerate(JOBS))]
    log = read(tmp_path, grid)
    assert log.state is None and log.uses[1].remark == "running numbers"


def test_ciw_records(tmp_path):
    header = "id_number customer_class original_customer_class node arrival_date waiting_time "
    header += "service_start_date service_time service_end_date time_blocked exit_date destination "
    header += "queue_size_at_arrival queue_size_at_departure server_id record_type"
    grid = [header.split()]
    for n in range(30):
        for node, a, s, e in ((1, 0, 0.5, 2), (2, 2, 2, 5)):
            times = [6 * n + a, s - a, 6 * n + s, e - s, 6 * n + e, 0.5, 6 * n + e + 0.5]
            grid.append([n, "Customer", "Customer", node, *times, -1, 0, 0, 1, "service"])
    cards = fit(saved(tmp_path, grid))["stations"]
    assert {name: card["Process time"] for name, card in cards.items()} == {"1": 1.5, "2": 3}


@pytest.mark.parametrize(
    "header",
    [
        "case:concept:name concept:name org:resource time:enabled start_timestamp time:timestamp",
        "case_id Activity Resource enabled_time start_time end_time",
        "caseid activity resource enable_time time:start time:timestamp",
    ],
)
def test_resources_that_do_the_same_activities_are_a_station(tmp_path, header):
    rows = [[r[0], r[1], f"{r[1]} {n % 2}", *r[3:]] for n, r in enumerate(BOTH)]
    log = read(tmp_path, [header.split(), *rows])
    assert has_the_jobs(log, BOTH) and names(log.station) == [row[1] for row in BOTH]
    rows[0][2] = "Drill 0"
    log = read(tmp_path, [header.split(), *rows])
    assert log.station is None and "share only part" in told(log)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_gzip(tmp_path, encoding, monkeypatch):
    path, packed = tmp_path / "log.csv.gz", gzip.compress(text_of([HEADER, *JOBS], ";").encode(encoding))
    path.write_bytes(packed)
    assert has_the_jobs(read_logs(path, Reading())[0].log)
    path.write_bytes(packed[:-40])
    assert "cut short" in refusal(path)
    path.write_bytes(packed)
    monkeypatch.setattr(text_rows, "LARGEST_TEXT", 4000)
    assert "unpacks to over" in refusal(path)
