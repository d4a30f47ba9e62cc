"""Each face in a process of its own, where a stand-in for a library fails as the real one can."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from xl_batchq import catalogue
from xl_batchq.workbooks.templates import folder

FAILURES = {
    "missing": ("raise ModuleNotFoundError('No module', name=__name__)", "is not installed"),
    "no DLL": ("raise OSError('cannot load\\n' + 'library ' * 99)", "fails to load (OSError: cannot load"),
    "other numpy": ("raise ValueError('numpy.dtype size changed')", "fails to load (ValueError"),
    "half written": ("def (", "fails to load (SyntaxError"),
    "lacks its own library": ("import llvmlite_that_is_gone", "llvmlite_that_is_gone"),
}
CELLS = """
import json
from xl_batchq import catalogue

known = catalogue.functions()
card, model = (known[name].example.arguments[0] for name in ("STATION_SIMULATE", "CHANGEOVER_QT"))
calls = [
    ("STATION_SIMULATE", card),
    ("BATCHQ_WHY", "STATION_SIMULATE", card),
    ("CHANGEOVER_QT", model, None, [["formula", "precise"]]),
    ("BATCHQ_WHY", "CHANGEOVER_QT", model, None, "precise"),
]
print(json.dumps([catalogue.call(known[name], given) for name, *given in calls]))
"""


def run_without(libraries, failure, place, *arguments):
    for library in libraries:
        (place / f"{library}.py").write_text(FAILURES[failure][0])
    path = os.pathsep.join([str(place), str(Path(__file__).parents[2])])
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=place,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("failure", FAILURES)
def test_a_cell_shows_an_error_and_why_names_the_library(failure, tmp_path):
    done = run_without(("numba", "scipy"), failure, tmp_path, "-c", CELLS)
    assert done.returncode == 0, done.stderr
    table, why_table, values, why_value = json.loads(done.stdout)
    assert table == [["#N/A", why_table]]
    assert values == [[pytest.approx(5.5), "#N/A"]]
    for library, sentence in (("numba", why_table), ("scipy", why_value)):
        assert f"the library {library}," in sentence and FAILURES[failure][1] in sentence
        assert "pip install" in sentence and sentence.endswith('".')
        assert ("--force-reinstall" in sentence) == (failure != "missing")


@pytest.mark.parametrize(
    ("library", "failure", "command"),
    [
        ("openpyxl", "missing", ["plan", folder() / "factory.xlsx", "-o", "plan.xlsx"]),
        ("openpyxl", "other numpy", ["fit", folder() / "log.xlsx", "-o", "cards"]),
        ("numba", "no DLL", ["plan", folder() / "factory.xlsx", "--simulate"]),
        ("formualizer", "no DLL", ["calc", folder() / "s1_single_jobs.xlsx"]),
        ("rich", "missing", ["--help"]),
    ],
)
def test_a_command_ends_with_one_sentence(library, failure, command, tmp_path):
    done = run_without([library], failure, tmp_path, "-m", "xl_batchq", *command)
    assert done.returncode == 2, done.stderr
    (sentence,) = done.stderr.strip().splitlines()
    assert f"the library {library}," in sentence and "pip install" in sentence


def test_a_fault_of_our_own_is_not_blamed_on_a_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "xl_batchq.core.departures", None)
    with pytest.raises(ImportError):
        catalogue.call(catalogue.functions()["DEPARTURE_REPORT"], (2, 2, 4, 1))
