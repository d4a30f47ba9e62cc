"""Functions about the add-in itself."""

import difflib

from xl_batchq import __version__, catalogue
from xl_batchq.catalogue.declare import Argument, Example, Function
from xl_batchq.sheet.cells import Grid, quoted, squash
from xl_batchq.sheet.kinds import Text, Whole

# Hosts differ on open-ended argument lists, so BATCHQ_WHY has more places than any function needs.
_PASSED_ON = tuple(
    Argument(f"arg{n}", Whole(allowed="anything", checked=False), f"Argument {n} of that function.", None)
    for n in range(1, 15)
)


def _why(function_name: str, **passed: Grid) -> str | Grid:
    known = {squash(name): function for name, function in catalogue.functions().items()}
    typed = squash(function_name)
    if typed not in known:
        nearest = known[difflib.get_close_matches(typed[:100], known, n=1, cutoff=0)[0]]
        return f"{quoted(function_name)} is not a function of this add-in: did you mean {nearest.name}?"
    return catalogue.explain(known[typed], list(passed.values()))


FUNCTIONS = (
    Function(
        "BATCHQ_WHY",
        "Help",
        'Why a call gives an error: one sentence with the cause and the remedy, or "OK".',
        (Argument("function_name", Text(), 'The function, in quotes, such as "BATCH_CT_S1".'), *_PASSED_ON),
        _why,
        Example(("BATCH_CT_S1", 0.8, 1), "OK", "80% load is stable"),
    ),
    Function(
        "BATCHQ_VERSION",
        "Help",
        "The version of the add-in.",
        (),
        lambda: __version__,
        Example((), __version__, "this release"),
    ),
)
