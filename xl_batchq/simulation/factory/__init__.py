"""The factory simulator.

The kernel, compiled by numba, is `records`, `streams`, `clocks`, `events`, `machines`, `queues`, `routing`,
`phases` and `kernel`, each building on those before. `plant` turns a factory into its tables, a
`replication` is one history of it, and `control` decides how many to run and for how long. For periods
that pass their work on, `turnover` changes the tables under a running replication, and `year` is the control.
"""
