import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import xl_batchq
from tests.readers.test_files import size_limit
from xl_batchq.simulation.compiling import compiled

# numba looks for a folder when a function is declared, so importing a kernel meets the fault.
# Only the smallest kernel is run, as the others take long to compile.
SCRIPT = """
from xl_batchq import catalogue
from xl_batchq.simulation import changeover, station_kernel
from xl_batchq.simulation.factory import kernel

assert kernel.advance.stats.cache_path is None
function = catalogue.functions()["CHANGEOVER_SIMULATE"]
rows = catalogue.call(function, function.example.arguments)
print(next(row[1] for row in rows if row[0] == "Queue time"))
"""


def test_the_simulators_compile_with_no_folder_to_keep_them_in(tmp_path):
    package = tmp_path / "xl_batchq"
    shutil.copytree(Path(xl_batchq.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in ("simulation", "simulation/factory"):
        blocked = package / folder / "__pycache__"
        blocked.touch()  # a file in a folder's place stops root too
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(blocked))
    if sys.platform == "win32":
        pytest.skip("Windows names the user's cache folder itself")
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) == pytest.approx(5.5, rel=0.03)


def kernel_adding(number, folder):
    """A kernel as a new process would meet it. Its constant is compiled in, but not in its byte code."""
    file = folder / "adding.py"
    source = f"STEP = {number}\n\n\ndef add(x):\n    return x + STEP\n"
    if not file.exists() or file.read_text() != source:
        file.write_text(source)
    spec = importlib.util.spec_from_file_location("adding", file)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return compiled(module.add)


def test_a_cache_that_is_full_or_damaged_is_done_without(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    assert kernel_adding(1, tmp_path)(5) == 6
    upgraded = kernel_adding(100, tmp_path)
    with size_limit(3000):  # room for the index, but not for the code
        assert upgraded(5) == 105
    assert kernel_adding(100, tmp_path)(5) == 105
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert kernel_adding(100, tmp_path)(5) == 105
    again = kernel_adding(100, tmp_path)
    assert again(5) == 105 and again.stats.cache_hits
