"""Simulate random stations for `tests.calibration.fit`.

python -m tests.calibration.simulate FOLDER FIRST_SEED COUNT [KIND]
"""

import dataclasses
import json
import sys
from pathlib import Path

import numpy as np

from tests.calibration.cases import KINDS, draw_station, jobs_needed
from xl_batchq.core.station.percentiles import WAIT_EDGES
from xl_batchq.simulation import station_kernel as kernel
from xl_batchq.simulation.station_state import StationState

MOST_JOBS = 1_500_000


def simulated(seed, kind=None):
    random = np.random.default_rng([seed, 1])
    drawn = str(random.choice(list(KINDS), p=list(KINDS.values())))
    kind = kind or drawn
    wide = bool(random.random() < 0.33)
    station, load = draw_station(kind, seed, wide)
    needed = jobs_needed(station, load)
    jobs = min(needed, MOST_JOBS * min(station.transfer_batch, station.max_batch))
    state = StationState(station, seed)
    state.advance(jobs // 12)
    blocks = np.array([state.advance(jobs // 8) for _ in range(8)])
    sums = blocks.sum(axis=0)
    count, waits = sums[kernel.JOBS], sums[kernel.WAIT_BINS :]
    above = np.append(np.cumsum(waits[::-1])[::-1][1:], 0) / count
    total_wait = (sums[kernel.TO_BATCH] + sums[kernel.QUEUE]) / count
    survival = np.interp(WAIT_EDGES * total_wait / max(above[0], 1e-12), kernel.BIN_EDGES[1:], above)
    return {
        "seed": seed,
        "kind": kind,
        "wide": wide,
        "load": load,
        "station": dataclasses.asdict(station),
        "shortened": needed / jobs,
        "queue_time": sums[kernel.QUEUE] / count,
        "queue_noise": float(np.std(blocks[:, kernel.QUEUE] / blocks[:, kernel.JOBS], ddof=1) / 8**0.5),
        "wait_to_batch": sums[kernel.TO_BATCH] / count,
        "mean_batch": count / sums[kernel.BATCHES],
        "change_chance": sums[kernel.CHANGED_JOBS] / count,
        "departure_scv": sums[kernel.SQUARED_GAPS] * sums[kernel.DEPARTURES] / sums[kernel.GAPS] ** 2 - 1,
        "survival": survival.round(6).tolist(),
    }


if __name__ == "__main__":
    folder, first, count = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    with (folder / f"stations-{first}.jsonl").open("w") as file:
        for seed in range(first, first + count):
            print(json.dumps(simulated(seed, *sys.argv[4:])), file=file, flush=True)
