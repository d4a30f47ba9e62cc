"""The inputs of `core`, answered by simulation."""
