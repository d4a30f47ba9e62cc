"""Recalculation with no office suite, and stored values."""
