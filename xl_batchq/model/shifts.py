"""Working hours, and the people who tend machines in them."""

from dataclasses import dataclass
from typing import NamedTuple

from xl_batchq.model.checks import require_counts, require_positive, require_shares


class Shifts(NamedTuple):
    """Open for the first `day` time units of each of the week's first `days` days.

    With 5.5 days, the sixth is open for half as long as the others.

    >>> Shifts(16, 5.5).week, Shifts(16, 5).shared_with(Shifts(8, 6))
    (88.0, Shifts(day=8, days=5))
    """

    day: float
    days: float

    @property
    def week(self) -> float:
        """The open time in a week."""
        return self.day * self.days

    def shared_with(self, other: "Shifts") -> "Shifts":
        return Shifts(min(self.day, other.day), min(self.days, other.days))


@dataclass(frozen=True, kw_only=True)
class Pool:
    """People who tend the machines of the stations that name the pool. Its hours read as a workstation's."""

    name: str
    people: int = 1  # on each shift
    day_share: float = 1.0  # may be above 1
    days_per_week: float | None = None
    max_load: float = 0.85  # for "people needed"

    def __post_init__(self) -> None:
        require_counts(self, "people")
        require_positive(self, "day_share", "max_load")
        require_shares(self, "max_load")
        if self.days_per_week is not None:
            require_positive(self, "days_per_week")
