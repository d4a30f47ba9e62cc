"""An SMT2020 wafer fab, from its AutoSched AP files to factory tables in hours."""

from collections import Counter
from pathlib import Path

from xl_batchq.readers.autosched import Folder, hours, hours_between, scv
from xl_batchq.readers.testbed import Imported, Record, as_table, step_names
from xl_batchq.sheet.cells import Cell, quoted

CREDIT = (
    'SMT2020 is the work of Kopp, Hassoun, Kalir and Mönch: "SMT2020: A Semiconductor Manufacturing '
    'Testbed", IEEE Transactions on Semiconductor Manufacturing 33(4), 2020.'
)
_STATIONS = (
    "Station, Machines, Load time (h), Unload time (h), Setup SCV, Avoid setups, Min run, Overlap setups, "
    "Dispatch, Area"
)
_ROUTES = (
    "Product, Step, Station, Process time (h), Process SCV, Per, Cascade interval (h), Min batch (pieces), "
    "Max batch (pieces), Setup group, Setup time (h), Sampling, Rework, Rework to, Same machine as, "
    "Move time (h), Move SCV, Description"
)
_DEMAND = (
    "Product, Arrival rate (lots/h), Lot size, Arrival SCV, Priority, Route, Transfer batch, "
    "Quoted lead time (h)"
)
_DOWNTIME = (
    "Station, Stop, Mean uptime (h), Mean repair (h), Repair SCV, Breakdown basis, PM interval (h), "
    "PM pieces, PM time (h), PM SCV, PM max delay (h)"
)
_SETUPS = "Station, From, To, Setup time (h)"
_PER = {"per_lot": "lot", "per_piece": "piece", "per_batch": "batch"}
_DISPATCH = {"rank_cr": "critical ratio", "rank_edd": "due date"}
_ALWAYS = (
    "Uniform times keep their mean and variance, but not their shape.",
    "Transport follows every step that a lot visits, the last one too, and none that it skips.",
    "The initial WIP, the start dates and the times of the first breakdown and PM are left out: "
    "results are long-run means, with PMs staggered evenly over a group's tools.",
)

Line = dict[str, Cell]


def read_smt2020(path: Path) -> Imported:
    fab = _Fab(Folder(path))
    demand = fab.demand()
    routes = [line for name in fab.routes for line in fab.route(name)]
    tables = {
        "Stations": as_table(_STATIONS, map(fab.station, fab.tools), 2),
        "Routes": as_table(_ROUTES, routes, 6),
        "Demand": as_table(_DEMAND, demand, 6),
        "Downtime": as_table(_DOWNTIME, fab.downtime(), 4),
        "Setups": as_table(_SETUPS, fab.setups(), 4),
    }
    name = f"SMT2020 {fab.folder.path.resolve().name}"
    return Imported(name, CREDIT, tables, [*_ALWAYS, *fab.notes, *fab.folder.notes], tuple(fab.folder.read))


class _Fab:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.notes: dict[str, None] = {}
        self.tools: dict[str, Record] = {}
        self.rules: dict[str, set[str]] = {}  # a group's ranks and criteria, which run on over several rows
        self._read_tools()
        self.parts = {part.text("PART"): part for part in folder.records("part.txt", "PART", "ROUTE")}
        self.routes: dict[str, list[Record]] = {}
        self.has_due_dates = False
        self.states: dict[str, set[str]] = {name: set() for name in self.tools}
        self.cascading: set[str] = set()  # the groups that have a step with both a setup and an interval
        self.intervals_add_setups = folder.option("SEQ_ADDS_SETUP_DELAYS", default=True)
        self.moves = {
            (move["FROMLOC"], move["TOLOC"]): {
                "Move time (h)": hours(move, "DTIME", "DUNITS"),
                "Move SCV": scv(move, "DDIST", "DTIME"),
            }
            for move in self._optional("fromto.txt", "transport times", "FROMLOC", "TOLOC")
        }
        self.changes = self._optional("setup.txt", "setup times but those in the routes", "NEWSETUP", "STIME")
        self.min_runs = self._optional("setupgrp.txt", "minimum runs", "SETUP", "MINRUN")

    def note(self, sentence: str) -> None:
        self.notes[sentence] = None

    def _optional(self, name: str, what: str, *columns: str) -> list[Record]:
        if not self.folder.has(name):
            self.note(f"There is no {name}, so the model has no {what}.")
        return self.folder.records(name, *columns, optional=True)

    def _read_tools(self) -> None:
        name = ""
        for record in self.folder.records("tool.txt", "STNFAM", "STNQTY"):
            if record["STNFAM"] in self.tools:
                raise record.fault(
                    f"The tool group {quoted(record['STNFAM'])} is repeated: keep one of them."
                )
            if record["STNFAM"] or record["STN"] or record["STNQTY"] or not name:
                name = record.text("STNFAM")
                self.tools[name], self.rules[name] = record, set()
            self.rules[name] |= {record[key].casefold() for key in ("RULE", "FWLRANK", "BATCHCRITF")} - {""}

    def demand(self) -> list[Line]:
        orders = self.folder.records("order.txt", "LOT", "PART", "PIECES")
        repeating = [order for order in orders if order["REPEAT"]]
        if len(repeating) < len(orders):
            self.note(f"Lots that are released only once are left out ({len(orders) - len(repeating):,}).")
        ranks = sorted({order.number("PRIOR", 0) for order in repeating}, reverse=True)
        lines = []
        for order, quote in zip(repeating, self._quotes(repeating), strict=True):
            if order["HOTLOT"].casefold() == "yes":
                self.note("Super hot lots go first, but do not reserve a tool at their next step.")
            group = order.positive("LOTSPERRPT", 1)
            order.positive("REPEAT")
            lines.append(
                {
                    "Product": order.text("LOT"),
                    "Arrival rate (lots/h)": group / hours(order, "REPEAT", "RUNITS"),
                    "Lot size": order.positive("PIECES"),
                    "Arrival SCV": scv(order, "RDIST", "REPEAT"),
                    "Priority": ranks.index(order.number("PRIOR", 0)) + 1,
                    "Route": self._route_of(order),
                    "Transfer batch": group if group > 1 else None,
                    "Quoted lead time (h)": quote,
                }
            )
        return lines

    def _quotes(self, orders: list[Record]) -> list[float | None]:
        """Each lot of an order is due as long after its release as DUE is after START."""
        quotes = [hours_between(order, "START", "DUE") for order in orders]
        if any(order["DUE"] and (quote or 0) <= 0 for order, quote in zip(orders, quotes, strict=True)):
            self.note(
                "Due dates are left out, as a DUE in order.txt is not a date after its START. "
                "Write both with the month first, as in 02/23/18 20:07:47."
            )
            return [None] * len(orders)
        self.has_due_dates = any(quotes)
        return quotes

    def _route_of(self, order: Record) -> str:
        part = self.parts.get(order.text("PART"))
        if part is None:
            raise order.fault(f"PART is {quoted(order['PART'])}, which is not in part.txt: add it there.")
        name = part.text("ROUTE")
        if name not in self.routes:
            steps = self.folder.records(part.text("ROUTEFILE"), "ROUTE", "STEP", "STNFAM", "PTIME")
            followed = {other["ROUTE"] for other in self.parts.values()}
            lengths = Counter(step["ROUTE"] for step in steps)
            route, self.routes[name] = "", []
            for step in steps:
                route = step["ROUTE"] or route
                if route not in followed and lengths[route] == 1:
                    raise step.fault(f"ROUTE is {quoted(route)}, which is not in part.txt: correct it.")
                if route not in followed:
                    self.note(f"The route {route} is left out, as no part follows it.")
                if route == name:
                    self.routes[name].append(step)
                    if step["SETUP"] and step["STNFAM"] in self.states:
                        self.states[step["STNFAM"]].add(step["SETUP"])
            if not self.routes[name]:
                raise part.fault(f"ROUTE is {quoted(name)}, which has no step in its ROUTEFILE: correct it.")
        return name

    def route(self, name: str) -> list[Line]:
        steps = self.routes[name]
        seen: set[str] = set()
        for step in steps:
            if step.text("STEP") in seen:
                raise step.fault(f"STEP {quoted(step['STEP'])} is repeated: give each step its own name.")
            if step.text("STNFAM") not in self.tools:
                raise step.fault(
                    f"STNFAM is {quoted(step['STNFAM'])}, which is not in tool.txt: add it there."
                )
            seen.add(step["STEP"])
        numbers = step_names([step["STEP"] for step in steps])
        lines = {
            step["STEP"]: {"Product": name, "Step": numbers[step["STEP"]]} | self._work(step)
            for step in steps
        }
        for step, following in zip(steps, [*steps[1:], steps[-1]], strict=True):
            line = lines[step["STEP"]]
            for key in ("RWKSTEP", "FORSTEP"):
                if step[key] and step[key] not in lines:
                    raise step.fault(
                        f"{key} is {quoted(step[key])}, which is no step of the route: correct it."
                    )
            places = (self.tools[step["STNFAM"]]["STNFAMLOC"], self.tools[following["STNFAM"]]["STNFAMLOC"])
            line |= self.moves.get(places, {})
            if step.number("REWORK", 0):
                line |= {"Rework": step.percent("REWORK"), "Rework to": numbers[step.text("RWKSTEP")]}
                if step["RWKTYPE"].casefold() not in ("", "lot"):
                    self.note("Rework of single wafers is taken as rework of that share of whole lots.")
            if step["SVESTN"].casefold() == "yes":
                lines[step.text("FORSTEP")]["Same machine as"] = line["Step"]
        return list(lines.values())

    def _work(self, step: Record) -> Line:
        station = step["STNFAM"]
        per = _PER.get(step["PTPER"].casefold() or "per_lot")
        if per is None:
            raise step.fault(f"PTPER is {quoted(step['PTPER'])}: use per_lot, per_piece or per_batch.")
        interval = hours(step, "PartInterval", "PartIntUnits", 0) or hours(
            step, "BatchInterval", "BatchIntUnits", 0
        )
        sampling = step.percent("StepPercent", 100)
        line: Line = {
            "Station": station,
            "Process time (h)": hours(step, "PTIME", "PTUNITS"),
            "Process SCV": scv(step, "PDIST", "PTIME"),
            "Per": per,
            "Cascade interval (h)": interval or None,
            "Sampling": None if sampling == 1 else sampling,
            "Description": step["DESC"] or None,
        }
        if interval:
            self.note(
                "A cascading tool takes its next lot one interval after the last; "
                "that it holds only two lots at a time is left out."
            )
        if step["CQT"]:
            self.note("Critical queue times are left out: they steer nothing in the published model either.")
        if step["BATCHMX"]:
            line |= {
                "Min batch (pieces)": step.number("BATCHMN", 1),
                "Max batch (pieces)": step.number("BATCHMX"),
            }
            if self.tools[station]["BATCHPER"].casefold() not in ("", "piece"):
                raise self.tools[station].fault(
                    "BATCHPER is not piece: give this group's batch limits in wafers."
                )
            if any(rule.startswith("crit_") and rule != "crit_sameroutestep" for rule in self.rules[station]):
                self.note(
                    "Only lots at the same step of the same route share a batch, whatever BATCHCRITF says."
                )
        if step["SETUP"]:
            line |= {
                "Setup group": step["SETUP"],
                "Setup time (h)": hours(step, "STIME", "STUNITS", 0) or None,
            }
            if interval:
                self.cascading.add(station)
            if step["WHEN"].casefold() not in ("", "need"):
                self.note("A setup is made only when the tool has another one, whatever WHEN says.")
        elif self.states[station]:
            line["Setup group"] = "any"
        return line

    def station(self, name: str) -> Line:
        tool, rules, states = self.tools[name], self.rules[name], self.states[name]
        dispatch = next((rule for rank, rule in _DISPATCH.items() if rank in rules), None)
        if dispatch and not self.has_due_dates:
            self.note(f"With no due dates, dispatching by {dispatch} is taken as first come, first served.")
            dispatch = None
        for rule in sorted(rules - {"rank_hp", "rank_rsetup", "rank_fifo", *_DISPATCH}):
            if rule.startswith("rank_"):
                self.note(f"The dispatching rank {rule} is taken as first come, first served.")
        runs = [
            run.number("MINRUN", 1) for run in self.min_runs if run["SETUP"] in states and tool["SETUPGRP"]
        ]
        if len(set(runs)) > 1:
            self.note(f"At {name} the longest minimum run holds for every setup.")
        avoids = bool(states) and "rank_rsetup" in rules
        if avoids and tool["PRERULERWL"].casefold() in ("no", "n"):
            avoids = False
            self.note(
                "Where PRERULERWL is no, a queue is taken not to be ranked again for the tool that comes "
                "free, so rank_RSETUP avoids no setups, as in the authors' HV/LM results. Set Avoid setups "
                "to yes for the rule as their specification words it."
            )
        overlaps = name in self.cascading and not self.intervals_add_setups
        if overlaps:
            self.note(
                "SEQ_ADDS_SETUP_DELAYS is N in options.def, so a setup at a cascading tool delays its own "
                "lot but not the next, and is not counted as busy time (Overlap setups)."
            )
        return {
            "Station": name,
            "Machines": tool.positive("STNQTY", 1),
            "Load time (h)": hours(tool, "LTIME", "LTUNITS", 0) or None,
            "Unload time (h)": hours(tool, "ULTIME", "ULTUNITS", 0) or None,
            "Setup SCV": 0 if states else None,
            "Avoid setups": "yes" if avoids else None,
            "Min run": max(runs, default=None),
            "Overlap setups": "yes" if overlaps else None,
            "Dispatch": dispatch,
            "Area": tool["STNGRP"] or None,
        }

    def setups(self) -> list[Line]:
        return [
            {
                "Station": station,
                "From": change["CURSETUP"] or "any",
                "To": change["NEWSETUP"],
                "Setup time (h)": hours(change, "STIME", "STUNITS"),
            }
            for station, states in self.states.items()
            for change in self.changes
            if change["NEWSETUP"] in states and (not change["CURSETUP"] or change["CURSETUP"] in states)
        ]

    def downtime(self) -> list[Line]:
        attached = self._optional("attach.txt", "breakdowns or PMs", "CALNAME", "RESTYPE", "RESNAME")
        calendars = {
            (kind, record[key]): record
            for kind, key in (("down", "DOWNCALNAME"), ("pm", "PMCALNAME"))
            if any(link["CALTYPE"].casefold() == kind for link in attached)
            for record in self.folder.records(f"{kind}cal.txt", key, "MTTR")
        }
        stops: dict[str, list[Line]] = {name: [] for name in self.tools}
        for link in attached:
            kind, level = link["CALTYPE"].casefold(), link["RESTYPE"].upper()
            calendar = calendars.get((kind, link["CALNAME"]))
            if calendar is None:
                raise link.fault(
                    f"{quoted(link['CALNAME'])} is in neither downcal.txt nor pmcal.txt: add it."
                )
            if level not in ("STNFAM", "STNGRP"):
                raise link.fault(f"RESTYPE is {quoted(link['RESTYPE'])}: use stnfam or stngrp.")
            stop = self._breakdown(calendar) if kind == "down" else self._maintenance(calendar)
            names = [name for name, tool in self.tools.items() if tool[level] == link.text("RESNAME")]
            if not names:
                self.note(f"{link['CALNAME']} is left out, as {link['RESNAME']} is not in tool.txt.")
            for name in names:
                stops[name].append({"Station": name, "Stop": link["CALNAME"]} | stop)
        return [line for lines in stops.values() for line in lines]

    def _breakdown(self, calendar: Record) -> Line:
        if calendar["DOWNCALTYPE"].casefold() != "mttf_by_cal":
            raise calendar.fault(f"DOWNCALTYPE is {quoted(calendar['DOWNCALTYPE'])}: use mttf_by_cal.")
        if calendar["MTTFDIST"].casefold() != "exponential":
            self.note("Times between breakdowns are taken as exponential, whatever MTTFDIST says.")
        return {
            "Mean uptime (h)": hours(calendar, "MTTF", "MTTFUNITS"),
            "Mean repair (h)": hours(calendar, "MTTR", "MTTRUNITS"),
            "Repair SCV": scv(calendar, "MTTRDIST", "MTTR"),
            "Breakdown basis": "time",
        }

    def _maintenance(self, calendar: Record) -> Line:
        kind = calendar["PMCALTYPE"].casefold()
        if kind not in ("mtbpm_by_cal", "mtbpm_by_pieces"):
            raise calendar.fault(f"PMCALTYPE is {quoted(kind)}: use mtbpm_by_cal or mtbpm_by_pieces.")
        counted = kind == "mtbpm_by_pieces"
        return {
            "PM interval (h)": None if counted else hours(calendar, "MTBPM", "MTBPMUNITS"),
            "PM pieces": calendar.positive("MTBPM") if counted else None,
            "PM time (h)": hours(calendar, "MTTR", "MTTRUNITS"),
            "PM SCV": scv(calendar, "MTTRDIST", "MTTR"),
            "PM max delay (h)": 0,
        }
