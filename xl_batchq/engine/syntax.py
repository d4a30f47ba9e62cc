"""Formulas as a file stores them, split into calls and their arguments.

Operators are kept as they stand, in a flat list: formualizer knows their precedence.
"""

import re
from typing import NamedTuple

from xl_batchq.engine.places import LAST_COLUMN, LAST_ROW, column_number, letters, unquote

_STRING = r'"(?:[^"]|"")*"'
_CELL = r"\$?[A-Za-z]{1,3}\$?\d+"
_WORD = r"(?:[^\W\d]|\\)[\w.?\\]*"
_TOKEN = re.compile(
    rf"""(?P<space>\s+)
    |(?P<text>{_STRING})
    |(?P<constants>\{{(?:{_STRING}|[^"}}])*\}})
    |(?:(?P<owner>'(?:[^']|'')+'|\[[^\[\]]+\][\w.]*|(?!{_CELL}:)[\w.]+:[\w.]+|[\w.]+|\#REF)!)?
     (?:(?P<error>\#(?:N/A|GETTING_DATA|[A-Z/0]+[!?]))
       |(?P<call>{_WORD})\(
       |(?P<area>{_CELL}(?::{_CELL})?|\$?[A-Za-z]{{1,3}}:\$?[A-Za-z]{{1,3}}|\$?\d+:\$?\d+)(?![\w.(\[!])
       |(?P<table>(?:{_WORD})?\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\])
       |(?P<name>{_WORD}))
    |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)
    |(?P<sign><>|<=|>=|[-+*/^&=<>%:@\#(),])""",
    re.VERBOSE,
)
_COORDINATE = re.compile(r"(\$?)([A-Za-z]+|\d+)")
DEEPEST = 64  # Excel's own limit on nested calls


class Unsupported(Exception):
    """A formula that cannot be evaluated. Its text is a sentence, and `code` the error that it shows."""

    def __init__(self, sentence: str, code: str = "#N/A") -> None:
        super().__init__(sentence)
        self.code = code


class Node(NamedTuple):
    """A token, or a call with its arguments. Plain brackets are a call with no name.

    `kind` is the name of a group of `_TOKEN`, and `owner` the sheet or file before a "!".
    """

    kind: str
    text: str
    owner: str = ""
    arguments: tuple[list["Node"], ...] = ()


Expression = list[Node]
UNREADABLE = "The formula cannot be read: retype it in the spreadsheet."


def parse(formula: str) -> Expression:
    open_calls: list[tuple[Node, list[Expression]]] = []
    arguments: list[Expression] = [[]]
    position = 0
    spaced = False
    while position < len(formula):
        token = _TOKEN.match(formula, position)
        if not token:
            raise Unsupported(UNREADABLE)
        position, kind = token.end(), token.lastgroup or ""
        text, current = token[kind], arguments[-1]
        if kind not in ("sign", "space") and current and current[-1].kind != "sign":
            raise Unsupported(
                "A space between two ranges (their intersection) cannot be evaluated: use INDEX."
                if spaced
                else UNREADABLE
            )
        spaced = kind == "space"
        if kind == "call" or text == "(":
            if len(open_calls) > 2 * DEEPEST:
                raise Unsupported("The formula is nested too deeply: split it over several cells.")
            open_calls.append((Node("call", text.strip("("), unquote(token["owner"] or "")), arguments))
            arguments = [[]]
        elif kind == "sign" and text in "),":
            if not open_calls:
                raise Unsupported(UNREADABLE)
            if text == ",":
                arguments.append([])
            else:
                call, outer = open_calls.pop()
                outer[-1].append(call._replace(arguments=() if arguments == [[]] else tuple(arguments)))
                arguments = outer
        elif not spaced:
            current.append(Node(kind, text, unquote(token["owner"] or "")))
    if open_calls or not arguments[0]:
        raise Unsupported(UNREADABLE)
    return arguments[0]


def tokens(formula: str) -> list[Node]:
    """All that can be made out in a formula, even in one that `parse` refuses."""
    found = ((token, token.lastgroup or "") for token in _TOKEN.finditer(formula))
    return [
        Node(kind, token[kind], unquote(token["owner"] or "")) for token, kind in found if kind != "space"
    ]


def shifted(formula: str, down: int, right: int) -> str:
    """A formula as it reads when copied to another cell. As in a defined name, references wrap round."""

    def coordinate(found: re.Match[str]) -> str:
        if found[1]:
            return found[0]
        if found[2].isdigit():
            return str((int(found[2]) + down - 1) % LAST_ROW + 1)
        column = column_number(found[2])
        return letters((column + right - 1) % LAST_COLUMN + 1) if column <= LAST_COLUMN else found[0]

    def token(found: re.Match[str]) -> str:
        area = found["area"]
        return found[0].removesuffix(area) + _COORDINATE.sub(coordinate, area) if area else found[0]

    return _TOKEN.sub(token, formula)
