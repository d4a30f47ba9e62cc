"""The paste-your-log template."""

from io import BytesIO

import openpyxl
from pytest import approx

from tests.fitting.logs import Shop, call, dated, values
from tests.fitting.test_bare_dates import JOBS, jobs
from xl_batchq.engine import recalculate
from xl_batchq.workbooks.templates import templates


def pasted(grid, **inputs):
    book = openpyxl.load_workbook(templates()["log"].path)
    for row in book["Job log"].iter_rows():
        for cell in row:
            cell.value = None
    for r, row in enumerate(grid, 1):
        for c, value in enumerate(row, 1):
            book["Job log"].cell(r, c, value)
    buffer = BytesIO()
    book.save(buffer)
    return recalculate(buffer.getvalue(), inputs).names


def test_a_pasted_log_gives_its_card_and_a_what_if():
    log = dated(Shop(600, gap=1.4).jobs)
    card = values(call("FIT_STATION", log))
    names = pasted(log, new_machines=2)
    for name, changes in (("cycle_time", {}), ("new_cycle_time", {"Machines": 2})):
        assert names[name] == approx(call("STATION_VALUE", list((card | changes).items()), "Cycle time"))
    assert names["why"] == "OK" and names["time_unit"] == "h"


def test_the_samples_state_log_moves_repairs_out_of_the_process_time_and_leaves_the_load():
    content = templates()["log"].path.read_bytes()
    without, with_ = (recalculate(content, {"use_state_log": use}) for use in ("no", "yes"))
    assert with_.cell("Model", "C15") < 0.93 * without.cell("Model", "C15")
    assert with_.names["load"] == approx(without.names["load"], rel=0.03)


def test_jobs_with_only_a_date_get_no_cycle_time_until_a_rate_is_entered():
    log = [[job, station, minutes, date] for job, station, date, minutes in [JOBS, *jobs()]]
    names = pasted(log)
    assert names["cycle_time"] == "–" and "no times of day" in names["why"]
    assert pasted(log, new_arrival_rate=0.4)["new_load"] == approx(0.6)


def test_a_fault_in_the_log_or_a_log_too_wide_is_told():
    assert "no End column" in pasted([["Job", "Start"], [1, 2]])["why"]
    assert "larger than this workbook reads" in pasted([[*[None] * 20, "Start"]])["why"]
