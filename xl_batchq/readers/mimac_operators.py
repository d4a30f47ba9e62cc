"""The operator sets of a MIMAC model, as pools that tend tool sets."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from xl_batchq.readers.testbed import Record
from xl_batchq.sheet.cells import Cell, quoted


def share(tool: Record, phase: str) -> float:
    """The share of a tool set's "load", "unload" or "process" time that needs an operator."""
    if (value := tool.number(f"{phase} share", 1)) > 1:
        raise tool.fault(f"The operator's {phase} share is {value:g}: enter a fraction from 0 to 1.")
    return value


class Operators:
    """`pools` has the operator set of each tool set that has one: that which most of its steps name."""

    def __init__(self, sets: Iterable[Record], steps: Iterable[Record], note: Callable[[str], None]) -> None:
        self._note = note
        self._sets: dict[str, Record] = {}
        for record in sets:
            if self._sets.setdefault(record.text("operator set"), record) is not record:
                raise record.fault(
                    f"The operator set {quoted(record['operator set'])} is repeated: keep one line."
                )
        named: dict[str, Counter[str]] = defaultdict(Counter)
        for step in steps:
            name, tool = step["operator set"], step["tool set"]
            if name and (name not in self._sets or not self._sets[name].number("quantity", 0)):
                note(f"The operator set {name} is left out, as no .os file gives it any operators.")
            elif name and not tool:
                note("A step with an operator but no tool set is a delay, which needs no operator.")
            elif name:
                named[tool][name] += 1
        if any(len(names) > 1 for names in named.values()):
            note("Where a tool set's steps name several operator sets, the commonest tends them all.")
        self.pools = {tool: names.most_common(1)[0][0] for tool, names in named.items()}
        if self.pools:
            note(
                "An operator stays for the whole of each setup, load and unload. No repair or transport "
                "needs one."
            )

    def attended(self, step: Record, tool: Record, held: float, handling: float) -> float | None:
        """The step's Attended, if that is not its station's. Times are in minutes.

        The machine is `held` for the process time, and for `handling`, all of which counts as attended.
        The share makes up for that, so that the operator's time is the file's as nearly as it can be.
        """
        if step["tool set"] not in self.pools or not held:
            return None
        load, unload = step.number("load time", 0), step.number("unload time", 0)
        process = held + handling - load - unload
        needed = (
            load * share(tool, "load") + unload * share(tool, "unload") + process * share(tool, "process")
        )
        attended = round(((needed if step["operator set"] else 0) - handling) / held, 9)
        if attended < 0:
            self._note("Some steps load and unload with less of an operator's time than they are given here.")
        return None if attended == share(tool, "process") else max(attended, 0.0)

    def lines(self) -> list[dict[str, Cell]]:
        used = [record for name, record in self._sets.items() if name in self.pools.values()]
        if any(record.number(f"duration {n}", 0) for record in used for n in range(1, 4)):
            self._note(
                "Operators' breaks are left out, so their pools' loads are too low by that share of the time."
            )
        return [
            {
                "Pool": r["operator set"],
                "People": r.number("quantity"),
                "Description": r["description"] or None,
            }
            for r in used
        ]
