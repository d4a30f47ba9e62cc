"""The labels that a range or table may use, however people spell them."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from xl_batchq.model.errors import BadInput
from xl_batchq.sheet.cells import quoted, squash
from xl_batchq.sheet.counts import PER_THING
from xl_batchq.sheet.kinds import AMOUNT, Choice, Flag, Number, Text
from xl_batchq.sheet.units import Unit, is_unusable_unit, unit_in

_FORMS = {
    "scv": ("SCV", "CV2", "C2", "CV squared", "squared CV", "squared coefficient of variation"),
    "cv": ("CV", "CoV", "coefficient of variation"),
    "sd": ("Std dev", "SD", "stdev", "std", "standard deviation", "std deviation", "sigma", "σ"),
    "variance": ("variance",),
}
_CV_OF_A_PLURAL = re.compile(r"(?i:[a-z]s[\W_]+c[\W_]*v)|[a-z]sC[Vv]")
BRACKETS = re.compile(r"\(([^()]*)\)|\[((?:\[h\])?[^\[\]]*)\]")


@dataclass(frozen=True)
class Field:
    """One label. `measure` is "time" or "rate" where it takes a unit.

    A field with `spread_of` is the variability of that other field. Its `synonyms` are then stems,
    such as "process time", each of which is understood with SCV, CV, Std dev or variance.
    """

    key: str
    label: str
    kind: Number | Choice | Flag | Text = AMOUNT
    synonyms: tuple[str, ...] = ()
    measure: str = ""
    spread_of: str = ""


def spelt(
    key: str, label: str, kind: Number | Choice | Flag | Text, synonyms: str = "", measure: str = ""
) -> Field:
    """A field whose synonyms are given as one text, with commas between them."""
    return Field(key, label, kind, tuple(filter(None, synonyms.split(", "))), measure)


class Label(NamedTuple):
    """A label as understood. `form` says how a spread is given: "scv", "cv", "sd" or "variance"."""

    field: Field
    form: str = ""
    unit: Unit | None = None
    remark: str = ""  # what stood in brackets and was not a unit, such as "pieces"
    text: str = ""  # as it was typed

    @property
    def takes_unit(self) -> bool:
        return bool(self.field.measure) or self.form in ("sd", "variance")


class Vocabulary:
    """A set of fields, and the means to find one from a user's text.

    `advice` is the remedy for labels that people expect to work, whose nearest field would mislead.
    Each key lists such labels, with commas between them.
    """

    def __init__(self, fields: Iterable[Field], advice: Mapping[str, str] | None = None) -> None:
        self._advice = {
            squash(label): remedy for labels, remedy in (advice or {}).items() for label in labels.split(",")
        }
        self.fields = {field.key: field for field in fields}
        self._spellings: dict[str, Label] = {}
        for field in self.fields.values():
            for spelling, form in _spellings(field):
                known = self._spellings.setdefault(squash(spelling), Label(field, form))
                if known.field is not field:
                    raise ValueError(f"{spelling} names both {known.field.key} and {field.key}")
        self.find = lru_cache(maxsize=4096)(self._find)

    def _find(self, text: str) -> Label | None:
        """The label that `text` spells, with any unit in it; None if it is unknown."""
        label = self._spelt(text.strip().rstrip(":=").strip())
        return label and label._replace(text=text)

    def _spelt(self, text: str) -> Label | None:
        asides = [round_ or square for round_, square in BRACKETS.findall(text)]
        # The "(s)" of "Arrival (s)" is a unit, but not that of "Machine(s)", nor "(min)" in a batch size.
        label = self._exactly(text)
        if label and not (label.takes_unit and any(map(unit_in, asides))):
            return label
        stem = BRACKETS.sub(" ", text)
        # The longest start that is a label wins, if the rest is a unit: "Arrival rate per hour".
        for cut in [len(stem), *(gap.start() for gap in reversed(list(re.finditer(r"[\s,_/]+", stem))))]:
            rest = stem[cut:].strip(" ,_-–:").replace("_", " ")
            label = self._exactly(stem[:cut])
            if label and (not rest or unit_in(rest) or is_unusable_unit(rest) or _is_per_thing(rest)):
                return self._with_asides(label, stem[:cut], [*asides, rest] if rest else asides)
        return None

    def _exactly(self, text: str) -> Label | None:
        """Without its spaces "Arrivals CV" is "Arrival SCV", so there the text as typed decides."""
        typed = squash(text)
        label = self._spellings.get(typed)
        if label and typed.endswith("scv") and _CV_OF_A_PLURAL.search(unicodedata.normalize("NFKC", text)):
            return label._replace(form="cv")
        return label

    def _with_asides(self, label: Label, stem: str, asides: list[str]) -> Label:
        for aside in asides:
            if not unit_in(aside):
                label = self._exactly(f"{stem} {aside}") or label  # "Process time (CV) (min)"
        for aside in asides:
            if unit := unit_in_note(aside, label.field.label if label.field.measure else ""):
                label = label._replace(unit=unit)
            else:
                label = label._replace(remark=aside.strip())
        return label

    def nearest(self, text: str, cutoff: float = 0.0) -> str | None:
        """The label that `text` most resembles, if any is at least `cutoff` alike (0 to 1)."""
        typed = squash(BRACKETS.sub(" ", text[:200]))
        close = difflib.get_close_matches(typed, self._spellings, n=1, cutoff=cutoff)
        return self._spellings[close[0]].field.label if close else None

    def unknown(self, text: str, cell: tuple[int, int] | None = None) -> BadInput:
        """The fault for a label that is not in this vocabulary."""
        if is_bare_spread(text):
            return BadInput(
                f'{quoted(text)} does not say what varies: give it its own row, such as "Process CV" or '
                '"Setup Std dev".',
                cell=cell,
            )
        if remedy := self._advice.get(squash(BRACKETS.sub(" ", text[:200]))):
            return BadInput(f"{quoted(text)} is not a known label: {remedy}", cell=cell)
        return BadInput(
            f'{quoted(text)} is not a known label: did you mean "{self.nearest(text)}"? '
            "Correct it, or move it out of the range.",
            cell=cell,
        )


def _is_per_thing(text: str) -> bool:
    """ "per lot" or "in wafers", but not the "batch" of "Setup batch"."""
    return bool(PER_THING.fullmatch(text)) and not text.isalpha()


def is_bare_spread(text: str) -> bool:
    """Whether `text` is "CV", "Std dev" or the like, with no word of what varies."""
    typed = squash(BRACKETS.sub(" ", text[:200]))
    return any(typed == squash(word) for words in _FORMS.values() for word in words)


def unit_in_note(note: str, of: str) -> Unit | None:
    """The unit in a note such as "min, with loading". If `of` names an input, a doubtful unit is a fault."""
    clauses = [note, *re.split(r"[,;()]", note)]
    unit = next(filter(None, map(unit_in, clauses)), None)
    if of and not unit and any(map(is_unusable_unit, clauses)):
        raise unknown_unit(of, note)
    return unit


def unknown_unit(what: str, text: str) -> BadInput:
    return BadInput(f"{what} has the unit {quoted(text)}, which is not known: use s, min, h, day or week.")


def _spellings(field: Field) -> list[tuple[str, str]]:
    if not field.spread_of:
        names = (field.label, field.key, *field.synonyms)
        means = ("", "mean", "average", "avg") if field.measure else ("",)
        return [(spelt, "") for name in names for mean in means for spelt in (mean + name, name + mean)]
    spellings = [(field.label, "scv"), (field.key, "scv")]
    for form, words in _FORMS.items():
        for word in words:
            for stem in field.synonyms:
                spellings += [(stem + word, form), (word + stem, form), (f"{word} of {stem}", form)]
    return spellings
