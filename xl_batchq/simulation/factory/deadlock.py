"""Stations that can never move again, because each waits for room that another will never make."""

import numpy as np

from xl_batchq.core.factory.outcome import listed
from xl_batchq.model.errors import NoAnswer
from xl_batchq.simulation.factory import records
from xl_batchq.simulation.factory.replication import Replication


class Deadlock(NoAnswer):
    """Buffers that stop the factory for good."""


def require_moving(run: Replication) -> None:
    """A deadlock lasts, so it is enough to look for one now and then."""
    stations, machines, lanes = (run.tables[name] for name in ("stations", "machines", "lanes"))
    full = lanes["waiting"][stations["entrance"]] > 0
    if not full.any():
        return
    working = ~np.isin(machines["phase"], (records.IDLE, records.BLOCKED))
    timed = (lanes["timed"] > 0) & (lanes["waiting"] > 0)
    full[machines["station"][working]] = full[lanes["station"][timed]] = False
    steps, lots = run.tables["steps"], run.tables["lots"]
    tickets = run.tables["tickets"]["lane"].reshape(-1, 2)
    kept_out = tickets[:, 0] >= stations["entrance"][0]
    full[lots["place"][(tickets[:, 0] < 0) & (lots["place"] >= 0) & _on_the_way(run)]] = False
    needs: list[
        tuple[int, int, set[int]]
    ] = []  # a station, what it holds, and the stations that can free that
    for i in np.flatnonzero(tickets[:, 0] >= 0).tolist():
        step = steps[lots["step"][i]]
        either = {
            int(step["station"]),
            int(steps["station"][step["alternate"]] if tickets[i, 1] >= 0 else -1),
        }
        if kept_out[i] and lots["machine"][i] >= 0:
            needs.append((machines["station"][lots["machine"][i]], lots["machine"][i], either - {-1}))
        elif not kept_out[i] and tickets[i, 1] >= 0:
            needs.append((lots["place"][i], -1 - i, either - {lots["place"][i]}))
    stuck = _stuck(set(np.flatnonzero(full).tolist()), needs)
    if stuck:
        raise Deadlock(_sentence(run, stuck, needs))


def _on_the_way(run: Replication) -> np.ndarray:
    what = run.tables["events"]["what"][: run.world["events"]["size"]]
    moving = np.zeros(len(run.tables["lots"]), dtype=bool)
    moving[what[what & 3 == records.LOT_ARRIVES] >> 2] = True
    return moving


def _stuck(stations: set[int], needs: list[tuple[int, int, set[int]]]) -> set[int]:
    """Strike out each station with a machine or a place that a moving station will free."""
    while True:
        held = {(at, what) for at, what, others in needs if others <= stations}
        moving = {at for at, what, _ in needs if (at, what) not in held} & stations
        if not moving:
            return stations
        stations = stations - moving


def _sentence(run: Replication, stuck: set[int], needs: list[tuple[int, int, set[int]]]) -> str:
    """Name the stations that cause it, and not those that merely wait for them."""
    while True:
        awaited = set().union(*(others for at, _, others in needs if at in stuck)) & stuck
        ends = {at for at in stuck if not any(at == holder for holder, _, _ in needs)}
        if ends or awaited == stuck or not awaited:
            break
        stuck = awaited
    names = listed([run.plant.layout.factory.stations[at].name for at in sorted(ends or stuck)], 4)
    if ends:
        return (
            f"Deadlock at {names}: the Buffer is full of lots that make no Min batch, so no more can come. "
            "Raise the Buffer, or give a Max wait."
        )
    return (
        f"Deadlock at {names}: each is full and blocked by a lot that waits for room at another. "
        "Raise a Buffer there, or leave one blank."
    )
