"""The states and activities of SEMI E10, and the queueing class of each (Wu, McGinnis, Zwart 2008, §4)."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

PRODUCTIVE = "productive"
STANDBY = "standby"
ENGINEERING = "engineering"
SCHEDULED = "scheduled downtime"
UNSCHEDULED = "unscheduled downtime"
NON_SCHEDULED = "non-scheduled"

NATURAL = "natural variability"
IDLE = "idle"
CONTENTION = "resource contention"
RUN_PREEMPTIVE = "run-based preemptive"
RUN_NON_PREEMPTIVE = "run-based non-preemptive"
STATE_INDUCED = "run-based non-preemptive state-induced"
TIME_PREEMPTIVE = "time-based preemptive"
TIME_NON_PREEMPTIVE = "time-based non-preemptive"
CLASSES = (
    NATURAL,
    IDLE,
    RUN_PREEMPTIVE,
    RUN_NON_PREEMPTIVE,
    STATE_INDUCED,
    TIME_PREEMPTIVE,
    TIME_NON_PREEMPTIVE,
    CONTENTION,
)

# Each state with its other spellings.
STATE_SPELLINGS = {
    PRODUCTIVE: ("PRD", "PROD"),
    STANDBY: ("SBY", "STBY", "SB"),
    ENGINEERING: ("ENG",),
    SCHEDULED: (
        *("scheduled", "scheduled down", "scheduled stop", "sched", "sched down", "SDT", "SD"),
        *("planned", "planned down", "planned downtime", "planned stop"),
    ),
    UNSCHEDULED: (
        *("unscheduled", "unscheduled down", "unscheduled stop", "unsched", "unsched down", "UDT", "UD"),
        *("unplanned", "unplanned down", "unplanned downtime", "unplanned stop"),
    ),
    NON_SCHEDULED: ("non-schedule", "not scheduled", "NST", "NS"),
}
STATES = tuple(STATE_SPELLINGS)


class Activity(NamedTuple):
    """An activity under one state. `spellings` are its other names, with commas between."""

    name: str
    state: str
    queue_class: str
    spellings: str = ""


_CONSUMABLES = (
    "change of consumables/chemicals, change of chemicals, change consumables, change chemicals, "
    "consumables, chemicals, consumable change, chemical change, consumables/chemicals, "
    "consumable replacement, replace consumables"
)
_FACILITIES = "facilities, facility, facility related, facilities related downtime, utilities"
_DELAY = "waiting for maintenance, waiting for parts, waiting for repair, waiting for technician, no parts"

# Within a state, the commonest class comes first.
ACTIVITIES = (
    Activity(
        "regular production",
        PRODUCTIVE,
        NATURAL,
        "production, producing, processing, process, running, run, busy, working, in production",
    ),
    Activity(
        "work for third parties",
        PRODUCTIVE,
        NATURAL,
        "work for third party, work for 3rd party, work for 3rd parties, third party work, 3rd party work",
    ),
    Activity("rework", PRODUCTIVE, NATURAL, "reworking"),
    Activity("engineering runs", PRODUCTIVE, NATURAL, "engineering lots"),
    Activity(
        "load and unload",
        PRODUCTIVE,
        STATE_INDUCED,
        "load, unload, loading, unloading, loading and unloading, warm-up, warming up",
    ),
    Activity(
        "no product",
        STANDBY,
        IDLE,
        "idle, no WIP, no work, no lots, no material, starved, waiting for product, waiting for work, "
        "waiting for material",
    ),
    Activity("no operator", STANDBY, CONTENTION, "waiting for operator, operator unavailable"),
    Activity(
        "no support tool", STANDBY, CONTENTION, "waiting for support tool, no tool, no reticle, no mask"
    ),
    Activity("associated cluster module down", STANDBY, CONTENTION, "cluster module down"),
    Activity("process experiments", ENGINEERING, TIME_NON_PREEMPTIVE, "process engineering, experiments"),
    Activity(
        "equipment experiments", ENGINEERING, TIME_NON_PREEMPTIVE, "equipment engineering, tool experiments"
    ),
    Activity("software qualification", ENGINEERING, TIME_NON_PREEMPTIVE, "software qual, SW qual"),
    Activity(
        "preventive maintenance",
        SCHEDULED,
        TIME_NON_PREEMPTIVE,
        "PM, PMs, preventative maintenance, periodic maintenance, routine maintenance, maintenance",
    ),
    Activity(
        "production test",
        SCHEDULED,
        TIME_NON_PREEMPTIVE,
        "qualification, qual, test run, monitor run, calibration",
    ),
    Activity("change of consumables", SCHEDULED, TIME_NON_PREEMPTIVE, _CONSUMABLES),
    Activity("facilities related", SCHEDULED, TIME_NON_PREEMPTIVE, _FACILITIES),
    Activity(
        "setup",
        SCHEDULED,
        RUN_NON_PREEMPTIVE,
        "changeover, product change, recipe change, product changeover, conversion, setting up",
    ),
    Activity("maintenance delay", SCHEDULED, CONTENTION, _DELAY),
    Activity(
        "repair",
        UNSCHEDULED,
        TIME_PREEMPTIVE,
        "breakdown, failure, fault, equipment failure, machine failure, corrective maintenance, "
        "in repair, under repair, maintenance",
    ),
    Activity("change of consumables", UNSCHEDULED, TIME_PREEMPTIVE, _CONSUMABLES),
    Activity(
        "facilities related",
        UNSCHEDULED,
        TIME_PREEMPTIVE,
        _FACILITIES + ", power outage, power failure, power cut",
    ),
    Activity(
        "out-of-spec input",
        UNSCHEDULED,
        RUN_PREEMPTIVE,
        "out of spec, out of specification input, out-of-spec material, OOS input",
    ),
    Activity("maintenance delay", UNSCHEDULED, CONTENTION, _DELAY),
    Activity("unworked shifts", NON_SCHEDULED, TIME_NON_PREEMPTIVE, "off shift, holiday, weekend, no shift"),
    Activity(
        "installation",
        NON_SCHEDULED,
        TIME_NON_PREEMPTIVE,
        "install, installation modification rebuild or upgrade",
    ),
    Activity("modification", NON_SCHEDULED, TIME_NON_PREEMPTIVE, "tool modification, equipment modification"),
    Activity("rebuild or upgrade", NON_SCHEDULED, TIME_NON_PREEMPTIVE, "rebuild, upgrade"),
    Activity("off-line training", NON_SCHEDULED, TIME_NON_PREEMPTIVE, "training"),
    Activity("shutdown/start-up", NON_SCHEDULED, TIME_NON_PREEMPTIVE, "shutdown, start-up"),
)


# What plants log in German, French, Spanish and Italian, without accents.
_TRANSLATIONS = {
    "production": "Produktion, produziert, produktiv, Betrieb, in Betrieb, lauft, laeuft, Automatik, "
    "Automatikbetrieb, Bearbeitung, marche, en marche, en production, produccion, en produccion, "
    "produciendo, marcha, en marcha, funcionando, produzione, in produzione, marcia, in marcia, lavorazione",
    "no product": "Leerlauf, bereit, Bereitschaft, Warten, wartet, kein Auftrag, kein Material, "
    "Materialmangel, Auftragsmangel, attente, en attente, inactif, manque matiere, espera, en espera, "
    "inactivo, falta de material, attesa, in attesa, inattivo, mancanza materiale",
    "no operator": "kein Personal, Personalmangel, kein Bediener, absence operateur, falta de operario, "
    "mancanza operatore",
    "repair": "Storung, Stoerung, Storungen, gestort, Maschinenstorung, Ausfall, Reparatur, Instandsetzung, "
    "Defekt, Fehler, panne, en panne, defaut, reparation, depannage, maintenance corrective, averia, fallo, "
    "falla, reparacion, mantenimiento correctivo, guasto, riparazione, avaria, manutenzione correttiva",
    "preventive maintenance": "Wartung, Inspektion, Reinigung, entretien, maintenance preventive, nettoyage, "
    "mantenimiento preventivo, limpieza, manutenzione preventiva, manutenzione programmata, pulizia",
    "maintenance": "Instandhaltung, mantenimiento, manutenzione",
    "setup": "Rusten, Ruesten, Rustung, Rustzeit, Umrusten, Umruesten, Umrustung, Einrichten, reglage, "
    "changement de serie, changement de format, preparacion, cambio de formato, cambio de producto, "
    "attrezzaggio, cambio formato",
    "unworked shifts": "Schichtfrei, keine Schicht, Feiertag, Wochenende, Betriebsruhe, Pause, "
    "hors production, ferie, fuera de turno, festivo, descanso, pausa, fuori turno",
    "scheduled": "geplant, geplanter Stillstand, arret planifie, arret programme, parada planificada, "
    "parada programada, fermo programmato",
    "unscheduled": "ungeplant, ungeplanter Stillstand, arret non planifie, parada no planificada, "
    "parada no programada, fermo non programmato",
    "down": "Stillstand, arret, a l'arret, parada, paro, fermo, fermata, fermo macchina",
}
# Of those, what may as well be a job's work or its result.
_OF_JOBS_TOO = "Defekt Fehler Inspektion Reinigung defaut nettoyage fallo falla limpieza pulizia"


class Meaning(NamedTuple):
    """What a text can stand for. More than one state or class means that the text does not settle it.

    `activity` is the name in SEMI E10, and empty where the text gives no single activity.
    """

    activity: str
    states: tuple[str, ...]
    classes: tuple[str, ...]

    @property
    def state(self) -> str | None:
        return self.states[0] if len(self.states) == 1 else None

    @property
    def queue_class(self) -> str | None:
        return self.classes[0] if len(self.classes) == 1 else None


@lru_cache(maxsize=4096)
def look_up(text: str, state: str | None = None) -> Meaning | None:
    """The meaning of a state, an activity, or both together; None for text that is not known.

    `state`, one of `STATES`, settles an activity that two states share. An activity that does not
    belong under it is not known.

    >>> look_up("Set-ups").queue_class
    'run-based non-preemptive'
    >>> look_up("Change of consumables").classes
    ('time-based non-preemptive', 'time-based preemptive')
    >>> look_up("UDT: chemical change").queue_class
    'time-based preemptive'
    """
    found = [activity for activity in _activities_in(text) if state in (None, activity.state)]
    if not found:
        return None
    names = {activity.name for activity in found}
    return Meaning(
        names.pop() if len(names) == 1 else "",
        tuple(dict.fromkeys(activity.state for activity in found)),
        tuple(dict.fromkeys(activity.queue_class for activity in found)),
    )


def state_in(text: str) -> str | None:
    """The state that `text` names, as one of `STATES`."""
    return _states().get(_key(_words(text)))


def is_translated(text: str) -> bool:
    return _key(_words(text)) in _english()


def may_describe_a_job(text: str) -> bool:
    return _key(_words(text)) in _OF_JOBS_TOO.casefold().split()


def _activities_in(text: str) -> list[Activity]:
    words = _words(text)
    whole = _key(words)
    if whole in _english():
        return _activities_in(_english()[whole])
    if whole in _activities():
        return _activities()[whole]
    if state := state_in(text):
        # Productive time is production; its loading and unloading must be named to be told apart.
        return [a for a in ACTIVITIES if a.state == state and a.queue_class != STATE_INDUCED]
    if whole in ("down", "downtime"):
        return [a for state in (UNSCHEDULED, SCHEDULED) for a in ACTIVITIES if a.state == state]
    for cut in range(1, len(words)):
        for named, rest in ((words[:cut], words[cut:]), (words[cut:], words[:cut])):
            state = _states().get(_key(named))
            if found := [a for a in _activities().get(_key(rest), ()) if a.state == state]:
                return found
    return []


def _words(text: str) -> list[str]:
    letters = (c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    words = re.findall(r"[^\W_]+", "".join(letters).casefold())
    return [word for word in words if word not in ("and", "or", "the", "a", "an", "state", "e10")]


def _key(words: list[str]) -> str:
    """Words as they are compared: run together, without plurals or a closing "time" or two."""
    singular = (word.removesuffix("s") if len(word) > 2 else word for word in words)
    return "".join(singular).removesuffix("time").removesuffix("time")


@cache
def _english() -> dict[str, str]:
    return {_key(_words(text)): ours for ours, texts in _TRANSLATIONS.items() for text in texts.split(",")}


@cache
def _states() -> dict[str, str]:
    return {_key(_words(text)): state for state, rest in STATE_SPELLINGS.items() for text in (state, *rest)}


@cache
def _activities() -> dict[str, list[Activity]]:
    known: dict[str, list[Activity]] = {}
    for activity in ACTIVITIES:
        for key in {_key(_words(text)) for text in (activity.name, *activity.spellings.split(","))} - {""}:
            known.setdefault(key, []).append(activity)
    return known
