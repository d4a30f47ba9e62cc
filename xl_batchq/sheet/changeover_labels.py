"""The labels of a changeover model. Those that it shares with a card are spelt as on a card."""

from dataclasses import replace

from xl_batchq.sheet import card
from xl_batchq.sheet.kinds import AMOUNT, Choice, Text
from xl_batchq.sheet.labelled import CLOCK_FIELDS
from xl_batchq.sheet.vocabulary import Field, Vocabulary

POLICY = Choice(
    ("first come", "wheel"),
    dict.fromkeys(("FCFS", "FIFO", "first come first served", "first in first out"), "first come")
    | dict.fromkeys(("product wheel", "cyclic", "rotation"), "wheel"),
)


def _words(listed: str) -> tuple[str, ...]:
    return tuple(filter(None, listed.split(", ")))


def _from_card(key: str, more: str = "") -> Field:
    field = card.VOCABULARY.fields[key]
    return replace(field, synonyms=field.synonyms + _words(more))


# The process time and the arrival rate come first, as they set the units of the results.
FIELDS = (
    _from_card("process_time"),
    _from_card("arrival_rate", "total arrival rate, rate"),
    _from_card("setup_time", "setups, setup times, setup matrix, changeover times, changeover matrix"),
    _from_card("process_scv"),
    _from_card("setup_scv"),
    _from_card("arrival_scv"),
    _from_card("machines"),
    _from_card(
        "run_length", "jobs per run, jobs in a row, mean run length, average run length, campaign length"
    ),
    Field(
        "product",
        "Product",
        Text(),
        _words(
            "products, product name, product type, product family, part, part number, item, SKU, "
            "family, recipe"
        ),
    ),
    Field("mix", "Mix", AMOUNT, _words("product mix, share, share of jobs, proportion")),
    Field(
        "next_product",
        "Next product",
        AMOUNT,
        _words("next product matrix, transitions, transition matrix, transition probabilities, followed by"),
    ),
    Field("policy", "Policy", POLICY, _words("dispatch rule, dispatching rule, queue discipline")),
    *CLOCK_FIELDS,
)
_CARD_ONLY = "batch size, min batch, max batch, MTBF, MTTR, mean uptime, mean repair, availability, PM time"
VOCABULARY = Vocabulary(
    FIELDS,
    card.ADVICE
    | {
        _CARD_ONLY: "for batches or stops, use STATION_REPORT with a card that has Recipes.",
        "lot size": 'remove it if you count in lots; if it is the jobs in a row, call it "Run length".',
    },
)
