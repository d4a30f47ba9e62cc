"""MIMAC's files to tables: on a tiny model of our own in its format, and on set 7."""

import pytest

from tests.sheet.factory.shop import factory
from xl_batchq.model.stops import Breakdown, Maintenance
from xl_batchq.model.workstation import Changeover
from xl_batchq.readers.factory import read_factory_book
from xl_batchq.readers.files import FileFault
from xl_batchq.readers.mimac import read_mimac
from xl_batchq.workbooks.factory.tables import imported_workbook

# The widths of the 1994 specification.
STEP = {
    **{"flow": 10, "step": 10, "description": 25, "tool": 10, "operator": 15, "load": 10, "unload": 10},
    **{"wafer": 10, "inside": 10, "lot": 10, "batch": 10, "least": 5, "most": 5, "batch_id": 10},
    **{"spec": 10, "group_time": 10, "group": 15, "lot_scrap": 10, "wafer_scrap": 10, "lot_rework": 10},
    **{"wafer_rework": 10, "sequence": 10, "back": 10, "travel": 10},
}


def step(name, tool, flow="F", **fields):
    fields |= {"flow": flow, "step": name, "tool": tool}
    return "".join(f"{fields.get(key, ''):>{width}}" for key, width in STEP.items())


def tool(name, quantity, *stops, shares=("", "", "")):
    stopped = "".join(
        f"{'Stop':25}{kind:5}{between:15}{duration:10}{'':15}" for kind, between, duration in stops
    )
    return f"{name:10}{'':25}{quantity:5}{''.join(f'{share:>10}' for share in shares)}{stopped}"


def model(folder, change=("", "")):
    files = {
        "SET.TS": [tool("OVEN", 2, (0, 600, 60), (1, 50, 120)), tool("COAT", 1), tool("STRIP", 1), ""],
        "set.pr": [
            step("a", "OVEN", batch=240, least=24, most=96, batch_id="OX", load=3, unload=3, travel=12),
            step("b", "COAT", wafer=1, inside=30, load=6, spec=6, group_time=30, group="G"),
            step(
                "c", "COAT", lot=15, spec=12, group_time=30, group="G", lot_rework=0.1, sequence="R", back="b"
            ),
            step("c", "STRIP", lot=99),
            step("d", "", lot=60, lot_scrap=0.02),
            step("e", "STRIP", batch=10, most=10),
        ],
        "set.rw": [step("r1", "STRIP", flow="R", lot=6)],
        "set.vr": [f"{'F':10}{'CHIP':10}{'':25}{144:10}{24:10}"],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines).replace(*change))
    return folder


def test_every_feature_of_the_format(tmp_path):
    imported = read_mimac(model(tmp_path))
    read = factory(imported.tables)
    (oven, coat, _), (chip,) = read.stations, read.products
    assert (chip.name, chip.arrival_rate, chip.lot_size) == ("CHIP", 0.25, 24)
    bake, spin, strip, check, rest, split = chip.route
    assert (bake.per, bake.min_batch, bake.max_batch, bake.recipe) == ("batch", 1, 4, "ox")
    assert (bake.process_time, bake.load_time + bake.unload_time, bake.move_time) == pytest.approx(
        (4, 0.1, 0.2)
    )
    assert (
        spin.process_time,
        spin.interval,
        spin.load_time + spin.unload_time,
        spin.setup_time,
    ) == pytest.approx((1, 0.5, 0, 0.6))
    assert (strip.station, strip.sampling, check.rework) == ("STRIP", pytest.approx(0.1), pytest.approx(0.1))
    assert (check.rework_to, rest.station, rest.step_yield, split.process_time) == (1, None, 0.98, 0.5)
    assert (check.alternate.station, check.alternate.process_time) == ("STRIP", 1.65)
    assert Changeover(before="f b", after="f c", time=0.2) in coat.changeovers
    assert oven.breakdowns == (Breakdown(mean_uptime=10, mean_repair=1),)
    assert oven.maintenance == (Maintenance(interval=50, duration=2, basis="batches", max_delay=0),)
    for words in ("means only", "operator set", "alternative tool sets", "rework sequence"):
        assert any(words in note for note in imported.notes)


def tended(folder, steps, operators=f"{'HAND':40}{2:5}"):
    files = {
        "set.ts": [tool("COAT", 1, shares=(1, 0.5, 0.25)), tool("STRIP", 1), tool("OVEN", 1)],
        "set.pr": steps,
        "set.os": [operators],
        "set.vr": [f"{'F':10}{'CHIP':10}{'':25}{144:10}{24:10}"],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines))
    imported = read_mimac(folder)
    return factory(imported.tables), " ".join(imported.notes)


def test_operators_keep_the_time_that_the_file_gives_them(tmp_path):
    read, _ = tended(
        tmp_path,
        [
            step("a", "COAT", operator="HAND", lot=60),
            step("b", "COAT", operator="HAND", lot=60, load=6, unload=12),
            step("c", "COAT", operator="HAND", lot=60, load=6, unload=12, inside=30),
            step("d", "COAT", lot=60),
            step("e", "STRIP", lot=60),
        ],
    )
    assert [(pool.name, pool.people) for pool in read.pools] == [("HAND", 2)]
    assert [station.labour for station in read.stations] == ["HAND", None, None]
    minutes = [
        60 * (s.load_time + s.unload_time + s.attended * (s.interval or s.process_time))
        for s in read.products[0].route[:4]
    ]
    assert minutes == pytest.approx([15, 6 + 6 + 15, 6 + 6 + 15, 0])


@pytest.mark.parametrize(
    ("operators", "pools", "words"),
    [
        (f"{'HAND':40}{2:5}{'Lunch':25}{480:15}{30:10}", 1, "breaks are left out"),
        (f"{'HAND':40}{0:5}", 0, "HAND is left out"),
        ("", 0, "HAND is left out"),
    ],
)
def test_what_is_left_out_of_the_operators_is_listed(tmp_path, operators, pools, words):
    read, notes = tended(tmp_path, [step("a", "COAT", operator="HAND", lot=60)], operators)
    assert len(read.pools) == pools and words in notes


def test_the_written_workbook_has_the_pools(tmp_path):
    read, _ = tended(tmp_path, [step("a", "COAT", operator="HAND", lot=60), step("a", "STRIP", lot=90)])
    (tmp_path / "fab.xlsx").write_bytes(imported_workbook(read_mimac(tmp_path)))
    assert read.pools and read_factory_book(tmp_path / "fab.xlsx").periods["all"] == read


def test_the_alternate_is_the_first_entry_that_works_alike(tmp_path):
    entries = [
        step("a", "COAT", lot=60, load=6),
        step("a", "OVEN", batch=240, most=96),
        step("a", "STRIP", lot=90, load=12),
    ]
    read, notes = tended(tmp_path, entries)
    other = read.products[0].route[0].alternate
    assert (other.station, other.load_time + other.process_time) == ("STRIP", pytest.approx(102 / 60))
    assert "further entries" in notes


@pytest.mark.parametrize("name", ["", "set", "set.vr"])
def test_the_set_is_named_by_folder_stem_or_file(tmp_path, name):
    assert read_mimac(model(tmp_path) / name).name == "MIMAC set"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("       240", "       2x0"), 'set.pr, line 1: time per batch is "2x0"'),
        (("      OVEN", "      KILN"), 'The tool set "KILN" is not in the .ts file'),
        (("       0.1", "        10"), "probability from 0 to 1"),
        (("F         CHIP", "G         CHIP"), 'set.vr, line 1: The flow "G"'),
        (("F         CHIP", "F\tCHIP"), "tabs"),
    ],
)
def test_a_fault_names_file_and_line(tmp_path, change, words):
    with pytest.raises(FileFault) as raised:
        read_mimac(model(tmp_path, change))
    assert words in str(raised.value)


def test_set_7(public_data):
    read = factory(read_mimac(public_data / "mimac7").tables)
    (product,) = read.products
    assert (len(read.stations), len(product.route)) == (24, 172)
    assert product.arrival_rate * 24 * product.lot_size == pytest.approx(13.5936)
    assert sum(step.process_time for step in product.route) == pytest.approx(549.3, abs=0.05)


def test_every_file_and_field_is_accounted_for(tmp_path):
    model(tmp_path, change=("       144        24", "       144        24      0.95"))
    (tmp_path / "set.cm").write_text("Comments")
    (tmp_path / "crew.os").write_text("HAND")
    with (tmp_path / "set.pr").open("a") as routes:
        routes.write("\n" + step("a", "OVEN", flow="IDLE", lot=5))
    imported = read_mimac(tmp_path)
    outcomes = {(use.sheet, use.column): use.outcome for use in imported.uses}
    assert {file for file, _ in outcomes} == {path.name for path in tmp_path.iterdir()}
    assert sum(file == "set.pr" for file, _ in outcomes) == 1 + len(STEP)
    assert outcomes["set.pr", "batch ID"] == "Recipe"
    assert outcomes["set.cm", ""] == outcomes["set.vr", "text after column 65"] == "passed over"
    for words in ("left out: IDLE", "crew.os is not read"):
        assert any(words in note for note in imported.notes)


@pytest.mark.parametrize("time", ["240.000", "240,000", "2.4E+02"])
def test_three_decimals_are_no_thousands(tmp_path, time):
    imported = read_mimac(model(tmp_path, change=("       240", f"{time:>10}")))
    assert factory(imported.tables).products[0].route[0].process_time == 4


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("       144        24", "        144       24"), '"144" lies across the end of start rate'),
        (("       144        24", "       144         24"), '"24" lies across the end of lot size'),
        (("       144        24", "     1 144        24"), 'start rate is "1 144"'),
    ],
)
def test_a_number_that_has_slipped_out_of_its_field_is_refused(tmp_path, change, words):
    with pytest.raises(FileFault, match=words):
        read_mimac(model(tmp_path, change))
