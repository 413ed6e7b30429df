"""Numbers and names as text."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from gnpar.formats.streams import warn
from gnpar.system.arrays import Floats
from gnpar.system.errors import InputError

UNREADABLE = "\0"
"""Marks a cell with no usable value. It is an error only in a column that is read."""

MAX_CELL_LENGTH = 131_072
MAX_ROW_CELLS = 16_384
TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

# A spreadsheet runs a cell that starts with = + - or @. The rest would read back as something else.
_RISKY_STARTS = ("=", "+", "-", "@", "#", "'", "[end]")
_PLAIN = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[., '])\d{3}((?P=group)\d{3})*(?P<decimals>[.,]\d*)?")
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u221e": "inf", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
    | {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789.,+-%"}  # their full-width forms
)
_CURRENCY = r"[A-Z]{0,2}[$€£¥₹₩₽₺₪]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|kr\.?|zł"
_DRESSED = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>{_CURRENCY})? *(?P<open>\()? *(?P<inside>{_CURRENCY})? *"
    rf"(?P<digits>[+-]?[\d.,][\d.,' ]*?(?:[eE][+-]?\d+)?|-) ?(?P<after>%|{_CURRENCY})?(?(open)\))"
    r"(?P<trailing>-?)"
)
_LONGEST_DRESSED = 60
_OTHER_MARK = {".": ",", ",": "."}


def guard(name: str) -> str:
    """`name` in a form that a spreadsheet shows as text."""
    return "'" + name if _is_risky(name) else name


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _is_risky(cell[1:]) else cell


def _is_risky(name: str) -> bool:
    return name.startswith(("\t", "\r")) or name.lstrip().startswith(_RISKY_STARTS)


def tidy(name: str) -> str:
    """Names that look the same are the same: outer spaces go, and accents take their composed form."""
    return unicodedata.normalize("NFC", name.strip())


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly `value`."""
    return repr(float(value) + 0.0).removesuffix(".0")


def number_texts(values: Floats) -> list[str]:
    distinct, position = np.unique(values, return_inverse=True)  # models repeat their numbers
    texts: list[str] = np.array([number_text(value) for value in distinct.tolist()], object)[
        position
    ].tolist()
    return texts


def is_plain_number(text: str) -> bool:
    return _PLAIN.fullmatch(text) is not None


def is_number(cell: str) -> bool:
    return _interpret(cell) is not None


def shown_mark(cell: str) -> str:
    """The decimal mark that the cell shows beyond doubt, if any."""
    meaning = _interpret(cell)
    return "" if meaning is None or meaning.doubtful else meaning.mark


class _Meaning(NamedTuple):
    value: float
    mark: str  # the decimal mark that it implies, if any
    doubtful: bool  # whether that mark could be grouping thousands
    unit: str = ""  # a per cent or currency sign


def _interpret(cell: str) -> _Meaning | None:
    text = cell.translate(_TYPOGRAPHY).strip()
    return _bare(text) or (_dressed(text) if len(text) <= _LONGEST_DRESSED else None)


def _bare(text: str) -> _Meaning | None:
    grouped = _GROUPED.fullmatch(text)
    mark = "," if "," in text else "." if "." in text else ""
    if is_plain_number(text.replace(",", ".")):
        return _Meaning(float(text.replace(",", ".")), mark, grouped is not None)
    if grouped is None or (grouped["decimals"] or "").startswith(grouped["group"]):
        return None
    value = float(text.replace(grouped["group"], "").replace(",", "."))
    return _Meaning(value, _OTHER_MARK.get(grouped["group"], mark), False)


def _dressed(text: str) -> _Meaning | None:
    """A number as spreadsheets show it: 80%, -$5 or 5 €. In accounts, (5) and 5- are -5, and "$ -" is 0."""
    parts = _DRESSED.fullmatch(text)
    if parts is None:
        return None
    units = [unit for unit in parts.group("before", "inside", "after") if unit]
    digits = "0" if parts["digits"] == "-" and units and units != ["%"] else parts["digits"]
    signs = (
        bool(parts["sign"]) + bool(parts["open"]) + bool(parts["trailing"]) + digits.startswith(("+", "-"))
    )
    if (
        len(units) > 1
        or not (units or parts["open"] or parts["trailing"])
        or signs > 1
        or (bare := _bare(digits)) is None
    ):
        return None
    value = -bare.value if parts["sign"] == "-" or parts["open"] or parts["trailing"] else bare.value
    if units == ["%"]:  # shifted in decimal, so that 95.3% is the same float as 0.953
        return _Meaning(float(Decimal(repr(value)).scaleb(-2)), bare.mark, bare.doubtful, "%")
    return _Meaning(value, bare.mark, bare.doubtful, "".join(units))


class NumberReader:
    """Reads the numbers of one sheet, and checks that they agree on the decimal mark and the currency.

    `look_ahead` gives the decimal mark that some number of the sheet shows beyond doubt, if any does.
    """

    def __init__(self, usual_mark: str, look_ahead: Callable[[], str] | None = None) -> None:
        self._usual_mark = usual_mark
        self._look_ahead = look_ahead
        self._first_use: dict[str, str] = {}
        self._certain: set[str] = set()
        self._currencies: dict[str, str] = {}
        self._odd_percents: set[str] = set()

    @property
    def mark(self) -> str:
        """The decimal mark, as far as it is known."""
        other = _OTHER_MARK[self._usual_mark]
        return other if other in self._certain else self._usual_mark

    def note_decimals(self, use: str) -> None:
        """Record that another parser has met `mark` in a number."""
        self._first_use.setdefault(self.mark, use)

    def read(
        self,
        cells: Sequence[str],
        place: Callable[[int], str],
        column: str,
        *,
        in_percent: bool = False,
        is_share: bool = False,
    ) -> Floats:
        """The cells' values, with NaN for the empty ones. `in_percent` is for a heading that says so."""
        values = {}
        divisor = 100 if in_percent else 1

        def use(cell: str) -> str:
            return f"{place(cells.index(cell))}: {column} is {cell.strip()!r:.60}"

        for cell in dict.fromkeys(cells):
            if ("." in self._certain or "." not in cell) and is_plain_number(cell):
                values[cell] = float(cell) / divisor
            elif not cell.strip():
                values[cell] = math.nan
            elif (meaning := self._meaning(cell)) is None:
                raise InputError(f"{use(cell)}, which is not a number")
            else:
                values[cell] = meaning.value / (1 if meaning.unit == "%" else divisor)
                if meaning.mark and meaning.mark not in self._first_use:
                    self._first_use[meaning.mark] = use(cell)
                if not meaning.doubtful:
                    self._certain.add(meaning.mark)
                if meaning.unit == "%" and not is_share and column not in self._odd_percents:
                    self._odd_percents.add(column)
                    warn(f"{use(cell)}, which is read as the amount {meaning.value:g}, not as a share of one")
                if meaning.unit.strip("%"):
                    first = self._currencies.setdefault(column, meaning.unit)
                    if first != meaning.unit:
                        raise InputError(f"{use(cell)}, but an earlier one is in {first}; use one currency")
        return np.fromiter(map(values.__getitem__, cells), np.float64, len(cells))

    def _meaning(self, cell: str) -> _Meaning | None:
        meaning = _interpret(cell)
        if meaning is None or not meaning.doubtful or meaning.mark == self._usual_mark:
            return meaning
        if self._look_ahead is None or meaning.mark in self._certain:
            return meaning
        shown = self._usual_mark if self._usual_mark in self._certain else self._look_ahead()
        is_english_price = not shown and meaning.mark == "," and meaning.unit in ("$", "£")
        if shown == self._usual_mark or is_english_price:
            return _interpret(cell.replace(meaning.mark, ""))
        return meaning

    def refuse_doubt(self) -> None:
        """Called before another refusal, whose real cause may be a 1,500 that nothing explains."""
        has_guessed = _OTHER_MARK[self._usual_mark] in self._first_use
        is_unexplained = has_guessed and self._look_ahead is not None and not self._look_ahead()
        if is_unexplained or len(self._first_use) > 1:
            self.finish()

    def finish(self) -> None:
        if len(self._first_use) > 1:
            earlier, later = self._first_use.values()
            raise InputError(
                f"{later}, but {earlier}; use one decimal mark throughout, and no thousands separators"
            )
        for mark, use in self._first_use.items():
            if mark != self._usual_mark and mark not in self._certain:
                raise InputError(
                    f"{use}, where {mark!r} may mark decimals or thousands; "
                    f"write decimals with {self._usual_mark!r}, and no thousands separators"
                )
