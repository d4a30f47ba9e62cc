"""An SMT2020 wafer fab, from its AutoSched AP files to factory tables in hours."""

from xl_batchq.readers.smt2020.fab import read_smt2020

__all__ = ["read_smt2020"]
