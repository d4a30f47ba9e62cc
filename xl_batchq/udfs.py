"""The worksheet functions as xlwings UDFs, which are also plain Python callables.

Each takes what a cell gives (a value, or a list of rows) and returns what the cell shows.
"""

import inspect
from collections.abc import Callable
from typing import Any

import xlwings as xw

from xl_batchq import catalogue


def _udf(function: catalogue.Function) -> Callable[..., Any]:
    names = [argument.name for argument in function.arguments]
    signature = inspect.Signature(
        [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None) for name in names]
    )

    def udf(*arguments: Any, **named: Any) -> Any:
        if named:
            bound = signature.bind(*arguments, **named).arguments
            arguments = tuple(bound.get(name) for name in names)
        return catalogue.call(function, arguments)

    udf.__name__ = udf.__qualname__ = function.name
    udf.__doc__ = function.help
    udf.__annotations__ = {}  # xlwings would take them for converters
    udf.__signature__ = signature  # type: ignore[attr-defined]
    for argument in function.arguments:
        udf = xw.arg(argument.name, ndim=2, err_to_str=True, doc=argument.help)(udf)
    return xw.func(category=f"xl_batchq {function.category}")(udf)


globals().update({name: _udf(function) for name, function in catalogue.functions().items()})
__all__ = list(catalogue.functions())
