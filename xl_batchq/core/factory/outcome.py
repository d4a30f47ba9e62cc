"""Put the figures of a plan or a simulation together as a result."""

import math
from typing import Any

import numpy as np

from xl_batchq.core.factory.capacity import Capacity
from xl_batchq.core.factory.layout import Floats, Layout
from xl_batchq.model.errors import FULL_LOAD
from xl_batchq.model.factory_results import FactoryResult, ProductResult, StationResult


def outcome(
    layout: Layout,
    capacity: Capacity,
    method: str,
    *,
    stations: dict[str, Floats],
    products: dict[str, Floats],
    step_waits: Floats | None = None,
    notes: tuple[str, ...] = (),
    **whole: Any,
) -> FactoryResult:
    """`stations`, `products` and `whole` hold the fields that the method adds, with NaN for no answer."""
    factory, steps, load = layout.factory, layout.steps, capacity.load
    names = [station.name for station in factory.stations]
    started = np.array([product.arrival_rate for product in factory.products], dtype=float)
    stations = stations | {
        "arrival_rate": layout.by_station(steps.rate),
        "availability": capacity.availability,
        "load": load,
    }
    needed = np.ceil(load * layout.machines / np.minimum(layout.column("max_load"), FULL_LOAD**3) * FULL_LOAD)
    products = products | {
        "arrival_rate": started,
        "throughput": started * layout.line_yield,
        "line_yield": layout.line_yield,
        "raw_process_time": layout.by_product(
            steps.finished_visits * (steps.work + steps.handling + steps.tail)
        ),
        "move_time": layout.by_product(steps.finished_visits * steps.move_time),
    }
    worst = np.argsort(-load, kind="stable")
    return FactoryResult(
        method=method,
        stations=tuple(
            StationResult(name=s.name, machines=s.machines, machines_needed=int(count), **row)
            for s, count, row in zip(factory.stations, needed, _rows(stations), strict=True)
        ),
        products=tuple(
            ProductResult(name=product.name, waits=_waits(layout, i, names, step_waits), **row)
            for i, (product, row) in enumerate(zip(factory.products, _rows(products), strict=True))
        ),
        arrival_rate=float(started.sum()),
        throughput=float(started @ layout.line_yield),
        bottleneck=names[worst[0]] if load.any() else None,
        max_start_rate=float(started.sum() / load.max()) if load.any() else None,
        overloaded=tuple(names[i] for i in worst if load[i] >= FULL_LOAD),
        notes=(*notes, *_idle_setups(layout), *_idle_overlaps(layout)),
        **whole,
    )


def never_filled(layout: Layout) -> Floats:
    """1 for each step whose batch never reaches its minimum. Only a product with no demand can have one."""
    recipes = layout.recipes
    return np.append((recipes.rate == 0) & (recipes.min_batch > 1), 0.0)[layout.steps.recipe]


def _rows(columns: dict[str, Floats]) -> list[dict[str, Any]]:
    return [
        {label: x if math.isfinite(x) else None for label, x in zip(columns, row, strict=True)}
        for row in np.array(list(columns.values()), dtype=float).T.tolist()
    ]


def _waits(layout: Layout, product: int, names: list[str], step_waits: Floats | None) -> tuple:
    if step_waits is None:
        return ()
    steps, part = layout.steps, slice(*layout.first_step[product : product + 2])
    totals = np.bincount(steps.station[part] + 1, steps.finished_visits[part] * step_waits[part])[1:]
    waiting = np.flatnonzero(totals > 0)
    waiting = waiting[np.argsort(-totals[waiting], kind="stable")]
    return tuple(zip([names[i] for i in waiting.tolist()], totals[waiting].tolist(), strict=True))


def _idle_setups(layout: Layout) -> list[str]:
    """A warning where setup times were given that can never apply."""
    states = np.bincount(layout.state_station, minlength=len(layout.machines))
    alone = [
        s.name
        for s, count in zip(layout.factory.stations, states, strict=True)
        if count * s.recipes == 1 and s.run_length is None
    ]
    if not alone:
        return []
    return [f"No setup ever happens at {listed(alone)}, with one recipe only: give a Run length if it does."]


def _idle_overlaps(layout: Layout) -> list[str]:
    """A warning where setups are to overlap, but no step cascades."""
    idle = (layout.column("overlap_setups") > 0) & (layout.by_station(1.0 * layout.steps.overlaps) == 0)
    names = [layout.factory.stations[i].name for i in np.flatnonzero(idle)]
    note = f"Overlap setups changes nothing at {listed(names)}, as no step there has a Cascade interval."
    return [note] if names else []


def listed(names: list[str], most: int = 3) -> str:
    """A few names for a sentence.

    >>> listed(["Saw"]), listed(["Saw", "Mill", "Drill", "Oven", "Pack"])
    ('Saw', 'Saw, Mill, Drill and 2 more')
    """
    shown = ", ".join(name[:30] for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
