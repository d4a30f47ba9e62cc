import pytest

from xl_batchq.engine import recalculate, strip_values
from xl_batchq.workbooks.templates import templates

CONTENT = strip_values(templates()["start_here"].path.read_bytes())


def answer(transfer, parallel, setups, serial=None):
    given = {
        "transfer_batch": transfer,
        "parallel_batch": parallel,
        "has_setups": setups,
        "serial_batch": serial,
    }
    return recalculate(CONTENT, given).names


@pytest.mark.parametrize(
    ("given", "case", "grouped"),
    [
        ((1, 1, "no"), "S1", None),
        ((1, 4, "no"), "S2", None),
        ((1, 1, "yes", 10), "S3", None),
        ((1, 4, True), "S4", None),
        ((4, 1, "No"), "B1", None),
        ((4, 4, False), "B2", None),
        ((4, 1, "yes"), "B3", None),
        ((4, 4, "yes"), "B4", None),
        ((2, 4, "no"), "S2", 2),
        ((6, 3, "no"), "B1", 3),
        ((4, 1, "yes", 12), "S3", 4),
    ],
)
def test_the_answers_name_the_papers_case_and_its_template(given, case, grouped):
    got = answer(*given)
    assert got["case"] == got["function_case"] == case
    assert got["template"] in templates() and got["template"].startswith(f"{case.lower()}_")
    assert (f"group of {grouped} jobs" if grouped else "as they are") in got["advice"]


@pytest.mark.parametrize("given", [(4, 6, "no"), (4, 1, "yes", 6)])
def test_sizes_that_fit_no_case_lead_to_the_station(given):
    got = answer(*given)
    assert (got["template"], got["function_case"]) == ("station", "#N/A")


@pytest.mark.parametrize("given", [(None, 6, "no"), (1, 2.5, "no"), (1, 6, "perhaps")])
def test_a_bad_answer_names_no_template(given):
    got = answer(*given)
    assert got["template"] == "#N/A" and "three questions" in got["advice"]


def test_it_leads_to_every_other_template():
    listed = {row[0] for row in recalculate(CONTENT).range("'Start here'!G1:G40")}
    assert {name for name, t in templates().items() if t.group not in ("Start", "Batching")} <= listed
    assert "inspection" in listed
