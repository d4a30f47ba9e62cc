"""The accuracy page's table of both methods' errors."""

import numpy as np

from xl_batchq.model.results import METHODS

Errors = dict[str, dict[str, list[float]]]  # by kind and method


def table(errors: Errors, what: str) -> str:
    lines = [
        f"| {what} | Cases | Formula, mean | Formula, worst | Precise, mean | Precise, worst |",
        "|---" * 6 + "|",
    ]
    for kind, by_method in errors.items():
        cells = [f"{x:.1%}" for m in METHODS for x in (np.mean(by_method[m]), max(by_method[m]))]
        lines.append(f"| {kind[0].upper() + kind[1:]} | {len(by_method['precise'])} | {' | '.join(cells)} |")
    return "\n".join(lines)
