"""The lengths of the units of time, where a day is one of the calendar."""

SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "day": 86_400.0, "week": 604_800.0}
CLOCK_UNITS = {"h:mm": "h", "mm:ss": "min"}  # each with the unit of its first part
