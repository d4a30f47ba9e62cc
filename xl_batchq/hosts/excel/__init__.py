"""The Excel add-in."""

from xl_batchq.catalogue import Function


def excel_category(function: Function) -> str:
    """Where Excel's Insert Function dialog lists it."""
    return f"xl_batchq {function.category}"
