import pytest

from tests.sheet.factory.shop import factory, shop, with_columns
from xl_batchq.sheet import card
from xl_batchq.sheet.changeover.read import read_changeovers
from xl_batchq.sheet.factory.columns import ROUTES

CV = [
    "Arrivals CV",
    "arrivals_cv",
    "ArrivalsCV",
    "Arrivals (CV)",
    "ARRIVALS C.V.",
    "Arrivals CV (-)",
    "Arrival CV",
]
SCV = [
    "Arrival SCV",
    "ArrivalSCV",
    "arrivalscv",
    "Arrivals SCV",
    "Arrival S.C.V.",
    "Arrivals CV²",
    "Arrival (SCV)",
]


@pytest.mark.parametrize(("label", "scv"), [*((x, 0.25) for x in CV), *((x, 0.5) for x in SCV)])
def test_the_s_of_a_plural_does_not_make_a_cv_an_scv(label, scv):
    rows = [["Arrival rate", 0.1], ["Process SCV", 1], [label, 0.5]]
    assert card.read_card([*rows, ["Process time", 1]]).read()[0].arrival_scv == scv
    products = [["Setup time", 1, None], ["Product", "Process time", "Mix"], ["A", 1, 1], ["B", 2, 1]]
    assert read_changeovers([[*row, None] for row in rows] + products).machine.arrival_scv == scv
    assert factory(with_columns(shop(), "Demand", {label: [0.5]})).products[0].arrival_scv == scv


@pytest.mark.parametrize("label", ["Setups CV", "Repairs CV", "PMs CV", "Process times CV", "Moves CV"])
def test_nor_for_any_other_time(label):
    assert (card.VOCABULARY.find(label) or ROUTES.vocabulary.find(label)).form == "cv"
