"""A changeover model: the labelled range that describes one machine and its products."""
