"""A station with batches, recipes, setups, breakdowns, warm-up and maintenance at once."""

from xl_batchq.core.station.model import Performance, Station

__all__ = ["Performance", "Station"]
