"""How far an answer can be trusted: its kind of station, the error measured on that kind, and the range."""

import json
import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

from xl_batchq.core.batching import batch_case
from xl_batchq.core.errors import NoAnswer, plain
from xl_batchq.core.station.model import Performance, Station
from xl_batchq.core.station.percentiles import percentile

# Written by tests/benchmarks/accuracy.py: kind -> method -> the fields of `Errors`.
MEASURED = Path(__file__).with_name("measured.json")


class Errors(NamedTuple):
    """Relative errors against simulation. "Usual" is what 19 stations in 20 stay within."""

    mean: float
    usual: float
    worst: float
    usual_95th_percentile: float


def kind_of(s: Station) -> str:
    """The kind of station, as the accuracy page groups them."""
    policies = (s.recipes > 1) + bool(s.warmup_time or s.maintained)
    if policies > 1 or (policies and s.fails):
        return "everything"
    if policies:
        return "recipes" if s.recipes > 1 else "warm-up and PM"
    if s.fails or s.transfer_batch > 1 or s.min_batch < s.max_batch:
        return "combined"
    return "one machine" if s.machines == 1 else "several machines"


def case_of(s: Station) -> str:
    """The taxonomy's case, where one fits, and what the station has besides."""
    case = "(min, max) batches"
    if s.min_batch == s.max_batch:
        try:
            case = batch_case(
                transfer_batch=s.transfer_batch, parallel_batch=s.max_batch, has_setups=s.setup_time > 0
            )
        except NoAnswer:
            case = "Unequal batches"
        if case == "B3" or (
            case == "B1" and s.machines > 1
        ):  # there a batch keeps to one machine and one setup
            case = "Batch arrivals"
    extras = {
        "recipes": s.recipes > 1,
        "breakdowns": s.fails,
        "warm-up": s.warmup_time > 0,
        "PM": s.maintained,
    }
    present = [name for name, has in extras.items() if has]
    return f"{case} with {', '.join(present)}" if present else case


def measured_error(s: Station, method: str) -> Errors:
    """The errors in cycle time that were measured on this kind of station."""
    return Errors(*_measured()[kind_of(s)][method])


@cache
def _measured() -> dict[str, dict[str, list[float]]]:
    return json.loads(MEASURED.read_text(encoding="utf-8"))


def pms_pile_up(s: Station, performance: Performance) -> bool:
    """Whether PMs with no limit to their delay lack the idle time, as part batches keep machines busy."""
    if not s.maintained or s.pm_max_delay < math.inf or performance.mean_batch == s.max_batch:
        return False
    busy = s.arrival_rate * performance.machine_time / (s.machines * performance.mean_batch)
    return 1 - busy < 1.1 * s.pm_time / s.pm_interval  # with a margin for the error in the mean batch


def on_an_edge(s: Station, performance: Performance) -> bool:
    """Whether the high percentiles climb steeply, as a rare long stop delays a few jobs in a hundred."""
    if max(s.mean_repair * s.fails, s.pm_time * s.maintained, s.setup_time) < 5 * s.process_time:
        return False
    return percentile(s, performance, 0.98) > 1.9 * percentile(s, performance, 0.9)


def least_sure(s: Station) -> str:
    """What puts this station where the measured range has its largest errors in the mean; else ""."""
    if max(s.mean_repair * s.fails, s.pm_time * s.maintained) > 40 * s.process_time:
        return "stops of over 40 process times"
    return "recipes on over 100 machines" if s.recipes > 1 and s.machines > 100 else ""


def beyond_measured(s: Station, load: float) -> list[str]:
    """What about this station lies outside the range on which the corrections were fitted and measured."""
    time, setups = s.process_time, s.setup_time > 0
    limits = (
        ("load", load * 100, 97, "%"),
        ("machines", s.machines, 300, ""),
        ("max batch", s.max_batch, 100, ""),
        ("transfer batch", s.transfer_batch, 50, ""),
        ("recipes", s.recipes, 60, ""),
        ("arrival SCV", s.arrival_scv, 20, ""),
        ("process SCV", s.process_scv, 10, ""),
        ("setup SCV", s.setup_scv * setups, 4.8, ""),
        ("repair SCV", s.repair_scv * s.fails, 10, ""),
        ("warm-up SCV", s.warmup_scv * (s.warmup_time > 0), 4, ""),
        ("PM SCV", s.pm_scv * s.maintained, 4, ""),
        ("setup", s.setup_time / time, 20 if s.run_length else 5, " process times"),
        ("repair", s.mean_repair * s.fails / time, 100, " process times"),
        ("warm-up", s.warmup_time / time, 10, " process times"),
        ("PM", s.pm_time * s.maintained / time, 200, " process times"),
        ("downtime", 100 * (1 - s.availability), 41, "%"),
        ("time in PM", 100 * s.pm_time / s.pm_interval, 30, "%"),
    )
    return [f"{what} above {plain(limit)}{unit}" for what, value, limit, unit in limits if value > limit]
