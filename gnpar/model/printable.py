"""Names and counts on their way to a terminal."""

import re
from operator import index
from typing import SupportsIndex

# The controls of ASCII and Latin-1, line separators, marks that reorder text, and halves of a character.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(name: object) -> str:
    """`name` as one line of text, with each control character spelt as Python would escape it."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], str(name))


def counted(count: SupportsIndex, noun: str) -> str:
    return f"{index(count):,} {noun}" + "s" * (index(count) != 1)
