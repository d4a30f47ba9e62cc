"""Files, logs and testbed models to tables."""
