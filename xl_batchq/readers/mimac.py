"""A MIMAC testbed model, from its fixed-width files to factory tables in hours."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from xl_batchq.model.hints import Notes
from xl_batchq.readers import mimac_operators
from xl_batchq.readers.mimac_files import Files
from xl_batchq.readers.testbed import Imported, Line, Record, as_table
from xl_batchq.sheet.cells import quoted

CREDIT = (
    'The MIMAC format is the work of Feigin, Fowler, Robinson and Leachman: "Semiconductor Wafer '
    'Manufacturing Data Format Specification", 1994. Set 7 is the fab of Wein, 1988.'
)
_STATIONS = "Station, Machines, Setup SCV, Labour, Attended, Description"
_ROUTES = (
    "Product, Step, Station, Process time (h), Process SCV, Per, Cascade interval (h), Load time (h), "
    "Unload time (h), Min batch (pieces), Max batch (pieces), Recipe, Setup group, Setup time (h), Sampling, "
    "Yield, Rework, Rework to, Move time (h), Attended, Alternate, Alternate time (h), Description"
)
_DEMAND = "Product, Pieces (per hour), Lot size, Arrival SCV, Route, Description"
_DOWNTIME = (
    "Station, Stop, Mean uptime (h), Mean repair (h), Repair SCV, Breakdown basis, PM batches, PM time (h), "
    "PM SCV, PM max delay (h)"
)
_SAME_AT_AN_ALTERNATE = ("Per", "Min batch (pieces)", "Max batch (pieces)", "Cascade interval (h)")
_ALWAYS = (
    "The format gives means only. Process, setup and travel times are taken as constant, releases as evenly "
    "spaced, and up and repair times as exponential: change the SCV columns to suit.",
    "Every time-based stop is taken as a breakdown that interrupts the work, whatever its name.",
)


def read_mimac(path: Path) -> Imported:
    fab = _Fab(path)
    demand = fab.demand()
    tables = {
        "Routes": as_table(_ROUTES, (line for lines in fab.routes.values() for line in lines), 6),
        "Setups": as_table("Station, From, To, Setup time (h)", fab.setups(), 4),
        "Stations": as_table(_STATIONS, fab.stations(), 2),
        "Demand": as_table(_DEMAND, demand, 5),
        "Downtime": as_table(_DOWNTIME, fab.downtime(), 4),
    }
    if pools := fab.operators.lines():
        tables["Labour"] = as_table("Pool, People, Description", pools, 2)
    uses, name = fab.files.account(), f"MIMAC {fab.files.stem}"
    return Imported(name, CREDIT, tables, [*fab.note.sentences(), *_ALWAYS], tuple(fab.files.read), uses)


def _hours(record: Record, name: str) -> float:
    return record.number(name, 0) / 60


def _chance(record: Record, name: str) -> float:
    if (chance := record.number(name, 0)) > 1:
        raise record.fault(f"{name} is {chance:g}: enter a probability from 0 to 1.")
    return chance


class _Fab:
    def __init__(self, path: Path) -> None:
        self.note = Notes()
        self.files = Files(path, self.note)
        self.tools: dict[str, Record] = {}
        for tool in self.files.records("ts"):
            if self.tools.setdefault(tool.text("tool set"), tool) is not tool:
                raise tool.fault(f"The tool set {quoted(tool['tool set'])} is repeated: keep one line.")
        self.others: dict[Record, list[Record]] = defaultdict(list)  # by a step's first entry
        self.flows = self._sequences("pr")
        self.reworks = self._sequences("rw") if self.files.has("rw") else {}
        every = [step for steps in (*self.flows.values(), *self.reworks.values()) for step in steps]
        self.with_setups = {
            s["tool set"] for s in every if _hours(s, "spec setup") + _hours(s, "group setup")
        }
        self.by_step = {s["tool set"] for s in every if _hours(s, "spec setup")}
        sets = self.files.records("os") if self.files.has("os") else ()
        entries = [*every, *(other for others in self.others.values() for other in others)]
        self.operators = mimac_operators.Operators(sets, entries, self.note)
        if not any(step["operator set"] for step in entries):
            self.note("No step names an operator set, so no machine waits for a person.")
        self.routes: dict[str, list[Line]] = {}
        self.groups: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)

    def _sequences(self, suffix: str) -> dict[str, list[Record]]:
        flows: dict[str, dict[str, Record]] = defaultdict(dict)
        for step in self.files.records(suffix):
            if step["tool set"] and step["tool set"] not in self.tools:
                raise step.fault(f"The tool set {quoted(step['tool set'])} is not in the .ts file: add it.")
            if (first := flows[step.text("flow")].setdefault(step.text("step"), step)) is not step:
                self.others[first].append(step)
        return {flow: list(steps.values()) for flow, steps in flows.items()}

    def demand(self) -> list[Line]:
        volumes = self.files.records("vr")
        lines: list[Line] = []
        for volume in volumes:
            flow, size = volume.text("flow"), volume.positive("lot size")
            if flow not in self.flows:
                raise volume.fault(f"The flow {quoted(flow)} is not in the .pr file: add its steps there.")
            sizes = {other.positive("lot size") for other in volumes if other["flow"] == flow}
            route = flow if len(sizes) == 1 else f"{flow} in lots of {size:g}"
            if route not in self.routes:
                self.routes[route] = [{"Product": route} | line for line in self._route(flow, size)]
            lines.append(
                {
                    "Product": volume["product"] or flow,
                    "Pieces (per hour)": volume.number("start rate") / 24,
                    "Lot size": size,
                    "Arrival SCV": 0,
                    "Route": route,
                    "Description": volume["name"] or None,
                }
            )
        if idle := [flow for flow in self.flows if all(volume["flow"] != flow for volume in volumes)]:
            self.note("These flows have no line in the .vr file, and are left out: {}.", *idle)
        called = {step["rework sequence"] for steps in self.flows.values() for step in steps}
        if idle := [sequence for sequence in self.reworks if sequence not in called]:
            self.note("No step calls for these rework sequences, so they are left out: {}.", *idle)
        return lines

    def _route(self, flow: str, size: float) -> list[Line]:
        """A rework sequence becomes sampled steps just before the step that calls for it."""
        lines: list[Line] = []
        starts: dict[str, int] = {}
        for step in self.flows[flow]:
            starts[step["step"]] = len(lines) + 1
            line = self._step(step, size)
            if chance := 1 - (1 - _chance(step, "lot rework")) * (1 - _chance(step, "wafer rework")):
                if _chance(step, "wafer rework"):
                    self.note("Rework of single wafers is taken as rework of that share of whole lots.")
                if sequence := step["rework sequence"]:
                    if sequence not in self.reworks:
                        raise step.fault(
                            f"The rework sequence {quoted(sequence)} is not in a .rw file: add it."
                        )
                    self.note("A rework sequence stands as sampled steps, which gives each the right load.")
                    lines += [
                        self._step(extra, size) | {"Sampling": chance} for extra in self.reworks[sequence]
                    ]
                back = step["return step"] or step["step"]
                if back in starts:
                    line |= {"Rework": chance, "Rework to": starts[back]}
                elif any(back == later["step"] for later in self.flows[flow]):
                    self.note("Lots that return from rework to a later step go on with the next step.")
                else:
                    raise step.fault(f"The return step {quoted(back)} is no step of the flow: correct it.")
            lines.append(line)
        return [line | {"Step": number} for number, line in enumerate(lines, 1)]

    def _step(self, step: Record, size: float) -> Line:
        kept = (1 - _chance(step, "lot scrap")) * (1 - _chance(step, "wafer scrap"))
        if _chance(step, "wafer scrap"):
            self.note("Scrap of single wafers is taken as scrap of that share of whole lots.")
        line: Line = {
            "Station": step["tool set"] or "delay",
            "Process SCV": 0,
            "Load time (h)": _hours(step, "load time") or None,
            "Unload time (h)": _hours(step, "unload time") or None,
            "Yield": None if kept == 1 else kept,
            "Move time (h)": _hours(step, "travel time") or None,
            "Description": f"{step['step']} {step['description']}".strip(),
        }
        line |= self._work(step, size) | self._setup(step)
        if tool := self.tools.get(step["tool set"]):
            held = line.get("Cascade interval (h)") or line["Process time (h)"]
            handling = (line["Load time (h)"] or 0) + (line["Unload time (h)"] or 0)
            line["Attended"] = self.operators.attended(step, tool, held * 60, handling * 60)
        return line | self._alternate(step, line, size)

    def _alternate(self, step: Record, line: Line, size: float) -> Line:
        """The first of a step's other entries that works in the same way, on another tool set."""
        found: Line = {}
        for other in self.others.get(step, ()):
            work = self._work(other, size)
            time = work["Process time (h)"]
            if "Cascade interval (h)" not in work:
                time += sum(_hours(other, name) - _hours(step, name) for name in ("load time", "unload time"))
            alike = all(work.get(name) == line.get(name) for name in _SAME_AT_AN_ALTERNATE)
            if found or not (
                alike and time > 0 and step["tool set"] and other["tool set"] not in ("", step["tool set"])
            ):
                self.note(
                    "Of a step's further entries, only the first on another tool set with the same batch "
                    "limits and wafer travel is kept, as its Alternate."
                )
                continue
            self.note(
                "At alternative tool sets, a step keeps the setup, scrap, rework and travel of its first "
                "entry. The Alternate time takes up any difference in loading and unloading."
            )
            found = {"Alternate": other["tool set"], "Alternate time (h)": time}
            if other["tool set"] in self.with_setups and "Setup group" not in line:
                found["Setup group"] = "any"
        return found

    def _work(self, step: Record, size: float) -> Line:
        per_batch, most = _hours(step, "time per batch"), step.number("max batch", 0)
        own = _hours(step, "time per lot") + size * _hours(step, "time per wafer")
        inside = _hours(step, "wafer travel time")
        if per_batch and most >= 2 * size:
            if own:
                self.note("At a batch step, times per lot and per wafer count once for each batch.")
            if inside:
                self.note("At a batch step, wafer travel time counts as move time.")
            return {
                "Process time (h)": per_batch + own,
                "Per": "batch",
                "Min batch (pieces)": step.number("min batch", 0) or 1,
                "Max batch (pieces)": most,
                "Recipe": step["batch ID"] or f"{step['flow']} {step['step']}",
                "Move time (h)": inside + _hours(step, "travel time") or None,
            }
        time = own + per_batch * math.ceil(size / (most or size))
        held = time + _hours(step, "load time") + _hours(step, "unload time")
        if not inside or not held or not step["tool set"]:
            return {"Process time (h)": time + inside, "Per": "lot"}
        return {
            "Process time (h)": held + inside,
            "Per": "lot",
            "Cascade interval (h)": held,
            "Load time (h)": None,
            "Unload time (h)": None,
        }

    def _setup(self, step: Record) -> Line:
        tool, group = step["tool set"], step["setup group"]
        own, shared = _hours(step, "spec setup"), _hours(step, "group setup")
        if not tool or tool not in self.with_setups:
            return {}
        if not own + shared and not group:
            return {"Setup group": "any"}
        state = group if group and tool not in self.by_step else f"{step['flow']} {step['step']}"
        if group and shared and state != group:
            self.groups[tool, group][state] = own
        return {"Setup group": state, "Setup time (h)": own + shared}

    def setups(self) -> list[Line]:
        """Within a setup group, only the step's own part of the setup is due."""
        return [
            {"Station": tool, "From": before, "To": after, "Setup time (h)": time}
            for (tool, _), states in self.groups.items()
            for before in states
            for after, time in states.items()
            if before != after
        ]

    def stations(self) -> list[Line]:
        return [
            {
                "Station": name,
                "Machines": tool.positive("quantity"),
                "Setup SCV": 0 if name in self.with_setups else None,
                "Labour": self.operators.pools.get(name),
                "Attended": mimac_operators.share(tool, "process") if name in self.operators.pools else None,
                "Description": tool["description"] or None,
            }
            for name, tool in self.tools.items()
        ]

    def downtime(self) -> Iterator[Line]:
        for name, tool in self.tools.items():
            for n in range(1, 6):
                between, duration = tool.number(f"time between {n}", 0), _hours(tool, f"duration {n}")
                kind = tool.number(f"type {n}", 0)
                if kind not in (0, 1):
                    raise tool.fault(f"type {n} is {kind:g}: use 0 for time-based or 1 for run-based.")
                line: Line = {"Station": name, "Stop": tool[f"stop {n}"] or None}
                if between and duration and kind:
                    self.note("A run-based stop comes after exactly that many runs, between two lots.")
                    yield line | {
                        "PM batches": between,
                        "PM time (h)": duration,
                        "PM SCV": 1,
                        "PM max delay (h)": 0,
                    }
                elif between and duration:
                    times = {"Mean uptime (h)": between / 60, "Mean repair (h)": duration}
                    yield line | times | {"Repair SCV": 1, "Breakdown basis": "time"}
