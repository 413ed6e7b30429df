"""The options that every plug-in takes, whatever its tool calls them."""

import contextlib
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from gnpar.driver.request import check_limits, check_request
from gnpar.model.methods import MAX_PROCESSES
from gnpar.model.network import Network
from gnpar.model.options import Options
from gnpar.plugins.vocabulary import is_option, our_name
from gnpar.system.errors import InputError
from gnpar.system.files import PathLike

_FOR_SOLVE = ("time_limit", "pivot_limit", "workers", "method")
_TOLERANCES = ("feasibility_tolerance", "optimality_tolerance")
_SWITCHES = ("relax", "vertex", "warm_start", "presolve", "log_to_console", "output_flag")
_WORDS = {"on": True, "true": True, "more": True, "off": False, "false": False, "choose": None}
_WORD = re.compile(r"""(?:"[^"]*"|(?<![^\s=])'[^']*'|\S)+""")
_LOOSEST = 1e-3  # of gnpar's tolerances


@dataclass(frozen=True)
class Settings:
    keywords: dict[str, Any]  # for `gnpar.solve`
    options: Options
    relax: bool
    warm_start: bool
    log: bool  # on the console
    log_file: PathLike | None
    unused: tuple[str, ...]  # what was asked for, and does not apply to gnpar
    log_streams: tuple[Any, ...] = ()  # beside the console


def read_settings(given: Mapping[str, Any], log: object, *more: tuple[str, Any], **keywords: Any) -> Settings:
    """Checked before a model is read, which may take long. None stands for the default.

    `more` and `keywords` are options that the tool takes in other places than `given`.
    """
    chosen, unused = _chosen((*given.items(), *more, *keywords.items()))
    options = Options(
        **{name: chosen[name] for name in (*_TOLERANCES, "presolve", "vertex", "mip_gap") if name in chosen}
    )
    check_limits(chosen.get("time_limit"), chosen.get("pivot_limit"), None)
    check_request(
        Network(tail=[], head=[], cost=[]),
        chosen.get("method", "auto"),
        chosen.get("workers"),
        1,
        None,
        None,
        options,
    )
    # As in HiGHS, either of its two switches silences the console.
    switches = [chosen[name] for name in ("output_flag", "log_to_console") if name in chosen]
    return Settings(
        keywords={name: chosen[name] for name in _FOR_SOLVE if name in chosen},
        options=options,
        relax=chosen.get("relax", False),
        warm_start=chosen.get("warm_start", True),
        log=all(switches) if switches else bool(log),
        log_file=chosen.get("log_file"),
        unused=unused,
    )


def command_line(words: Iterable[Any]) -> list[tuple[str, Any]]:
    """Options as a solver's program takes them: "name=value", "-name value", "name", or a pair."""
    pairs = []
    for word in words:
        if isinstance(word, str):
            name, _, value = word.strip().lstrip("-").replace("=", " ", 1).partition(" ")
            pairs.append((name, value.strip() or True))
        elif isinstance(word, tuple | list) and len(word) == 2:
            pairs.append((word[0], word[1]))
        else:
            raise InputError(f'options: expected text such as "time_limit=60", got {word!r:.60}')
    return pairs


def options_in(text: str) -> list[tuple[str, Any]]:
    """Options as AMPL writes them on one line: "name=value", "name = value", "name value" or "name"."""
    pairs, words = [], _WORD.findall(text)[::-1]
    while words:
        name, sign, value = words.pop().partition("=")
        if not sign and words and words[-1].startswith("="):
            _, sign, value = words.pop().partition("=")
        if not value and words and (sign or not is_option(words[-1].partition("=")[0])):
            value = words.pop()
        is_quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
        pairs.append((name, value[1:-1] if is_quoted else value or True))
    return pairs


def _chosen(pairs: Iterable[tuple[str, Any]]) -> tuple[dict[str, Any], tuple[str, ...]]:
    chosen: dict[str, Any] = {}
    unused = []
    for spelling, given in pairs:
        if (name := our_name(spelling)) is None:
            if given is not None and given is not False:
                unused.append(spelling)
            continue
        value = _value(name, spelling, given)
        if name == "mip_gap" and isinstance(value, Real) and isinstance(chosen.get(name), Real):
            value = chosen[name] = min(value, chosen[name])  # one for each solver; the tightest meets all
        if value is not None and chosen.setdefault(name, value) not in (value,):
            raise InputError(f"{name}: given twice, as {chosen[name]!r} and as {value!r}")
    return chosen, tuple(unused)


def _value(name: str, spelling: str, value: Any) -> Any:
    """In the form that gnpar takes, or None for the default."""
    if name == "log_file":
        if not isinstance(value, str | os.PathLike | None):
            raise InputError(f"{spelling}: expected the path of a file, got {value!r:.60}")
        return value or None
    if isinstance(value, str):
        value = _from_text(value)
    if value is None:
        return None
    if name in _SWITCHES:
        is_level = spelling != name or value in (0, 1)  # such as CBC's logLevel
        if not (isinstance(value, bool | np.bool_) or (isinstance(value, int | np.integer) and is_level)):
            raise InputError(f"{spelling}: expected True or False, got {value!r:.60}")
        return bool(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        if value == 0 and spelling in ("workers", "threads", "timelimit"):
            return None
        if spelling == "threads" and isinstance(value, Integral) and int(value) > MAX_PROCESSES:
            return None  # it is only a ceiling, and by default gnpar takes all the cores that it can use
        if name in _TOLERANCES and spelling != name:  # an answer within a tighter one is within this too
            return min(float(value), _LOOSEST)
    return value


def _from_text(text: str) -> Any:
    """Options that were meant for a command line come as text."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return _WORDS.get(text.lower(), text)
