import pytest

from xl_batchq.core import semi_e10
from xl_batchq.core.semi_e10 import look_up

# Section 4 of the paper, sentence by sentence: state, class, activities.
SECTION_4 = [
    (
        "non-scheduled",
        "time-based non-preemptive",
        ["Un-worked shifts", "installation", "modification", "rebuild", "upgrade", "off-line training"],
    ),
    ("non-scheduled", "time-based non-preemptive", ["shutdown/start-up"]),
    (
        "engineering",
        "time-based non-preemptive",
        ["Process experiments", "equipment experiments", "software qualification"],
    ),
    (
        "productive",
        "natural variability",
        ["regular production", "work for 3rd party", "rework", "engineering runs"],
    ),
    ("productive", "run-based non-preemptive state-induced", ["load", "unload", "load and unload"]),
    ("unscheduled downtime", "resource contention", ["maintenance delay"]),
    (
        "unscheduled downtime",
        "time-based preemptive",
        ["change of consumables/ chemicals", "repair", "facilities related", "power outage"],
    ),
    ("unscheduled downtime", "run-based preemptive", ["Out-of-spec input"]),
    (
        "scheduled downtime",
        "time-based non-preemptive",
        ["production test", "preventive maintenance", "change of consumable/chemicals", "facilities related"],
    ),
    ("scheduled downtime", "resource contention", ["maintenance delay"]),
    ("scheduled downtime", "run-based non-preemptive", ["Setup"]),
    ("standby", "idle", ["no product"]),
    ("standby", "resource contention", ["no operator", "no support tool"]),
]


@pytest.mark.parametrize(("state", "queue_class", "activities"), SECTION_4)
def test_every_activity_of_the_paper(state, queue_class, activities):
    for activity in activities:
        for meaning in (
            look_up(activity, state),
            look_up(f"{state}: {activity}"),
            look_up(f"{activity.upper()} ({state} time)"),
        ):
            assert (meaning.state, meaning.queue_class) == (state, queue_class)


@pytest.mark.parametrize(
    ("text", "activity"),
    [
        ("PM", "preventive maintenance"),
        ("p.m.", "preventive maintenance"),
        ("Planned maintenance", "preventive maintenance"),
        ("UNSCHEDULED_MAINTENANCE", "repair"),
        (" break-downs ", "repair"),
        ("Set up time", "setup"),
        ("change-over", "setup"),
        ("Load / Unload", "load and unload"),
        ("facilities related unscheduled downtime", "facilities related"),
    ],
)
def test_usual_spellings(text, activity):
    assert look_up(text).activity == activity


@pytest.mark.parametrize("text", ["change of consumables", "Facilities", "maintenance", "Down", "Standby"])
def test_text_that_fits_several_classes_is_left_open(text):
    assert look_up(text).queue_class is None
    assert len(look_up(text).classes) > 1


def test_a_delay_has_one_class_under_either_state():
    meaning = look_up("maintenance delay")
    assert (meaning.state, meaning.queue_class) == (None, "resource contention")


def test_states_by_name_and_code():
    codes = ("PRD", "SBY", "ENG", "SDT", "UDT", "NST")
    for state, code in zip(semi_e10.STATES, codes, strict=True):
        assert look_up(code).state == look_up(state.title()).state == look_up(f"{state} time").state == state


@pytest.mark.parametrize("text", ["", "time", "lunch", "scheduled repair", "no", "x" * 10_000])
def test_unknown_text_has_no_meaning(text):
    assert look_up(text) is None


def test_an_activity_is_not_known_under_another_state():
    assert look_up("repair", "standby") is None
