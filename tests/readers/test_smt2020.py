"""SMT2020's files to tables: on a tiny model of our own in its format, and on the real fabs."""

import pytest

from tests.sheet.factory.shop import factory
from xl_batchq.answers.factory import answer
from xl_batchq.model.stops import Breakdown
from xl_batchq.model.workstation import Changeover
from xl_batchq.readers.files import FileFault
from xl_batchq.readers.smt2020 import read_smt2020

FILES = {
    "tool.txt": """STNFAM|FWLRANK|LTIME|LTUNITS|ULTIME|ULTUNITS|STNQTY|STNGRP|STNFAMLOC|SETUPGRP
Oven|rank_HP|1|min|2|min|2|Hot|Fab|
|rank_CR
Etch|rank_HP|||||3|Wet|Fab|Gas
|rank_RSETUP
Wait||||||50|Wait|Delay""",
    "part.txt": "PART|ROUTEFILE|ROUTE\np|route_1.txt|r",
    "order.txt": """LOT|PART|PRIOR|PIECES|RDIST|REPEAT|RUNITS|LOTSPERRPT
Lot|p|10|25|constant|120|min|1
=Hot|p|20|25|exponential|2|day|2
Old|p|10|25""",
    "route_1.txt": """ROUTE|STEP|STNFAM|PDIST|PTIME|PTIME2|PTUNITS|PTPER|BATCHMN|BATCHMX|SETUP|PartInterval|\
PartIntUnits|RWKSTEP|REWORK|StepPercent|SVESTN|FORSTEP
r|1|Oven|uniform|300|30|min|per_batch|50|100

r|2|Etch|constant|60||sec|per_piece|||A|45|sec||||yes|5
r|3|Wait|constant|3||hr|per_lot
r|4|Etch|constant|6||min|per_lot||||||2|1.5|40
r|5|Etch|constant|6||min|per_lot|||B""",
    "fromto.txt": "FROMLOC|TOLOC|DDIST|DTIME|DTIME2|DUNITS\nFab|Fab|uniform|6|3|min",
    "setup.txt": "CURSETUP|NEWSETUP|STIME|STUNITS\nA|B|30|min\n|A|15|min\n|Z|1|min",
    "setupgrp.txt": "SETUPGRP|SETUP|MINRUN\nGas|A|3\n|B|3",
    "attach.txt": "CALNAME|CALTYPE|RESTYPE|RESNAME|SHIFT\nFail|down|stngrp|Hot|1\n"
    "Clean|pm|stnfam|Etch\nMonthly|pm|stnfam|Oven",
    "downcal.txt": """DOWNCALNAME|DOWNCALTYPE|MTTFDIST|MTTF|MTTFUNITS|MTTRDIST|MTTR|MTTRUNITS
Fail|mttf_by_cal|exponential|7|day|exponential|90|min""",
    "pmcal.txt": """PMCALNAME|PMCALTYPE|MTBPM|MTBPMUNITS|MTTRDIST|MTTR|MTTR2|MTTRUNITS
Clean|mtbpm_by_pieces|2000|pieces|uniform|10|3|hr
Monthly|mtbpm_by_cal|30|day|constant|12||hr""",
}


def model(folder, encoding="utf-16", separator="\t", change=("", "")):
    folder.mkdir(exist_ok=True)
    for name, text in FILES.items():
        text = text.replace(*change).replace("|", separator).replace("\n", "\r\n")
        (folder / name).write_bytes(text.encode(encoding))
    return folder


def test_every_feature_of_the_format(tmp_path):
    imported = read_smt2020(model(tmp_path))
    read = factory(imported.tables)
    (oven, etch, _), (lot, hot) = read.stations, read.products
    assert (lot.name, lot.arrival_rate, lot.arrival_scv, lot.priority, lot.lot_size) == ("Lot", 0.5, 0, 2, 25)
    assert (hot.arrival_rate, hot.transfer_batch, hot.arrival_scv, hot.priority) == (2 / 48, 2, 1, 1)
    assert lot.route == hot.route
    bake, first, wait, sampled, last = lot.route
    assert (bake.per, bake.min_batch, bake.max_batch, bool(bake.recipe)) == ("batch", 2, 4, True)
    assert (bake.process_time, bake.process_scv, bake.load_time + bake.unload_time) == pytest.approx(
        (5, 0.01 / 3, 0.05)
    )
    assert (first.per, first.process_time, first.interval) == (
        "piece",
        pytest.approx(1 / 60),
        pytest.approx(1 / 80),
    )
    assert [step.move_time for step in lot.route] == pytest.approx([0.1, 0, 0, 0.1, 0.1])
    assert (sampled.sampling, sampled.rework, sampled.rework_to, sampled.keeps_setup) == (0.4, 0.015, 1, True)
    assert (wait.process_time, last.same_machine_as, first.setup, last.setup) == (3, 1, "a", "b")
    assert etch.changeovers == (
        Changeover(before="a", after="b", time=0.5),
        Changeover(before=None, after="a", time=0.25),
    )
    assert (etch.avoid_setups, etch.min_run, etch.setup_scv, oven.min_run) == (True, 3, 0, 1)
    assert oven.breakdowns == (Breakdown(mean_uptime=168, mean_repair=1.5),)
    stops = [(pm.basis, pm.interval, pm.duration, pm.max_delay) for pm in oven.maintenance + etch.maintenance]
    assert stops == [("time", 720, 12, 0), ("pieces", 2000, 10, 0)]
    for words in (
        "critical ratio",
        "released only once",
        "cascading",
        "initial WIP",
        "SHIFT",
        "Fab to Delay",
    ):
        assert any(words in note for note in imported.notes)


@pytest.mark.parametrize(
    ("dates", "quote"),
    [
        ("01/30/18 06:00:00|02/02/18 07:30:00", 73.5),
        ("1/30/2018 6:00|2/2/2018 7:30", 73.5),
        ("30/01/18 06:00:00|02/02/18 07:30:00", 73.5),
        ("01.02.2018 06:00|04.02.2018 07:30", 73.5),
        ("2018-01-30T06:00|2018-02-02T07:30", 73.5),
        ("01/30/18|soon", None),
        ("02/02/18|01/30/18", None),
    ],
)
def test_due_dates_become_quotes_and_allow_the_critical_ratio(tmp_path, dates, quote):
    orders = f"LOT|PART|PIECES|REPEAT|RUNITS|START|DUE\nLot|p|25|2|hr|{dates}"
    imported = read_smt2020(model(tmp_path, change=(FILES["order.txt"], orders)))
    read = factory(imported.tables)
    assert read.products[0].quoted_lead_time == quote
    assert [s.dispatch for s in read.stations[:2]] == [
        "critical ratio" if quote else "first come",
        "first come",
    ]
    assert any("Due dates are left out" in note for note in imported.notes) == (quote is None)


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8", "\t"), ("utf-8-sig", ";"), ("utf-16-le", ",")])
def test_files_as_an_editor_saves_them(tmp_path, encoding, separator):
    saved = read_smt2020(model(tmp_path / "saved", encoding, separator))
    assert saved.tables == read_smt2020(model(tmp_path / "original") / "tool.txt").tables


@pytest.mark.parametrize(("again", "avoids"), [("yes", True), ("", True), ("No", False)])
def test_setups_are_avoided_unless_the_queue_is_never_ranked_again(tmp_path, again, avoids):
    tools = FILES["tool.txt"].replace("SETUPGRP", "SETUPGRP|PRERULERWL").replace("Gas", f"Gas|{again}")
    imported = read_smt2020(model(tmp_path, change=(FILES["tool.txt"], tools)))
    assert factory(imported.tables).stations[1].avoid_setups == avoids
    assert any("PRERULERWL" in note for note in imported.notes) != avoids


@pytest.mark.parametrize(
    ("line", "overlaps"),
    [
        ("SEQ_ADDS_SETUP_DELAYS\tN\t\t", True),
        ('"seq_adds_setup_delays";"no"', True),
        ("SEQ_ADDS_SETUP_DELAYS\tY", False),
        ("~SEQ_ADDS_SETUP_DELAYS\tN", False),
    ],
)
def test_the_options_say_whether_setups_overlap(tmp_path, line, overlaps):
    (model(tmp_path) / "options.def").write_bytes(f"USE_CALENDARS(Y/N)\tY\r\n{line}\r\n".encode("utf-16"))
    imported = read_smt2020(tmp_path)
    assert [s.overlap_setups for s in factory(imported.tables).stations] == [False, overlaps, False]
    assert any("SEQ_ADDS_SETUP_DELAYS" in note for note in imported.notes) == overlaps


def test_an_option_that_is_neither_yes_nor_no(tmp_path):
    (model(tmp_path) / "options.def").write_text("\nSEQ_ADDS_SETUP_DELAYS\tmaybe", encoding="utf-8")
    with pytest.raises(FileFault, match=r"options\.def, line 2: .*use Y or N"):
        read_smt2020(tmp_path)


@pytest.mark.parametrize(
    "change",
    [
        ("Fab|Fab|uniform", "FAB|fab|uniform"),
        ("stngrp|Hot", "stngrp|HOT"),
        ("per_lot||||||2", "per_lot|-|-|–|-|-|2"),
        ("\nOld|p|10|25", "\nOld|p|10|25\nTotal||40|75||122"),
    ],
)
def test_case_dashes_and_a_total_change_nothing(tmp_path, change):
    assert any(change[0] in text for text in FILES.values())
    typed = read_smt2020(model(tmp_path / "typed", change=change))
    assert typed.tables == read_smt2020(model(tmp_path / "original")).tables


def test_percentages_may_have_their_sign(tmp_path):
    signed = read_smt2020(model(tmp_path, change=("|1.5|40", "|1.5%|40%")))
    step = factory(signed.tables).products[0].route[3]
    assert (step.rework, step.sampling) == (0.015, 0.4)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("|300|", "|long|"), 'route_1.txt, line 2: PTIME is "long"'),
        (("r|3|Wait", "r|3|Rest"), 'route_1.txt, line 5: STNFAM is "Rest"'),
        (("r|3|", "t|3|"), 'line 5: ROUTE is "t"'),
        (("r|3|", "r|2|"), "is repeated"),
        (("|2|1.5|", "|9|1.5|"), 'RWKSTEP is "9"'),
        (("|120|min", "|120|month"), 'order.txt, line 2: RUNITS is "month"'),
        (("|120|min", "|0|min"), "REPEAT is 0"),
        (("uniform|300", "weibull|300"), 'PDIST is "weibull"'),
        (("route_1.txt|r", "route_2.txt|r"), "route_2.txt: There is no such file"),
        (("STNQTY", "QTY"), "No header with STNFAM, STNQTY"),
        (("REWORK|", "REWROK|"), "REWROK"),
        (("Fail|down", "Flop|down"), "attach.txt, line 2"),
    ],
)
def test_a_fault_names_file_and_line(tmp_path, change, words):
    with pytest.raises(FileFault) as raised:
        read_smt2020(model(tmp_path, change=change))
    assert words in str(raised.value)


def test_the_real_fabs(public_data):
    high = factory(read_smt2020(public_data / "smt2020" / "hvlm").tables)
    assert [(p.name, len(p.route), p.priority) for p in high.products] == [
        ("Lot_3", 583, 3),
        ("Lot_4", 343, 3),
        ("HotLot_3", 583, 2),
        ("HotLot_4", 343, 2),
        ("SuperHotLot", 583, 1),
    ]
    assert sum(p.arrival_rate * p.lot_size for p in high.products) * 168 == pytest.approx(10_000, rel=0.002)
    assert (len(high.stations), sum(len(s.maintenance) for s in high.stations)) == (106, 292)
    low = read_smt2020(public_data / "smt2020" / "lvhm")
    assert (len(factory(low.tables).products), len(low.tables["Routes"]) - 1) == (21, 4013)
    # Lot_3 starts on 1 January at 0:00, and is due on 23 February at 20:07:47.
    assert high.products[0].quoted_lead_time == pytest.approx(53 * 24 + 20 + 7 / 60 + 47 / 3600)
    rules = [{station.dispatch for station in fab.stations} for fab in (high, factory(low.tables))]
    assert rules == [{"first come"}, {"critical ratio"}]


def test_the_fab_with_engineering_lots_plans_near_its_authors_run(public_data):
    fab = factory(read_smt2020(public_data / "smt2020" / "hvlm_e").tables)
    trials = [
        (p.name, round(p.arrival_rate * 168, 1), p.transfer_batch, p.priority) for p in fab.products[5:]
    ]
    assert trials == [("Engineering_Lot_3", 32, 16, 3), ("Engineering_HotLot_3", 8, 4, 2)]  # twice a week
    assert answer(fab, "estimate").cycle_time == pytest.approx(923.2, rel=0.05)
