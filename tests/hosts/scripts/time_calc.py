"""The least time of five full recalculations of each workbook, and the sum of its column B."""

import json
import sys
import time

from live_office import started

found = []
with started() as office:
    for file in sys.argv[1:]:
        book, times = office.open(file), []
        for _ in range(5):
            start = time.perf_counter()
            book.calculateAll()
            times.append(time.perf_counter() - start)
            time.sleep(0.2)  # or the extension would take the five for one recalculation
        column = book.Sheets.getByIndex(0).getCellRangeByName("B1:B5000").getDataArray()
        found.append([min(times), sum(value for (value,) in column)])
        book.close(True)
print(json.dumps(found))
