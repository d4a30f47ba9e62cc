"""A network of stations: what it is, and how long its lots take."""
