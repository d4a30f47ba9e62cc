"""A factory in mid-simulation: its state, and the call that moves it on."""

import math
from typing import Any

import numpy as np

from xl_batchq.core.factory.layout import Floats, Layout, Whole
from xl_batchq.model.errors import OutOfRange
from xl_batchq.model.stops import BASES
from xl_batchq.simulation import factory_kernel as kernel
from xl_batchq.simulation import factory_records as records

MOST_LOTS = 2**21  # in the factory at once
_MOST_RECORDS = 2**22  # of lanes, and of machines remembered in lots


class FactoryState:
    """Starts empty, with every machine idle."""

    def __init__(self, layout: Layout, seed: int) -> None:
        random = np.random.default_rng(seed)
        kernel.seed(int(random.integers(2**32)))
        stations, failures, stops, tables = _stations(layout)
        steps, slots = _steps(layout)
        lanes = _lanes(layout, stations, steps)
        machines, dues = _machines(layout, stations, stops, random)
        products = np.zeros(len(layout.line_yield), records.PRODUCT)
        for i, p in enumerate(layout.factory.products):
            gap = p.transfer_batch / p.arrival_rate if p.arrival_rate else math.inf
            products[i] = (gap, p.arrival_scv, p.priority, p.lot_size, layout.first_step[i], p.transfer_batch)
        releases = np.zeros(len(products) + len(machines) + 1, records.EVENT)
        first = products["gap"] * (1 - random.random(len(products)))
        releases["time"][: len(products)] = np.sort(first)
        releases["what"][: len(products)] = 4 * np.argsort(first) + records.RELEASE
        self.world = np.zeros(1, records.WORLD)
        self.world["day"], self.world["week_days"] = layout.factory.day_length, layout.factory.days_per_week
        self.world["events"], self.world["spare"] = len(products), -1
        self.world["largest_group"] = products["group"].max()
        self.state = records.State(
            stations=stations,
            steps=steps,
            products=products,
            failures=failures,
            stops=stops,
            tables=tables,
            machines=machines,
            dues=dues,
            lanes=lanes,
            ready=np.zeros(len(lanes), np.int32),
            lots=np.zeros(0, records.LOT),
            memory=np.zeros((0, slots), np.int32),
            heap=releases,
            freed=np.zeros(len(machines), np.int32),
            woken=np.zeros(len(lanes), np.int32),
        )
        self.step_sums = np.zeros((len(steps), 2))

    @property
    def now(self) -> float:
        return float(self.world["now"][0])

    def advance(self, time: float) -> tuple[Floats, Floats]:
        """The sums by station and by product (see `factory_records`) over the next stretch of time."""
        sums = records.Sums(
            np.zeros((len(self.state.stations), records.STATION_COLUMNS)),
            np.zeros((len(self.state.products), records.PRODUCT_COLUMNS)),
            self.step_sums,
        )
        until = self.now + time
        while not kernel.advance(self.world, self.state, sums, until):
            self._make_room()
        return sums.stations, sums.products

    def _make_room(self) -> None:
        old = self.state
        held = len(old.lots)
        more = max(held, 1024)
        if held + more > MOST_LOTS or (held + more) * old.memory.shape[1] > 8 * _MOST_RECORDS:
            raise OutOfRange(
                f"The simulated factory came to hold {held:,} lots, so it cannot keep up: "
                "lower the demand, or add machines where the load is highest."
            )
        lots = np.zeros(more, records.LOT)
        lots["next"] = np.append(np.arange(held + 1, held + more), self.world["spare"])
        self.world["spare"] = held
        self.state = old._replace(
            lots=np.concatenate([old.lots, lots]),
            memory=np.concatenate([old.memory, np.zeros((more, old.memory.shape[1]), np.int32)]),
            heap=np.concatenate([old.heap, np.zeros(more, records.EVENT)]),
        )


def _stations(layout: Layout) -> tuple[Any, Any, Any, Floats]:
    factory = layout.factory
    stations = np.zeros(len(factory.stations), records.STATION)
    failures: list[tuple] = []
    stops: list[tuple] = []
    tables, table_end = [np.zeros(0)], 0
    for i, (row, s) in enumerate(zip(stations, factory.stations, strict=True)):
        row["setup_scv"], row["setup_chance"] = s.setup_scv, 1 / s.run_length if s.run_length else -1
        row["warmup"], row["warmup_scv"] = s.warmup_time, s.warmup_scv
        row["day_share"], row["days"] = s.day_share, s.days_per_week or factory.days_per_week
        row["shifts"] = s.day_share < 1 or row["days"] < factory.days_per_week
        row["machines"], row["variants"], row["avoid_setups"] = s.machines, s.recipes, s.avoid_setups
        row["min_run"], row["drawn_at"] = 1 if s.run_length else s.min_run, -1
        row["first_failure"], row["first_stop"], row["table"] = len(failures), len(stops), -1
        for b in s.breakdowns:
            failures.append((1 / b.mean_uptime, b.mean_repair, b.repair_scv, b.basis == "run"))
            row["run_failures" if b.basis == "run" else "time_failures"] += 1 / b.mean_uptime
        stops += [
            (m.interval, m.duration, m.scv, m.max_delay, BASES.index(m.basis), m.schedule == "random")
            for m in s.maintenance
        ]
        row["end_failure"], row["stops"] = len(failures), len(stops) - row["first_stop"]
        if i in layout.changeovers:
            row["table"], row["states"] = table_end, len(layout.changeovers[i])
            tables.append(layout.changeovers[i].ravel())
            table_end += len(tables[-1])
    return (
        stations,
        np.array(failures, records.FAILURE),
        np.array(stops, records.STOP),
        np.concatenate(tables),
    )


def _steps(layout: Layout) -> tuple[Any, int]:
    """The steps, and how many machines a lot may have to remember."""
    source = layout.steps
    steps = np.zeros(len(source.rate), records.STEP)
    for label in set(records.STEP.names or ()) - {"lane", "state", "remember", "recall", "last"}:
        steps[label] = getattr(source, label)
    steps["state"] = np.append(layout.state_number, -1)[source.state]
    steps["last"][layout.first_step[1:] - 1] = True
    steps["remember"] = steps["recall"] = -1
    slots = np.zeros(len(layout.line_yield), dtype=int)
    for k in np.flatnonzero(source.same_machine_as >= 0):
        earlier = source.same_machine_as[k]
        if steps["remember"][earlier] < 0:
            steps["remember"][earlier] = slots[source.product[k]]
            slots[source.product[k]] += 1
        steps["recall"][k] = steps["remember"][earlier]
    return steps, int(slots.max())


def _lanes(layout: Layout, stations: Any, steps: Any) -> Any:
    """A lane for each batch recipe or setup state, each variant, and each machine that lots are tied to."""
    recipes, source = layout.recipes, layout.steps
    tied = layout.by_station(1.0 * (source.same_machine_as >= 0)) > 0
    stations["machine_lanes"] = 1 + tied * stations["machines"]
    kinds: dict[tuple[int, int, int], list[int]] = {}
    for k in np.flatnonzero(source.station >= 0).tolist():
        recipe = source.recipe[k]
        kind = (recipe, -1) if recipes.max_batch[recipe] > 1 else (-1, source.state[k])
        kinds.setdefault((source.station[k], *kind), []).append(k)
    widths: Whole = stations["machine_lanes"].astype(int) * stations["variants"]
    total = sum(widths[station] for station, _, _ in kinds)
    if total > _MOST_RECORDS:
        raise OutOfRange(
            f"Recipes and returns to the same machine make {total:,} separate queues, and the simulator "
            f"holds {_MOST_RECORDS:,}: merge some recipes."
        )
    lanes, end = np.zeros(total, records.LANE), 0
    for (station, recipe, _), members in sorted(kinds.items(), reverse=True):
        start, end = end, end + widths[station]
        part = lanes[start:end]
        steps["lane"][members], part["station"] = start, station
        part["variant"], part["machine"] = divmod(np.arange(end - start), stations["machine_lanes"][station])
        part["machine"] -= 1
        part["min_batch"] = recipes.min_batch[recipe] if recipe >= 0 else 1
        part["max_batch"] = recipes.max_batch[recipe] if recipe >= 0 else 1
    counts = np.bincount(lanes["station"], minlength=len(stations))
    stations["first_ready"] = np.cumsum(counts) - counts
    return lanes


def _machines(layout: Layout, stations: Any, stops: Any, random: np.random.Generator) -> tuple[Any, Any]:
    machines = np.zeros(stations["machines"].sum(), records.MACHINE)
    dues = np.zeros(stations["machines"] @ stations["stops"], records.DUE)
    states = np.bincount(layout.state_station, minlength=len(stations)) * stations["variants"]
    start = first_due = 0
    for i, s in enumerate(stations):
        count = s["machines"]
        part, numbers = machines[start : start + count], np.arange(count)
        part["station"], part["number"], part["cold"] = i, numbers, True
        part["state"] = numbers % states[i] if states[i] else -1
        part["before"], part["after"] = start + numbers - 1, start + numbers + 1
        part["before"][0] = part["after"][-1] = -1
        s["first_idle"], s["last_idle"], s["idle"] = start, start + count - 1, count
        rate = s["time_failures"]
        part["next_failure"] = random.exponential(1 / rate, count) if rate else math.inf
        part["first_due"] = first_due + numbers * s["stops"]
        for k, stop in enumerate(stops[s["first_stop"] : s["first_stop"] + s["stops"]]):
            # Kinds of stop with a common period must not all fall due together.
            offset = random.random() if k else 1.0
            turns = random.exponential(size=count) if stop["random"] else (numbers + offset) / count
            on_clock = stop["basis"] == records.BY_TIME
            dues["time"][part["first_due"] + k] = stop["interval"] * turns if on_clock else math.inf
            dues["left"][part["first_due"] + k] = stop["interval"] * turns
        start, first_due = start + count, first_due + count * s["stops"]
    return machines, dues
