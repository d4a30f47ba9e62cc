"""MIMAC's files to tables: on a tiny model of our own in its format, and on set 7."""

import pytest

from tests.sheet.factory.shop import factory
from xl_batchq.model.stops import Breakdown, Maintenance
from xl_batchq.model.workstation import Changeover
from xl_batchq.readers.files import FileFault
from xl_batchq.readers.mimac import read_mimac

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


def tool(name, quantity, *stops):
    stopped = "".join(
        f"{'Stop':25}{kind:5}{between:15}{duration:10}{'':15}" for kind, between, duration in stops
    )
    return f"{name:10}{'':25}{quantity:5}{'':30}{stopped}"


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
    assert Changeover(before="f b", after="f c", time=0.2) in coat.changeovers
    assert oven.breakdowns == (Breakdown(mean_uptime=10, mean_repair=1),)
    assert oven.maintenance == (Maintenance(interval=50, duration=2, basis="batches", max_delay=0),)
    for words in ("means only", "Operators", "alternative tool sets", "rework sequence"):
        assert any(words in note for note in imported.notes)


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
