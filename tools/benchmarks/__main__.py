"""Run the speed benchmarks: all of them into docs/speed.md, or those named to the screen."""

import importlib
import inspect
import os
import pkgutil
import platform
import sys
from pathlib import Path
from types import ModuleType

from tools.benchmarks.timing import simpy_job_seconds
from xl_batchq.model.errors import plain

HERE = Path(__file__).parent


def section(name: str, module: ModuleType) -> str:
    lines = [
        f"## {name.replace('_', ' ').capitalize()}",
        "",
        inspect.getdoc(module),
        "",
        "| What | Measured | Target |",
        "|---|---|---|",
    ]
    simpy_job_seconds.cache_clear()  # a shared machine's speed drifts
    for figure in module.measure():
        unit = figure.unit if figure.unit == "×" else f" {figure.unit}"
        target = ""
        if figure.at_least is not None:
            target = f"at least {plain(figure.at_least)}" + " (missed)" * (figure.value < figure.at_least)
        if figure.at_most is not None:
            target = f"at most {plain(figure.at_most)}" + " (missed)" * (figure.value > figure.at_most)
        lines.append(f"| {figure.what} | {plain(figure.value)}{unit} | {target} |")
    print(*lines[4:], sep="\n", flush=True)
    return "\n".join(lines)


def main(names: list[str]) -> None:
    found = names or [m.name for m in pkgutil.iter_modules([str(HERE)]) if m.name != "__main__"]
    modules = {name: importlib.import_module(f"tools.benchmarks.{name}") for name in found}
    sections = [section(name, module) for name, module in modules.items() if hasattr(module, "measure")]
    if not names:
        head = (
            "# Speed\n\nEach figure is a ratio within one run, or a peak of memory.\n"
            f"`python -m tools.benchmarks` wrote this page on {os.cpu_count()} {platform.machine()} cores, "
            f"under {platform.system()} and Python {platform.python_version()}."
        )
        (HERE.parent.parent / "docs" / "speed.md").write_text(
            "\n\n".join([head, *sections]) + "\n", encoding="utf-8"
        )


if __name__ == "__main__":
    main(sys.argv[1:])
