"""The columns that a log may have, however a tracking system heads them."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from xl_batchq.model.errors import BadInput
from xl_batchq.sheet.cells import Cell, quoted, squash
from xl_batchq.sheet.units import unit_in
from xl_batchq.sheet.vocabulary import BRACKETS

# Each role with its spellings, the surest first.
_NAMES = {
    "job": "job, lot, case, work order, order, wo, production order, shop order, manufacturing order, "
    "serial, ticket, traveler, traveller, workpiece, case concept, auftrag, los, lote, batch",
    "station": "station, workstation, work center, work centre, wc, tool group, machine group, "
    "equipment group, resource group, tool set, tool family, tool type, machine type, equipment type, "
    "stnfam, arbeitsplatz, poste, estacion, cell, line",
    "machine": "machine, tool, equipment, eqp, eqpt, equip, resource, asset, server, entity, org resource, "
    "maschine, maquina",
    "product": "product, recipe, part, item, sku, article, product family, family, product type, part type, "
    "job type, material, model, ppid, produkt, artikel, produit, producto",
    "step": "step, operation, op, oper, process step, route step, stage, task, concept",
    "state": "state, e10 state, e10, semi e10 state, machine state, equipment state, tool state, "
    "report type, activity type, event type, stop type, downtime type, downtime category, "
    "machine status, equipment status, tool status, status, category, type, event, zustand",
    "reason": "reason, downtime reason, stop reason, substate, activity, cause, failure mode, fault, grund",
}
_TIMES = {
    "arrival": "arrival, arrived, arrive, arrivals, queued, queue in, queue entry, enter queue, "
    "entered queue, enqueued, queue start, move in, received, ready, release, released, ankunft, "
    "arrivee, llegada",
    "start": "start, started, begin, began, starting, track in, tracked in, in, from, clock in, down, "
    "failed, beginn, startzeit, anfang, von, debut, inicio",
    "end": "end, ended, finish, finished, complete, completed, completion, ending, track out, tracked out, "
    "out, to, until, stop, stopped, done, clock out, departure, departed, move out, up, restored, "
    "repaired, ende, endzeit, bis, fin",
    "setup_start": "setup start, setup begin, setup started, changeover start, start setup",
    "setup_end": "setup end, setup finish, setup complete, changeover end, end setup",
    "when": "date, day, timestamp, time, datetime, datum, zeit, uhrzeit, fecha, hora, heure",
}
_DURATIONS = {
    "setup": "setup, changeover, setup duration, changeover duration, rustzeit",
    "duration": "duration, span, elapsed, downtime, repair, length, process, processing, run, dauer, duree",
}
_ROLES = _NAMES | _TIMES | _DURATIONS
NAME_ROLES, TIME_ROLES, DURATION_ROLES = tuple(_NAMES), tuple(_TIMES), tuple(_DURATIONS)

_OF_NAMES = {"id", "no", "nr", "num", "number", "name", "code", "desc", "description"}
_OF_TIMES = {"date", "time", "datetime", "timestamp", "stamp", "ts", "dt", "at", "on", "of", "day", "utc"}
_OF_TIMES |= {"local", "actual", "datum", "zeit", "uhrzeit", "fecha", "hora", "heure", "de"}
_OF_WORK = {"job", "lot", "process", "processing", "production", "operation", "op", "run", "service", "work"}
_OF_WORK |= {"event", "state", "step", "batch", "activity", "task", "total", "log", "report"}
_OF_STOPS = {"downtime", "down", "stop", "stoppage", "failure", "fault", "repair", "breakdown", "outage"}
_DATA = re.compile(r"^[^(\[]*\d{3}|^\W*\d+[.,:/-]\d")  # a date, a number or a job's name


class Header(NamedTuple):
    """A header as understood. Of two columns for one role, the lower `rank` is used."""

    text: str
    role: str
    rank: int = 0
    unit: str | None = None
    of_stops: bool = False  # it speaks of downtime


_SPELLINGS = {
    squash(spelling): (role, rank)
    for role, spellings in _ROLES.items()
    for rank, spelling in enumerate(spellings.split(","))
}


def read_header(cell: Cell, named: Mapping[str, str]) -> Header | None:
    """The header in a cell. `named` gives the role of headers that the user has explained."""
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    if named and (role := named.get(squash(cell))):
        return Header(cell.strip(), role, -1, _header(cell.strip()).unit)
    if _DATA.search(cell):
        return None
    header = _header(cell.strip())
    return header if header.role else None


def named_columns(pairs: list[str]) -> dict[str, str]:
    """From texts such as "Start=TRK_IN", the role of each header."""
    named = {}
    for pair in pairs:
        role, _, text = pair.partition("=")
        header = _header(role.strip())
        if not (header.role and squash(text)):
            raise BadInput(
                f"--column {quoted(pair)} is not understood: write it as Start=YOUR_HEADER, with one of Job, "
                "Station, Machine, Product, Arrival, Start, End, Duration, Setup, State, Reason or Date."
            )
        named[squash(text)] = header.role
    return named


@lru_cache(maxsize=4096)
def _header(text: str) -> Header:
    units = [unit_in(round_ or square) for round_, square in BRACKETS.findall(text)]
    stem = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", BRACKETS.sub(" ", text))
    plain = "".join(c for c in unicodedata.normalize("NFKD", stem) if not unicodedata.combining(c))
    words = re.findall(r"[^\W_]+", plain.casefold())
    if len(words) > 1 and words[-1] not in ("day", "d", "w", "week") and unit_in(words[-1]):
        units.append(unit_in(words.pop()))
        words = words[:-1] if len(words) > 1 and words[-1] == "in" and words[0] != "track" else words
    unit = next((unit.name for unit in units if unit and not unit.is_rate), None)
    if unit == "h:mm" and "date" in words:
        unit = None
    stops = "downtime" in words or (len(words) > 1 and bool(_OF_STOPS & set(words) - {"stop"}))
    times, timed = TIME_ROLES + DURATION_ROLES, _OF_TIMES
    for spare, roles in (
        (set(), tuple(_ROLES)),
        (_OF_NAMES, NAME_ROLES),
        (timed, times),
        (timed | _OF_WORK, times),
        (timed | _OF_WORK | _OF_STOPS, times),
    ):
        kept = [word for word in words if word not in spare]
        spelt = "".join(kept)
        for ending in ("", *sorted(spare, key=lambda word: (-len(word), word))):  # STARTTIME, LOTID
            role, rank = _SPELLINGS.get(spelt.removesuffix(ending), ("", 0))
            if role in roles and (len(ending) != 2 or ending in ("id", "no", "nr", "ts", "dt")):
                described = bool({"desc", "description"} & set(words))
                return Header(text, role, 2 * rank + described, unit, stops or spelt.startswith("down"))
        if words and not kept and roles is times and _OF_TIMES & set(words):
            return Header(text, "when", 0, unit, stops)  # "Event time", "Production date"
    return Header(text, "", 0, unit)
