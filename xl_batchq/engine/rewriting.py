"""A stored formula as one that formualizer evaluates the way a spreadsheet does.

Names and tables become plain references, and add-in calls lose their prefixes. What formualizer
lacks is handed to the `BQ.` functions of callbacks.py.
"""

import itertools
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from xl_batchq import catalogue
from xl_batchq.engine.book import Book
from xl_batchq.engine.callbacks import Site, is_built_in
from xl_batchq.engine.places import LAST_COLUMN, LAST_ROW, Area, Place
from xl_batchq.engine.references import area_of, meaning, name_of
from xl_batchq.engine.substitutes import SUBSTITUTES
from xl_batchq.engine.syntax import Expression, Node, Unsupported, parse
from xl_batchq.engine.traits import ARRAY_MAKERS, AT_15_DIGITS, CHOOSERS, VOLATILE, single_places
from xl_batchq.sheet.cells import number_in, quoted
from xl_batchq.sheet.kinds import Whole

LARGEST_ARRAY = 5_000_000
LONGEST_EXPANSION = 20_000  # uses of names in one formula, through other names too

_PREFIX = re.compile(r"(_xl[a-z]+\.)+", re.IGNORECASE)
_COMPARISONS = frozenset({"=", "<>", "<", ">", "<=", ">="})


class Piece(NamedTuple):
    """Rewritten text. `many` if it may give several values; `area` if it is a reference and no more."""

    text: str
    many: bool = False
    area: Area | None = None
    kind: str = ""


@dataclass
class Rewriter:
    """Rewrites the formulas of one book.

    It notes each call of a catalogue function in `sites`, what each formula may read in `reads`, and the
    formulas that change by themselves in `volatile`.
    """

    book: Book
    sites: list[Site] = field(default_factory=list)
    reads: dict[Place, list[Area]] = field(default_factory=dict)
    volatile: set[Place] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._extent = self.book.extent()
        self._functions = {name.replace("_", ""): f for name, f in catalogue.functions().items()}
        self._at = Place("", 1, 1)
        self._variables: set[str] = set()
        self._expansions = 0
        self._fixed_names: dict[tuple[str, Node], Piece] = {}  # those that are the same from every cell

    def rewrite(self, formula: str, at: Place, *, array: bool) -> str:
        """The formula of the cell `at`. Unless it is an `array` formula, it gives one value."""
        self._at, self._variables, self._expansions = at, set(), 0
        self.reads[at] = []
        try:
            piece = self._expression(parse(formula), array)
        except RecursionError:
            raise _endless() from None
        return self._held(piece) if array else f"@({piece.text})"

    def _expression(self, nodes: Expression, array: bool) -> Piece:
        if len(nodes) == 1:
            return self._operand(nodes[0], array)
        signs = [node.text if node.kind == "sign" else "" for node in nodes]
        for level in (_COMPARISONS, {"&"}):
            if cuts := [i for i, sign in enumerate(signs) if sign in level]:
                return self._at_15_digits(nodes, cuts, array)
        pieces = []
        for i, node in enumerate(nodes):
            before, after = signs[i - 1] if i else "", signs[i + 1] if i + 1 < len(nodes) else ""
            if after == "#":
                pieces.append(self._spill([node]))
            elif ":" in (before, after):
                pieces.append(self._operand(node, True)._replace(many=True))
                self._may_read_anywhere(pieces[-1].area.sheet if pieces[-1].area else "")
            elif signs[i] != "#":
                piece = self._operand(node, array and before != "@")
                pieces.append(Piece(self._held(piece), piece.many))
        return Piece("".join(piece.text for piece in pieces), any(piece.many for piece in pieces))

    def _at_15_digits(self, nodes: Expression, cuts: list[int], array: bool) -> Piece:
        """Spreadsheets compare numbers, and join them to text, at 15 digits: 0.1 + 0.2 = 0.3 holds."""
        bounds = zip([-1, *cuts], [*cuts, len(nodes)], strict=True)
        sides = [self._expression(nodes[start + 1 : end], array) for start, end in bounds]
        signs = [nodes[i].text for i in cuts]
        with_text = signs[0] != "&" and any(side.kind == "text" for side in sides)
        texts = [
            self._held(side)
            if with_text or side.kind in ("text", "number", "sign") or not side.text
            else f"BQ.DIGITS({self._held(side)})"
            for side in sides
        ]
        joined = "".join(text + sign for text, sign in zip(texts, [*signs, ""], strict=True))
        return Piece(joined, any(side.many for side in sides))

    def _operand(self, node: Node, array: bool) -> Piece:
        if node.kind == "call":
            piece = self._call(node, array)
        elif node.kind in ("area", "name", "table"):
            piece = self._reference(node, array)
            if piece.area:
                self.reads[self._at].append(piece.area)
        else:
            piece = Piece(node.text, node.kind == "constants", kind=node.kind)
        return Piece(f"(@{piece.text})") if piece.many and not array else piece

    def _reference(self, node: Node, array: bool) -> Piece:
        word = _PREFIX.sub("", node.text).upper()
        if node.owner == "#REF":
            return Piece("#REF!")
        if not node.owner and word in self._variables:
            return Piece(word, many=array)
        if word in ("TRUE", "FALSE"):
            return Piece(word)
        if ":" in node.owner and "[" not in node.owner:
            raise Unsupported("A range across sheets works only as an argument, as in SUM: name each sheet.")
        sheet, row, column = self._at
        if known := self._fixed_names.get((sheet, node)):
            return known
        if area := area_of(self.book, node, self._at):
            if node.kind == "name" and area == area_of(self.book, node, Place(sheet, row + 1, column + 1)):
                self._fixed_names[sheet, node] = _pointing_to(area)
            return _pointing_to(area)
        if name := name_of(self.book, node, self._at.sheet):
            self._count_expansion()
            piece = self._expression(meaning(name, self._at), True)
            return piece if piece.area else Piece(f"({piece.text})", piece.many)
        raise Unsupported(f"The name {quoted(node.text)} is not defined: correct or define it.", "#NAME?")

    def _may_read_anywhere(self, *sheets: str) -> None:
        self.reads[self._at] += [Area(sheet, 1, 1, LAST_ROW, LAST_COLUMN) for sheet in sheets]

    def _count_expansion(self) -> None:
        self._expansions += 1
        if self._expansions > LONGEST_EXPANSION:
            raise _endless()

    def _held(self, piece: Piece) -> str:
        """The text of a piece whose values will all be held in memory."""
        area = piece.area
        if area is None or not piece.many:
            return piece.text
        rows, columns = area.shape
        area = area.cut(
            self._extent[0] if rows == LAST_ROW else LAST_ROW,
            self._extent[1] if columns == LAST_COLUMN else LAST_COLUMN,
        )
        if area.size > LARGEST_ARRAY:
            raise Unsupported(f"{area.a1} has over {LARGEST_ARRAY:,} cells: select only those in use.")
        return str(area)

    def _call(self, node: Node, array: bool) -> Piece:
        name = _PREFIX.sub("", node.text).upper()
        if not name:
            if len(node.arguments) != 1:
                raise Unsupported("A list of ranges in brackets cannot be evaluated: pass them one by one.")
            inner = self._expression(node.arguments[0], array)
            return inner if inner.area else Piece(f"({inner.text})", inner.many)
        if function := self._functions.get(name.rpartition(".")[2].replace("_", "")):
            return self._catalogue_call(function, node)
        if len(node.arguments) == 1:
            if name == "ANCHORARRAY":
                return self._spill(node.arguments[0])
            if name == "SINGLE":
                return Piece(f"(@({self._expression(node.arguments[0], True).text}))")
            if name in ("ROW", "COLUMN", "ROWS", "COLUMNS"):
                return self._position(name, self._expression(node.arguments[0], True), array)
        if name in ("LET", "LAMBDA"):
            declared = node.arguments[: -1 : 2 if name == "LET" else 1]
            self._variables |= {_PREFIX.sub("", nodes[0].text).upper() for nodes in declared if nodes}
        elif not (name in self._variables or name in SUBSTITUTES or is_built_in(name)) or node.owner:
            return self._named_lambda(node)
        return self._built_in(name, node, array)

    def _built_in(self, name: str, node: Node, array: bool) -> Piece:
        single = single_places(name)
        if name in VOLATILE:
            self.volatile.add(self._at)
        pieces = [
            self._expression(nodes, array or not (i in single or name in CHOOSERS)) if nodes else Piece("")
            for i, nodes in enumerate(self._across_sheets(node.arguments))
        ]
        if name in AT_15_DIGITS:
            pieces = [
                p if p.kind or not p.text else Piece(f"BQ.DIGITS({self._held(p)})", p.many) for p in pieces
            ]
        if any(piece.many and i in single for i, piece in enumerate(pieces)):
            return Piece(f'BQ.EACH("{name}",{",".join(self._held(p) or "0" for p in pieces)})', many=True)
        if name == "OFFSET" and pieces:
            self._may_read_anywhere(*([pieces[0].area.sheet] if pieces[0].area else self.book.sheets))
        if name == "INDIRECT" and pieces:
            self._may_read_anywhere(*self.book.sheets)
            pieces[0] = Piece(f"BQ.ADDRESS({pieces[0].text},{list(self.book.sheets).index(self._at.sheet)})")
        if name in ("SUBTOTAL", "AGGREGATE"):
            pieces[1:] = [self._counted(piece, name, pieces[0].text) for piece in pieces[1:]]
        if name == "SUMPRODUCT":
            pieces = [self._numbers_only(piece) for piece in pieces]
        if name == "MATCH" and _may_be_unsorted(pieces):
            name = "BQ.MATCH"
        many = name in ARRAY_MAKERS or name in self._variables
        if name in CHOOSERS:
            many = any(piece.many for piece in pieces)
        elif name == "INDEX":
            is_line = pieces and pieces[0].area and 1 in pieces[0].area.shape
            many = any(piece.text in ("", "0") for piece in pieces) or (len(pieces) == 2 and not is_line)
        held = name in CHOOSERS or name in SUBSTITUTES or name == "TRANSPOSE"
        return Piece(f"{name}({','.join(self._held(p) if held else p.text for p in pieces)})", many)

    def _numbers_only(self, piece: Piece) -> Piece:
        """SUMPRODUCT takes "7" and TRUE in a range as 0, where formualizer would convert them."""
        if piece.area and any(map(piece.area.holds, self._like_numbers)):
            return Piece(f"BQ.NUMBERS({self._held(piece)})", piece.many)
        return piece._replace(text=self._held(piece))

    @cached_property
    def _like_numbers(self) -> list[Place]:
        return [
            place
            for place, value in self.book.values.items()
            if value is True or (type(value) is str and number_in(value) is not None)
        ]

    def _counted(self, piece: Piece, function: str, code: str) -> Piece:
        """A range of SUBTOTAL without its hidden rows and its other subtotals."""
        if piece.area is None:
            return piece
        area = piece.area
        hidden = {row for row in self.book.hidden_rows.get(area.sheet, ()) if area.top <= row <= area.bottom}
        nested = {place.row for place in self._subtotals if area.holds(place) and place != self._at}
        if not hidden and not nested:
            return piece
        # Codes below 100 leave out a row that a filter hides, but not one hidden by hand.
        if (
            function != "SUBTOTAL"
            or (hidden and not re.fullmatch("1..", code))
            or (nested and area.shape[1] > 1)
        ):
            raise Unsupported(
                f"{function} over hidden rows or other subtotals cannot be evaluated in this form: "
                "use SUBTOTAL with a code from 101 to 111, on one column."
            )
        edges = itertools.pairwise([area.top - 1, *sorted(hidden | nested), area.bottom + 1])
        runs = [
            str(area._replace(top=above + 1, bottom=below - 1)) for above, below in edges if below > above + 1
        ]
        return Piece(",".join(runs) or str(Place(area.sheet, min(self._extent[0] + 1, LAST_ROW), area.left)))

    @cached_property
    def _subtotals(self) -> list[Place]:
        return [p for p, f in self.book.formulas.items() if re.search(r"(?i)(SUBTOTAL|AGGREGATE)\(", f.text)]

    def _across_sheets(self, arguments: tuple[Expression, ...]) -> list[Expression]:
        """Arguments with each Jan:Dec!A1 given once for each sheet."""
        order = list(self.book.sheets)
        spread = []
        for nodes in arguments:
            ends = nodes[0].owner.split(":") if len(nodes) == 1 else []
            found = sorted(
                order.index(s) for end in ends if len(ends) == 2 and (s := self.book.sheet_called(end))
            )
            if len(found) == 2:
                spread += [[nodes[0]._replace(owner=sheet)] for sheet in order[found[0] : found[1] + 1]]
            else:
                spread.append(nodes)
        return spread

    def _catalogue_call(self, function: catalogue.Function, node: Node) -> Piece:
        texts, many = [str(len(self.sites))], function.table
        areas: list[Area | None] = []
        self.sites.append(Site(self._at, function, areas))
        for i, nodes in enumerate(node.arguments):
            piece = self._expression(nodes, True) if nodes else Piece('""')
            kind = function.arguments[i].kind if i < len(function.arguments) else None
            whole = isinstance(kind, Whole) and kind.checked
            if piece.area and piece.area.size > 10_000 and (whole or piece.area.size > LARGEST_ARRAY):
                piece = _pointing_to(piece.area.cut(*self._extent))
            many = many or (piece.many and not whole)
            texts.append(self._held(piece))
            areas.append(piece.area if isinstance(kind, Whole) else None)
        return Piece(f"BQ.CALL({','.join(texts)})", many)

    def _named_lambda(self, node: Node) -> Piece:
        name = None if node.owner else self.book.name_called(node.text, self._at.sheet)
        if name is None:
            raise Unsupported(
                f"The function {_PREFIX.sub('', node.text)[:60]} is not known here: check its spelling, or "
                "recalculate in the spreadsheet.",
                "#NAME?",
            )
        self._count_expansion()
        label = f"BQ_NAMED_{self._expansions}"
        body = self._expression(meaning(name, self._at), True).text
        given = ",".join(self._expression(nodes, True).text for nodes in node.arguments)
        return Piece(f"LET({label},{body},{label}({given}))", many=True)

    def _spill(self, nodes: Expression) -> Piece:
        area = self._expression(nodes, True).area
        formula = self.book.formulas.get(area.first) if area else None
        return _pointing_to(formula.area) if formula and formula.area else Piece("#REF!")

    def _position(self, name: str, of: Piece, array: bool) -> Piece:
        """ROW and its kin. They do not read their range, so it may hold the formula's own cell."""
        axis = name.startswith("COLUMN")
        count = str(of.area.shape[axis]) if of.area else f"{name.removesuffix('S')}S({of.text})"
        if name.endswith("S"):
            return Piece(count)
        start = str((of.area.top, of.area.left)[axis]) if of.area else f"{name}({of.text})"
        if not (array and of.many) or count == "1":
            return Piece(start)
        if of.area and of.area.shape[0] == LAST_ROW and not axis:
            count = str(self._extent[0])
        return Piece(f"SEQUENCE(1,{count},{start})" if axis else f"SEQUENCE({count},1,{start})", many=True)


def _may_be_unsorted(pieces: list[Piece]) -> bool:
    """Whether a MATCH may seek the last entry, as MATCH(9E+99, A:A) does. formualizer wants sorted cells."""
    is_inexact = len(pieces) > 1 and [piece.text for piece in pieces[2:]] in ([], ["1"])
    return is_inexact and not (pieces[0].area and pieces[1].area)


def _pointing_to(area: Area) -> Piece:
    return Piece(str(area), area.size > 1, area)


def _endless() -> Unsupported:
    return Unsupported("A defined name refers to itself, or to too many others: use cells for its steps.")
