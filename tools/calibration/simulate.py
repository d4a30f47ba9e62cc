"""Simulate random cards for `tools.calibration.fit`.

python -m tools.calibration.simulate FOLDER stations|setups FIRST_SEED COUNT
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from tools.calibration.cards import KINDS, draw_changing_station, draw_station
from xl_batchq.core.station.percentiles import WAIT_EDGES
from xl_batchq.model.station import Station
from xl_batchq.simulation import station_kernel as kernel
from xl_batchq.simulation.station import saturated_setup_chance
from xl_batchq.simulation.station_state import StationState

MOST_EVENTS = 1_200_000
WIDE_SHARE = 0.25  # the factory plan uses the networks beyond the limits within which a card trusts them


def station_case(seed: int) -> dict[str, Any]:
    random = np.random.default_rng([seed, 1])
    kind = str(random.choice(list(KINDS), p=list(KINDS.values())))
    return measured(*draw_station(kind, seed, wide=bool(random.random() < WIDE_SHARE)), seed)


def measured(station: Station, load: float, seed: int) -> dict[str, Any]:
    """The card's rows, and all that the "means" and "waits" networks are fitted to."""
    needed = _jobs_needed(station, load)
    jobs = min(needed, MOST_EVENTS * min(station.transfer_batch, station.max_batch))
    state = StationState(station, seed)
    state.advance(jobs // 12)
    blocks = np.array([state.advance(jobs // 8) for _ in range(8)])
    sums = blocks.sum(axis=0)
    count, waits = sums[kernel.JOBS], sums[kernel.WAIT_BINS :]
    above = np.append(np.cumsum(waits[::-1])[::-1][1:], 0) / count
    total_wait = (sums[kernel.TO_BATCH] + sums[kernel.QUEUE]) / count
    survival = np.interp(WAIT_EDGES * total_wait / max(above[0], 1e-12), kernel.BIN_EDGES[1:], above)
    return {
        "station": station.rows(),
        "shortened": needed / jobs,
        "queue_time": sums[kernel.QUEUE] / count,
        "standard_error": np.std(blocks[:, kernel.CYCLE] / blocks[:, kernel.JOBS], ddof=1) / 8**0.5,
        "wait_to_batch": sums[kernel.TO_BATCH] / count,
        "mean_batch": count / sums[kernel.BATCHES],
        "setup_chance": sums[kernel.CHANGED_JOBS] / count,
        "departure_scv": sums[kernel.SQUARED_GAPS] * sums[kernel.DEPARTURES] / sums[kernel.GAPS] ** 2 - 1,
        "survival": survival.round(6).tolist(),
    }


def _jobs_needed(s: Station, load: float) -> int:
    """A run length that gives about the same relative noise whatever the station."""
    time, failure, pm = 1 + s.setup_time / (s.run_length or 1), s.breakdown, s.pm
    stops = failure.mean_repair**2 * (1 + failure.repair_scv) / failure.mean_uptime
    stops += pm.duration**2 * (1 + pm.scv) / pm.interval
    setups = s.setup_time**2 * (s.setup_scv + 1 - 1 / (s.run_length or 2)) / (s.run_length or 1)
    arrivals = s.arrival_scv * s.transfer_batch / s.max_batch
    variability = 0.1 + arrivals + (s.process_scv + setups) / time**2 + stops / time
    rarest = max(failure.mean_uptime if s.breakdowns else 0, pm.interval if s.maintenance else 0) / time
    batches = max(20_000, 4000 * variability / (1 - load) ** 2, 500 * rarest, 400 * (s.machines + s.recipes))
    return int(batches * s.max_batch)


def setups_case(seed: int) -> dict[str, Any]:
    s = draw_changing_station(2 * seed)
    groups = s.transfer_batch / s.max_batch
    batches = int(min(max(25_000, 200 * groups), 300_000 * min(groups, 1)))
    return {"station": s.rows(), "setup_chance": saturated_setup_chance(s, batches, seed)}


CASES = {"stations": station_case, "setups": setups_case}

if __name__ == "__main__":
    folder, what, first, count = Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]), int(sys.argv[4])
    with (folder / f"{what}-{first}.jsonl").open("w") as file:
        for seed in range(first, first + count):
            print(json.dumps(CASES[what](seed)), file=file, flush=True)
