"""`xl-batchq fit --factory`, on logs that SimPy writes."""

import datetime
import json
from dataclasses import replace

import openpyxl
import pytest
from pytest import approx
from typer.testing import CliRunner

from tests.fitting.shops import JOB_SHOP, MONDAY, Centre, Hold, Hours, Op, Run, Shop
from xl_batchq.answers import factory
from xl_batchq.cli import app

SHOP = replace(JOB_SHOP, hours=Hours(6, 16, 5), holds=(Hold(0.15, 12),))


def run(*arguments):
    return CliRunner().invoke(app, [str(each) for each in arguments])


def result(*arguments):
    done = run(*arguments, "--json")
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


@pytest.fixture(autouse=True, scope="module")
def short_runs():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(factory, "PRECISE", factory.PRECISE._replace(precision=0.03, tolerable=0.05, usual=2e5))
        yield


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder, shop = tmp_path_factory.mktemp("factory"), Run(SHOP, 3000)
    book = folder / "shop.xlsx"
    return shop, result("fit", shop.save(folder / "log.csv", since=0.02), "--factory", "-o", book), book


def test_the_check_is_on_later_lots_and_holds(fitted):
    shop, found, _ = fitted
    held = found["held_out"]
    assert held["observed_lead_time"] == approx(shop.lead_time(0.51), rel=0.02)
    assert held["predicted_lead_time"] == approx(shop.lead_time(0.02, 0.5), rel=0.1)
    assert held["predicted_lead_time"] != found["fitted"]["predicted_lead_time"]
    assert held["passed"] and held["lots"] + held["lots_fitted"] < 3000
    assert found["fitted"]["other_waiting"] == approx(shop.held / shop.released, rel=0.06)


def test_plan_reads_the_workbook_and_gives_the_same_lead_time(fitted):
    _, found, book = fitted
    planned = run("plan", book, "--json")
    assert json.loads(planned.stdout)["lead_time"] * 16 == approx(
        found["fitted"]["predicted_lead_time"], rel=1e-4
    )
    assert "is not read" not in planned.stdout
    texts = [cell for row in openpyxl.load_workbook(book)["Fit"].values for cell in row]
    assert any("later lots" in str(text) for text in texts)


def test_a_plant_that_changes_fails_the_check(tmp_path):
    line = Shop({"Cut": Centre(), "Weld": Centre()}, {"A": (1, [Op("Cut", 0.3), Op("Weld", 0.4)])})
    shop, later = Run(line, 400), Run(replace(line, holds=(Hold(1, 2),)), 400)
    shop.rows += [(f"{row[0]}b", *row[1:4], *(time + 400 for time in row[4:])) for row in later.rows]
    done = run("fit", shop.save(tmp_path / "log.csv", until=2), "--factory")
    assert "too low" in done.stdout and "Warning: The model did badly on the later lots" in done.stdout


def test_a_log_of_stops_gives_the_breakdowns(tmp_path):
    line = Shop(
        {"Cut": Centre(), "Weld": Centre(failures=(8, 1))}, {"A": (1, [Op("Cut", 0.3), Op("Weld", 0.5)])}
    )
    shop, stops = Run(line, 1500), tmp_path / "stops.csv"
    rows = (
        [name, *(str(MONDAY + datetime.timedelta(seconds=round(t * 3600))) for t in times)]
        for name, *times in shop.stops
    )
    stops.write_text("Machine,Start,End,State\n" + "".join(f"{','.join(row)},Repair\n" for row in rows))
    found = result("fit", shop.save(tmp_path / "log.csv"), "--factory", "--states", stops)
    weld = found["tables"]["Stations"][1]
    assert (weld["Mean uptime (h)"], weld["Mean repair (h)"]) == approx((8, 1), rel=0.25)
    assert found["tables"]["Routes"][1]["Process time (h)"] == approx(0.5, rel=0.06)
    assert found["held_out"]["predicted_lead_time"] == approx(shop.lead_time(0, 0.5), rel=0.15)


def test_names_stay_text_and_are_not_taken_for_the_tables_own_words(tmp_path):
    names = ("=1+1", "delay", "Total", "Station")
    line = Shop(dict.fromkeys(names, Centre()), {"@part": (1, [Op(name, 0.3) for name in names])})
    book = tmp_path / "shop.xlsx"
    found = result("fit", Run(line, 150).save(tmp_path / "log.csv"), "--factory", "-o", book)
    assert [station["load"] for station in found["stations"].values()] == approx([0.3] * 4, abs=0.1)
    cells = [cell for sheet in openpyxl.load_workbook(book) for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("Station,Start,End\nSaw,0,1\nMill,1,2\n", (), "no Job, Lot or Order column"),
        ("Lot,Start,End\n1,0,1\n2,1,2\n", (), "only one station"),
        ("Lot,Station,Start,End\n1,Saw,0,1\n2,Mill,1,2\n", (), "No lot visits more than one station"),
        ("Lot,Station,Start,End\n1,Saw,0,1\n1,Mill,1,2\n", (), "Export a longer period"),
        (
            "Lot,Station,Start,End\n1,Saw,2026-03-02,2026-03-02\n1,Mill,2026-03-03,2026-03-04\n",
            (),
            "no time of day",
        ),
        ("State,Start,End\nRepair,0,1\nIdle,1,2\n", (), "shows no routes"),
        ("", ("--station", "Saw"), "leave one of them out"),
        ("", ("-o", "folder"), "end the name with .xlsx"),
    ],
)
def test_a_log_that_shows_no_factory_is_refused(tmp_path, text, options, words):
    (tmp_path / "log.csv").write_text(text)
    done = run("fit", tmp_path / "log.csv", "--factory", *options)
    assert done.exit_code == 2 and words in done.output
