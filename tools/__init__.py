"""Tools for developers: calibration, benchmarks and generators. None is shipped."""
