"""xlwings' own Windows server on any platform, with a stand-in for COM alone.

Each line in is `[function, arguments]` as COM would deliver them, and each line out is CallUDF's
result. `{"range": value}` is a Range object, and `{"date": text}` a date. The function "?" asks what
xlwings knows of the module.
"""

import atexit
import ctypes
import datetime
import io
import json
import sys
import types
from unittest import mock

import xlwings

RANGE_INTERFACE = "{00020846-0000-0000-C000-000000000046}"


def stand_in_for_com():
    """Returns the exit hooks that are armed from here on."""
    names = "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com"
    for name in names.split():
        sys.modules[name] = mock.MagicMock(name=name, __file__=name)
    for name in ("client", "server", "server.dispatcher", "server.policy", "server.util"):
        module = sys.modules["win32com"]
        for word in name.split("."):
            module = getattr(module, word)
        sys.modules[f"win32com.{name}"] = module
    pywintypes, client = sys.modules["pywintypes"], sys.modules["win32com.client"]
    pywintypes.TimeType, pywintypes.IID = datetime.datetime, str
    pywintypes.com_error = type("com_error", (Exception,), {})
    client.CDispatch, client.DispatchBaseClass = type("CDispatch", (), {}), type("DispatchBase", (), {})
    sys.modules["win32com.server.util"].unwrap.side_effect = ValueError

    armed = []
    atexit.register = lambda hook, *_: armed.append(hook) or hook
    atexit.unregister = lambda hook: hook in armed and armed.remove(hook)
    with mock.patch.multiple(ctypes, oledll=mock.Mock(), windll=mock.Mock(), PyDLL=mock.Mock(), create=True):
        from xlwings import _xlwindows, udfs
    assert _xlwindows.cleanup in armed
    xlwings.engines.add(xlwings.Engine(impl=_xlwindows.engine))
    xlwings.engines.active = xlwings.engines["excel"]
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    return armed


def from_com(value):
    if isinstance(value, list):
        return tuple(map(from_com, value))
    if isinstance(value, dict) and "date" in value:
        return datetime.datetime.fromisoformat(value["date"]).replace(tzinfo=datetime.UTC)
    if isinstance(value, dict):
        cells = mock.MagicMock(Value=from_com(value["range"]))
        cells._oleobj_.GetTypeInfo().GetTypeAttr().iid = RANGE_INTERFACE
        rows = value["range"] if isinstance(value["range"], list) else [[None]]
        cells.Row, cells.Column, cells.Rows.Count, cells.Columns.Count = 1, 1, len(rows), len(rows[0])
        return cells
    return value


def known(armed):
    from xlwings import udfs

    module = udfs.get_udf_module("xl_batchq.udfs", None)
    wrappers = io.StringIO()
    udfs.generate_vba_wrapper("xl_batchq.udfs", module, wrappers, types.SimpleNamespace(Name="book.xlsm"))
    marked = {name: f.__xlfunc__ for name, f in vars(module).items() if hasattr(f, "__xlfunc__")}
    return {
        "functions": {
            name: [info["ret"]["doc"], info["category"], [[a["name"], a["doc"]] for a in info["args"]]]
            for name, info in marked.items()
        },
        "vba": wrappers.getvalue(),
        "armed": [hook.__module__ for hook in armed],
    }


if __name__ == "__main__":
    armed = stand_in_for_com()
    from xlwings.com_server import XLPython

    for line in sys.stdin:
        name, given = json.loads(line)
        reply = known(armed) if name == "?" else XLPython().CallUDF("xl_batchq.udfs", name, from_com(given))
        print(json.dumps(reply), flush=True)
