"""The three ways in which a long run ends early: its worker is killed, it is cancelled, the office dies."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import uno
from live_office import kill_worker, ours, started, workers

OfficeGone = uno.getClass("com.sun.star.uno.RuntimeException")
CARD = (("Arrival rate", 0.999), ("Process time", 1), ("Process SCV", 1))  # half a minute's simulation


def wait_until(happened, seconds):
    end = time.monotonic() + seconds
    while not happened() and time.monotonic() < end:
        time.sleep(0.05)


def simulating():
    """Only a simulation loads numba."""
    return any("numba" in Path(f"/proc/{worker}/maps").read_text() for worker in workers())


def during_a_run(start, stop):
    with ThreadPoolExecutor() as pool:
        running = pool.submit(start)
        wait_until(simulating, 120)
        outcome = stop()
        with contextlib.suppress(OfficeGone):
            running.result()
    return outcome


def cancel():
    command = [sys.argv[1], "-m", "xl_batchq", "cancel"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def kill_office():
    (process,) = ours(b"soffice.bin")
    os.kill(process, signal.SIGKILL)


seen = {}
with contextlib.suppress(OfficeGone), started() as office:
    book = office.open()
    cell = book.Sheets.getByIndex(0).getCellRangeByName
    cell("A1:B3").setDataArray(CARD)

    def shown(*places):
        return [cell(place).String for place in places]

    def enter():
        cell("D1:E1").setArrayFormula("=STATION_SIMULATE(A1:B3)")
        cell("F1").setFormula('=BATCHQ_WHY("STATION_SIMULATE";A1:B3)')
        shown("D1", "F1")

    def recalculate():
        time.sleep(2.1)  # so that it is another recalculation
        book.calculateAll()

    during_a_run(enter, kill_worker)
    seen["killed"] = [*shown("D1", "E1", "F1"), len(workers())]
    cell("G1").setFormula('=STATION_VALUE(A1:B3;"Cycle time";"Arrival rate";0.5)')
    (seen["after the kill"],) = shown("G1")
    cell("G1").setFormula("")
    seen["cancelled"] = [during_a_run(recalculate, cancel), *shown("D1", "E1"), len(workers())]
    during_a_run(recalculate, kill_office)
    wait_until(lambda: not workers(), 10)
    seen["workers left"] = len(workers())
    for worker in workers():
        os.kill(worker, signal.SIGKILL)
print(json.dumps(seen))
