"""A MIMAC testbed model, from its fixed-width files to factory tables in hours."""

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from xl_batchq.readers import mimac_operators
from xl_batchq.readers.files import FileFault
from xl_batchq.readers.testbed import Imported, Record, as_table, file_in, read_text
from xl_batchq.sheet.cells import Cell, quoted

CREDIT = (
    'The MIMAC format is the work of Feigin, Fowler, Robinson and Leachman: "Semiconductor Wafer '
    'Manufacturing Data Format Specification", 1994. Set 7 is the fab of Wein, 1988.'
)
# Each file's fields, with their widths.
_STEP = (
    "flow 10, step 10, description 25, tool set 10, operator set 15, load time 10, unload time 10, "
    "time per wafer 10, wafer travel time 10, time per lot 10, time per batch 10, min batch 5, max batch 5, "
    "batch ID 10, spec setup 10, group setup 10, setup group 15, lot scrap 10, wafer scrap 10, "
    "lot rework 10, wafer rework 10, rework sequence 10, return step 10, travel time 10"
)
_TOOL = (
    "tool set 10, description 25, quantity 5, load share 10, unload share 10, process share 10, "
    + ", ".join(
        f"stop {n} 25, type {n} 5, time between {n} 15, duration {n} 10, operator {n} 15" for n in range(1, 6)
    )
)
_VOLUME = "flow 10, product 10, name 25, start rate 10, lot size 10"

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

Line = dict[str, Cell]


def read_mimac(path: Path) -> Imported:
    fab = _Fab(_route_file(path))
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
    return Imported(f"MIMAC {fab.path.stem}", CREDIT, tables, [*_ALWAYS, *fab.notes], tuple(fab.read))


def _route_file(path: Path) -> Path:
    """`path` is the folder, any file of the set, or their common name with no suffix."""
    if not path.is_dir():
        found = [file_in(path.parent, f"{stem}.pr") for stem in (path.stem, path.name)]
    else:
        found = sorted(path.glob("*.[pP][rR]"))
        if len(found) > 1:
            raise FileFault(path, f"The folder holds several sets: name one, such as {found[0].name}.")
    for candidate in found:
        if candidate.exists():
            return candidate
    raise FileFault(path, "No .pr file was found: name the folder that holds a set's .pr, .ts and .vr files.")


def _hours(record: Record, name: str) -> float:
    return record.number(name, 0) / 60


def _chance(record: Record, name: str) -> float:
    if (chance := record.number(name, 0)) > 1:
        raise record.fault(f"{name} is {chance:g}: enter a probability from 0 to 1.")
    return chance


class _Fab:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.read: list[Path] = []
        self.notes: dict[str, None] = {}
        self.tools: dict[str, Record] = {}
        for tool in self._records("ts", _TOOL):
            if self.tools.setdefault(tool.text("tool set"), tool) is not tool:
                raise tool.fault(f"The tool set {quoted(tool['tool set'])} is repeated: keep one line.")
        self.others: dict[tuple[Path, int], list[Record]] = defaultdict(
            list
        )  # by the place of a step's first entry
        self.flows = self._sequences("pr")
        self.reworks = self._sequences("rw") if self._file("rw").exists() else {}
        every = [step for steps in (*self.flows.values(), *self.reworks.values()) for step in steps]
        self.with_setups = {
            s["tool set"] for s in every if _hours(s, "spec setup") + _hours(s, "group setup")
        }
        self.by_step = {s["tool set"] for s in every if _hours(s, "spec setup")}
        sets = self._records("os", mimac_operators.FIELDS) if self._file("os").exists() else ()
        entries = [*every, *(other for others in self.others.values() for other in others)]
        self.operators = mimac_operators.Operators(sets, entries, self.note)
        if not any(step["operator set"] for step in entries):
            self.note("No step names an operator set, so no machine waits for a person.")
        self.routes: dict[str, list[Line]] = {}
        self.groups: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)

    def note(self, sentence: str) -> None:
        self.notes[sentence] = None

    def _file(self, suffix: str) -> Path:
        return file_in(self.path.parent, f"{self.path.stem}.{suffix}")

    def _records(self, suffix: str, layout: str) -> Iterator[Record]:
        path, spans, start = self._file(suffix), {}, 0
        self.read.append(path)
        for name, width in (field.rsplit(" ", 1) for field in layout.split(", ")):
            spans[name.upper()] = slice(start, start := start + int(width))
        for number, line in enumerate(read_text(path).split("\n"), 1):
            record = Record(path, number, {name: line[span].strip() for name, span in spans.items()})
            if "\t" in line.strip():
                raise record.fault("The line has tabs, but the format is fixed-width: pad it with spaces.")
            if line.strip():
                yield record

    def _sequences(self, suffix: str) -> dict[str, list[Record]]:
        flows: dict[str, dict[str, Record]] = defaultdict(dict)
        for step in self._records(suffix, _STEP):
            if step["tool set"] and step["tool set"] not in self.tools:
                raise step.fault(f"The tool set {quoted(step['tool set'])} is not in the .ts file: add it.")
            if (first := flows[step.text("flow")].setdefault(step.text("step"), step)) is not step:
                self.others[first.path, first.line].append(step)
        return {flow: list(steps.values()) for flow, steps in flows.items()}

    def demand(self) -> list[Line]:
        volumes = list(self._records("vr", _VOLUME))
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
        for other in self.others.get((step.path, step.line), ()):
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
