"""The labels and tables of a changeover model. Those that it shares with a card are spelt as on a card."""

import re

from xl_batchq.sheet import card
from xl_batchq.sheet.cells import squash
from xl_batchq.sheet.columns import Layout
from xl_batchq.sheet.kinds import AMOUNT, Text, choice
from xl_batchq.sheet.measures import CLOCK_FIELDS
from xl_batchq.sheet.vocabulary import Vocabulary, spelt
from xl_batchq.sheet.workstation import CHANGE, STATION

_CARD = card.VOCABULARY.fields
POLICY = choice(
    ("first come", "wheel"),
    "FCFS, FIFO, first come first served, first in first out",
    "product wheel, cyclic, rotation",
)
# The process time and the arrival rate come first, as they set the units of the results.
FIELDS = (
    _CARD["process_time"],
    _CARD["arrival_rate"].also("total arrival rate, rate"),
    _CARD["setup_time"].also("setups, setup times, setup matrix, changeover times, changeover matrix"),
    *(_CARD[key] for key in ("process_scv", "setup_scv", "arrival_scv", "machines")),
    _CARD["run_length"].also(
        "jobs per run, jobs in a row, mean run length, average run length, campaign length"
    ),
    spelt(
        "product",
        "Product",
        Text(),
        "products, product name, product type, product family, part, part number, item, SKU, family, recipe",
    ),
    spelt("mix", "Mix", AMOUNT, "product mix, share, share of jobs, proportion"),
    spelt(
        "next_product",
        "Next product",
        AMOUNT,
        "next product matrix, transitions, transition matrix, transition probabilities, followed by",
    ),
    spelt("policy", "Policy", POLICY, "dispatch rule, dispatching rule, queue discipline"),
    *CLOCK_FIELDS,
)
_CARD_ONLY = "batchsize|(min|max)batch|mtbf|mttr|mean(uptime|repair)|availability|pmtime"
_ADVICE = card.ADVICE | {
    _CARD_ONLY: "for batches or stops, use STATION_REPORT with a card that has Recipes.",
    "lotsize": 'remove it if you count in lots; if it is the jobs in a row, call it "Run length".',
}
VOCABULARY = Vocabulary(FIELDS, _ADVICE)
MATRICES = ("setup_time", "setup_scv", "next_product")


def _home(header: str) -> tuple[str, bool] | None:
    is_ours = VOCABULARY.label_in(header) or re.fullmatch(_CARD_ONLY, squash(header))
    return ("give it its own row or matrix.", False) if is_ours else None


_OWN = VOCABULARY.fields
_BY_PRODUCT = ("process_time", "arrival_rate", "mix", "run_length", "setup_time", "setup_scv")
PRODUCTS = Layout(
    "the product table",
    Vocabulary((*map(_OWN.__getitem__, _BY_PRODUCT), _OWN["process_scv"].also("")), _ADVICE),
    ("process_time",),
    home=_home,
)
CHANGES = Layout(
    "the list of setups",
    Vocabulary((*CHANGE, _OWN["setup_time"].also("time, duration"), _OWN["setup_scv"].also(""), STATION)),
    ("before", "after", "setup_time"),
)
