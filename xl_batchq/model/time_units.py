"""Units of time and of rate, and the clock that converts between them."""

from dataclasses import dataclass

from xl_batchq.model.errors import BadInput

SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "day": 86_400.0, "week": 604_800.0}  # of the calendar
CLOCK_UNITS = {"h:mm": "h", "mm:ss": "min"}  # each with the unit of its first part
_PLURALS = {"s": "seconds", "min": "minutes", "h": "hours", "day": "days", "week": "weeks"}


@dataclass(frozen=True)
class Unit:
    """A unit of time or, with `is_rate`, of `things` per that time."""

    name: str  # "s", "min", "h", "day", "week", or "h:mm" for a cell that holds 2:30 as 0.104
    is_rate: bool = False
    things: str = ""
    elapsed: bool = False  # calendar days, hours or weeks, and not working ones


@dataclass(frozen=True)
class Clock:
    """The units that a model's results are in, and its working calendar.

    Models work in `time_unit`. A rate that a user passes or reads is per `rate_unit`. Both are
    None where no input has a unit. A rate per day is per one of the `rate_days` in each week, if
    those are not the clock's own.
    """

    time_unit: str | None = None
    rate_unit: str | None = None
    hours_per_day: float | None = None
    days_per_week: float | None = None
    rate_days: float | None = None

    def time(self, value: float, unit: Unit | None) -> float:
        """A time given in `unit`, in the model's unit."""
        return value * self.length(unit.name) if unit and value else value

    def rate(self, value: float, unit: Unit | None = None) -> float:
        """A rate given in `unit` (by default per `rate_unit`), per the model's unit."""
        name = unit.name if unit else self.rate_unit
        return value / self._rate_span(name) if name and value else value

    def shown_rate(self, rate: float) -> float:
        """A rate of the model, per `rate_unit`."""
        return rate * self._rate_span(self.rate_unit) if self.rate_unit else rate

    def _rate_span(self, name: str) -> float:
        if name == "day" and self.rate_days:
            return self.length(name) * self._days_in_week() / self.rate_days
        return self.length(name)

    def length(self, name: str) -> float:
        """The working time in one of unit `name`, in the model's unit."""
        if self.time_unit is None or name == self.time_unit:
            return 1.0
        if {name, self.time_unit} == {"day", "week"}:
            return self._days_in_week() ** (1 if name == "week" else -1)
        return self._hours(name) / self._hours(self.time_unit)

    def _hours(self, name: str) -> float:
        if name not in ("day", "week"):
            return SECONDS["day" if name == "h:mm" else name] / SECONDS["h"]
        if self.hours_per_day is None:
            raise BadInput(
                f"{_PLURALS[name].capitalize()} cannot be turned into hours, as a working day is not always "
                "24 hours: add Hours per day (and Days per week), or use one unit throughout."
            )
        return self.hours_per_day * (self._days_in_week() if name == "week" else 1)

    def _days_in_week(self) -> float:
        if self.days_per_week is None:
            raise BadInput(
                "Weeks cannot be converted, as a working week is not always 7 days: "
                "add Days per week, or use one unit throughout."
            )
        return self.days_per_week

    @property
    def calendar_stretch(self) -> float:
        """Calendar time over working time, in the model's unit.

        A working day is one calendar day however many hours it has, and likewise a week.
        """
        day = 1.0 if self.time_unit in ("day", "week") else 24 / (self.hours_per_day or 24)
        return day * (1.0 if self.time_unit == "week" else 7 / (self.days_per_week or 7))

    @property
    def time_words(self) -> str:
        return _PLURALS[self.time_unit] if self.time_unit else "as in the inputs"

    def rate_words(self, things: str = "jobs") -> str:
        return f"{things} per {_PLURALS[self.rate_unit][:-1] if self.rate_unit else 'time unit'}"
