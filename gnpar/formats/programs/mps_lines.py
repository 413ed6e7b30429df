"""The lines of an MPS file, by section."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gnpar.formats.programs.program import NOT_LINEAR
from gnpar.formats.programs.words import JOINER, MOST_SECTIONS, LineError, Words
from gnpar.system.arrays import Array

_ROWS = ("ROWS", "LAZYCONS", "DELAYEDROWS", "USERCUTS", "MODELCUTS")
_SETTINGS = ("OBJSENSE", "OBJSENS", "OBJNAME")
_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
_UNSUPPORTED = ("SOS", "SETS", "CSECTION", "INDICATORS", "GENCONS", "PWLOBJ", "PWLNAM", "PWLCON", "SCENARIOS")
SECTIONS = (
    "NAME",
    *_SETTINGS,
    *_ROWS,
    "COLUMNS",
    "RHS",
    "RANGES",
    "BOUNDS",
    *_QUADRATIC,
    *_UNSUPPORTED,
    "ENDATA",
)

_TAKE_A_WORD = (*_SETTINGS, "QSECTION", "QCMATRIX", "LAZYCONS")
_READ_AS = {**dict.fromkeys(_ROWS, "ROWS"), **dict.fromkeys(_QUADRATIC, "QUADOBJ"), "OBJSENS": "OBJSENSE"}
_FIXED_NAMES = ((4, 12), (14, 22), (39, 47))


@dataclass
class Lines:
    """Some lines, as the position of each one's first word and its count of words."""

    words: Words
    first: Array
    count: Array

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, chosen: Array | slice) -> "Lines":
        return Lines(self.words, self.first[chosen], self.count[chosen])

    def field(self, index: Array | int) -> Array:
        """That word of each line, or the last word of a shorter line."""
        return self.words.word[self.first + np.minimum(index, self.count - 1)]

    def quoted(self, line: int) -> str:
        return self.words.quoted(self.first[line], self.first[line] + self.count[line])

    def refuse(self, faulty: Array, cause: Callable[[int], str]) -> None:
        if faulty.any():
            line = int(np.argmax(faulty))
            raise self.words.error(self.first[line], cause(line))

    def expect(self, sound: Array, expected: str) -> None:
        self.refuse(~sound, lambda line: f"expected {expected}, found {self.quoted(line)}")

    def without_remarks(self, is_name: Array, from_field: int) -> "Lines":
        """A word that starts with $ begins a remark, unless it is a name."""
        starts_remark = (self.words.initial == ord("$")) & ~is_name
        if not starts_remark.any():
            return self
        count = self.count.copy()
        for index in range(5, from_field - 1, -1):
            count[(index < count) & starts_remark[self.field(index)]] = index
        return Lines(self.words, self.first, count)


def sections(words: Words) -> dict[str, Lines]:
    """The data of each kind of section, empty if the file has none."""
    first = np.flatnonzero(np.diff(words.line, prepend=np.int32(0))).astype(np.int32)
    lines = Lines(words, first, np.diff(first, append=np.int32(len(words.line))))
    if (remarks := words.spelt("$", "*")).size:
        lines = lines[~words.marks(remarks)[lines.field(0)]]
    headings = _headings(lines)
    if not any(name == "ROWS" for _, name in headings):
        lines[:1].expect(np.zeros(1, bool)[: len(lines)] | bool(headings), "an MPS file's NAME or ROWS")
        raise LineError(words.last_line, "ROWS is missing; the file is truncated, or is not MPS")
    if headings[-1][1] != "ENDATA":
        raise LineError(words.last_line, "ENDATA is missing; the file is truncated")
    parts: dict[str, list[Lines]] = {_READ_AS.get(name, name): [lines[:0]] for name in SECTIONS}
    parts["quadratic headings"] = [lines[np.array([n for n, name in headings if name in _QUADRATIC], int)]]
    stops = [*(line for line, _ in headings), len(lines)]
    _check_body("NAME", lines[: stops[0]])
    for (line, name), stop in zip(headings, stops[1:], strict=True):
        heading, body = lines[line : line + 1], lines[line + 1 : stop]
        _check_body(name, body)
        if name in _SETTINGS and heading.count[0] == 2:
            parts[_READ_AS.get(name, name)].append(Lines(words, heading.first + 1, heading.count - 1))
        parts[_READ_AS.get(name, name)].append(body)
    return {
        name: Lines(words, np.concatenate([p.first for p in part]), np.concatenate([p.count for p in part]))
        for name, part in parts.items()
    }


def _headings(lines: Lines) -> list[tuple[int, str]]:
    """A heading is told by its length, so a column may be called NAME or RHS, and need not be indented."""
    words, opening = lines.words, lines.field(0)

    def opens_with(*names: str) -> Array:
        return words.marks(words.spelt(*names))[opening]

    is_heading = opens_with(*SECTIONS) & (lines.count == 1) | opens_with(*_TAKE_A_WORD) & (lines.count == 2)
    is_heading |= opens_with("NAME") & ~np.logical_or.accumulate(is_heading & opens_with("ROWS"))
    headings = []
    for line in np.flatnonzero(is_heading)[: MOST_SECTIONS + 1].tolist():
        headings.append((line, words.text[opening[line]].upper()))
        if headings[-1][1] == "ENDATA":
            break
    if len(headings) > MOST_SECTIONS:
        raise words.error(lines.first[headings[-1][0]], f"more than {MOST_SECTIONS:,} sections")
    return headings


def _check_body(name: str, body: Lines) -> None:
    if not len(body):
        return
    words, start = body.words, body.first[0]
    if name == "NAME":
        raise words.error(start, f"expected a section such as OBJSENSE or ROWS, found {body.quoted(0)}")
    if name in _UNSUPPORTED:
        raise words.error(start, f"{body.quoted(0)} in a {name} section is not supported; {NOT_LINEAR}")
    if name == "ENDATA":
        words.doubt(start, f"the text after ENDATA is not read: {body.quoted(0)}")
    elif name not in _SETTINGS:
        body.refuse(
            body.count == 1, lambda line: f"{body.quoted(line)} is neither a section nor a line of {name}"
        )
    if name in ("USERCUTS", "MODELCUTS"):
        words.doubt(start, "user cuts are read as ordinary rows; some solvers leave them out")


def with_joined_names(line: str) -> str:
    """In fixed format a name has its own eight columns, and may hold spaces. Make it one word."""
    if not line.startswith(" "):
        return line
    for start, stop in _FIXED_NAMES:
        if line[start - 1 : start].strip() or line[stop : stop + 2].strip():
            break
        name = line[start:stop].strip()
        if " " in name and not name.startswith("$ "):
            line = line[:start] + line[start:stop].replace(name, name.replace(" ", JOINER)) + line[stop:]
    return line
