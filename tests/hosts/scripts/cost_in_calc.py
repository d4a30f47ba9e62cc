"""For one workbook and one formula: its value, the office's CPU seconds for it, and its peak memory in MB."""

import json
import sys
from pathlib import Path

from live_office import ours, started

file, formula, repeats = sys.argv[1], sys.argv[2], int(sys.argv[3])

with started() as office:
    (process,) = (Path("/proc", str(number)) for number in ours(b"soffice.bin"))

    def cpu_seconds():
        return sum(int((task / "schedstat").read_text().split()[0]) for task in process.glob("task/*")) / 1e9

    book = office.open(file)
    book.Sheets.insertNewByName("Timed", 0)
    cell = book.Sheets.getByIndex(0).getCellByPosition(0, 0)
    cell.setFormula("=BATCHQ_VERSION()")  # which starts Python
    assert cell.String
    times = []
    for _ in range(repeats):
        cell.setFormula("")
        start = cpu_seconds()
        cell.setFormula(formula)
        value = cell.Value
        times.append(cpu_seconds() - start)
    peak = next(line for line in (process / "status").read_text().splitlines() if "VmHWM" in line)
    book.close(True)
print(json.dumps([value, min(times), int(peak.split()[1]) / 1024]))
