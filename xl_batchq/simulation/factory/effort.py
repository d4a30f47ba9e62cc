"""How hard a simulation tries. Work counts steps of lots and stops of machines, never seconds."""

from typing import NamedTuple


class Effort(NamedTuple):
    """Run to the relative half-width `precision`. Past the `usual` work, `tolerable` is enough."""

    precision: float
    tolerable: float
    usual: float
    cap: float
    seed: int = 1
    # Unlike cycle time, these do not depend on the hours of a station that nobody visits.
    measures: tuple[str, ...] = ("lead_time", "calendar_time")
