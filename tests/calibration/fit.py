"""Fit the corrections of the precise method to the output of `tests.calibration.simulate`.

python -m tests.calibration.fit FOLDER [changes] [means] [waits]

"changes" sets the load that the other two see, so refit them after it. No reference case is used.
"""

import json
import sys
from pathlib import Path

import numpy as np

from tests.calibration.cases import draw_station, saturated_change_chance
from tests.calibration.network import train
from xl_batchq.core.station import Station, fitted
from xl_batchq.core.station.capacity import change_inputs, workload
from xl_batchq.core.station.exact import solve_exactly
from xl_batchq.core.station.features import features
from xl_batchq.core.station.filling import filling_of, in_units
from xl_batchq.core.station.percentiles import WAIT_EDGES
from xl_batchq.core.station.sketch import sketch


def logistic(x):
    return 0.5 + 0.5 * np.tanh(x / 2)


def fit_changes(folder):
    """The chance of a change of recipe on several machines with an endless queue."""
    saved = folder / "changes.json"
    if not saved.exists():
        drawn = (draw_station("recipes", 10**7 + n, wide=n % 3 == 0)[0] for n in range(16_000))
        chosen = [s for s in drawn if s.machines > 1 and s.setup_time and not s.run_length]
        saved.write_text(json.dumps([(vars(s), saturated_change_chance(s)) for s in chosen]))
    cases = [(change_inputs(Station(**fields)), chance) for fields, chance in json.loads(saved.read_text())]
    guesses = np.array([[fitted.logit(guess)] for (guess, _), _ in cases])
    chances = np.array([[chance] for _, chance in cases])
    inputs = np.array([inputs for (_, inputs), _ in cases])
    return train(
        "changes",
        inputs,
        lambda rows, y: logistic(guesses[rows] + y) - chances[rows],
        1,
        (48, 48),
        epochs=400,
        members=2,
        decay=0.05,
    )


def read_cases(folder, reduced):
    """The simulated stations as columns, with exact means in place of simulated ones where known."""
    rows = []
    for path in sorted(folder.glob("stations-*.jsonl")):
        for line in path.read_text().splitlines()[:-1]:
            case = json.loads(line)
            s = Station(**case.pop("station"))
            if reduced:  # as `solve` sees it
                jobs, s = in_units(s)
                case["mean_batch"] /= jobs
                case["departure_scv"] = max(0.0, (1 + case["departure_scv"]) / jobs - 1)
            work = workload(s)
            if work.load > 0.98:
                continue
            rough, ends = sketch(s, work), filling_of(s)
            if reduced and (exact := solve_exactly(s, work)):
                case |= {"queue_time": exact.queue_time, "shortened": 0.0}
            rows.append(
                case
                | ends._asdict()
                | {
                    "features": features(s, work, rough),
                    "terms": rough.terms,
                    "doubts": rough.doubts,
                    "fade": rough.congestion.fade,
                    "batch_scv": rough.departure_scv,
                    "odds": [
                        fitted.logit(p)
                        for p in (rough.part.fullness, work.setup_chance, rough.wait_chance * 0.999)
                    ],
                    "by_recipe": bool(s.setup_time and not s.run_length),
                    "time": work.service.mean,
                    "per_held": s.recipes / s.arrival_rate,
                }
            )
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def fit_means(c):
    """Least squares on relative errors. Each error is scaled by the prediction, so noise adds no bias."""
    count = c["terms"].shape[1]
    trust = 1 / (0.5 + 0.5 * np.maximum(c["shortened"], 0.5))
    varies = c["light_batch"] < c["full_batch"]

    def gradient(rows, y):
        r = {key: column[rows] for key, column in c.items() if key not in ("features", "survival", "kind")}
        y = y.astype(float)
        slope = np.zeros_like(y)
        y[:, :count] *= r["doubts"]
        terms = r["terms"] * np.exp(np.minimum(y[:, :count], 30))
        queue = terms.sum(axis=1)
        scale = queue + 0.12 * (r["time"] + r["wait_to_batch"])
        slope[:, :count] = (
            terms * (trust[rows] * _softened((queue - r["queue_time"]) / scale) / scale)[:, None]
        )
        slope[:, :count] *= r["doubts"]

        fullness = logistic(r["odds"][:, 0] + y[:, count + 1])
        room = r["full_batch"] - r["light_batch"]
        batch = r["light_batch"] + fullness * room
        slope[:, count + 1] = 2 * np.log(batch / r["mean_batch"]) / batch * room * fullness * (1 - fullness)
        light = r["light_held"] * r["light_batch"]
        held = r["per_held"] * (light / batch + fullness * (r["full_held"] - light / r["full_batch"]))
        held *= np.exp(y[:, count] * np.sqrt(fullness))
        scale = r["wait_to_batch"] + 0.3 * (r["time"] + r["queue_time"])
        slope[:, count] = (
            3
            * varies[rows]
            * _softened((held - r["wait_to_batch"]) / scale)
            / scale
            * held
            * np.sqrt(fullness)
        )

        chance = logistic(r["odds"][:, 1] + y[:, count + 2] * r["fade"])
        slope[:, count + 2] = 0.3 * r["by_recipe"] * (chance - r["change_chance"]) * r["fade"]
        departures = (batch * (1 + r["batch_scv"]) - 0.95) / (r["departure_scv"] + 0.05)
        slope[:, count + 3] = 0.15 * _softened(np.log(departures) + y[:, count + 3])
        return slope + 2e-5 * y  # where a term is too small to tell, leave it near the sketch

    return train("means", c["features"], gradient, count + 4, (112, 112, 112), epochs=140, members=4)


def fit_waits(c):
    """The chance of waiting at all, and the hazard of the wait between `WAIT_EDGES`, by likelihood."""
    widths = np.diff(WAIT_EDGES)
    reached = c["survival"] / np.maximum(c["survival"][:, :1], 0.02)

    def gradient(rows, y):
        hazard = np.exp(np.clip(y[:, 1:], -12, 5)) * widths
        ended = reached[rows, :-1] - reached[rows, 1:]
        by_hazard = reached[rows, 1:] * hazard - ended * hazard / np.expm1(np.minimum(hazard, 50))
        by_chance = logistic(c["odds"][rows, 2] + y[:, 0]) - c["survival"][rows, 0]
        return np.column_stack([by_chance, by_hazard * np.sqrt(1 + WAIT_EDGES[1:])]) + 1e-5 * y

    return train(
        "waits", c["features"], gradient, len(WAIT_EDGES), (96, 96, 96), epochs=110, members=2, decay=0.1
    )


def _softened(error):
    """The slope of a loss that is quadratic for common errors and linear for freak runs."""
    return error / np.sqrt(1 + (error / 0.25) ** 2)


def store(networks):
    kept = dict(np.load(fitted.WEIGHTS)) if fitted.WEIGHTS.exists() else {}
    name = next(iter(networks)).split("_")[0]
    np.savez_compressed(
        fitted.WEIGHTS, **{k: v for k, v in kept.items() if not k.startswith(name)}, **networks
    )


if __name__ == "__main__":
    folder, names = Path(sys.argv[1]), sys.argv[2:] or ["changes", "means", "waits"]
    if "changes" in names:
        store(fit_changes(folder))
    for name, fit in (("means", fit_means), ("waits", fit_waits)):
        if name in names:
            store(fit(read_cases(folder, reduced=name == "means")))
