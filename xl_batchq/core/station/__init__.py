"""The mathematics of a station card: its capacity, and its means and percentiles without simulation."""
