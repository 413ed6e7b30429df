"""The settings of a table file: rows such as `maximize,true`."""

import math
import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

from gnpar.formats.cells import TRUTH, NumberReader, is_number, number_text
from gnpar.formats.headings import heading, near_miss
from gnpar.formats.sheets import Row, Sheet, filled
from gnpar.formats.streams import warn
from gnpar.model.network import Network

VERSION = 2  # 1 is still written for a network without quadratic costs or integers

_SETTINGS = {
    "gnparformat": "version",
    **dict.fromkeys(("maximize", "maximise"), "maximize"),
    **dict.fromkeys(("minimize", "minimise"), "minimize"),
    "offset": "offset",
    "numberednodes": "numbered",
}
# These are settings only beside a word for the sense: "Objective: supply the town" is a title.
_SENSE_LABELS = (
    "objective",
    "objectivesense",
    "objsense",
    "sense",
    "direction",
    "goal",
    "optimize",
    "optimise",
)
_SENSE = re.compile(
    r"(max|min)(imi[sz](e|ation)|imum)?( (total )?(profit|revenue|value|cost)s?)?", re.IGNORECASE
)
_MAXIMISING = re.compile(r"\bmaximi[sz]", re.IGNORECASE)
_SHEET_TITLES = ("settings", "setting", "options", "config", "configuration")
_KNOWN = "the settings are maximize, offset and numbered nodes"


def _split(texts: list[str]) -> tuple[str, list[str]]:
    """The label and the values, which may share a cell: "maximize: true"."""
    if len(texts) == 1 and (typed := texts[0].replace("=", ":").partition(":"))[1]:
        return typed[0].strip(), filled([typed[2]])
    return texts[0], texts[1:]


def _is_value(text: str) -> bool:
    return text.lower() in TRUTH or is_number(text) or _SENSE.fullmatch(text) is not None


def is_setting(texts: list[str], after_gap: bool) -> bool:
    """Whether a row below a header is a setting. Among the rows of a table, `offset,5` may be a node."""
    if len(texts) > 2 or texts[0].startswith(("'", "#")):
        return False
    label, values = _split(texts)
    if len(values) != 1 or not (heading(label) in _SETTINGS or heading(label) in _SENSE_LABELS):
        return False
    if heading(label) in _SENSE_LABELS:
        return _SENSE.fullmatch(values[0]) is not None
    return after_gap if is_number(values[0]) else values[0].lower() in TRUTH


def is_settings_sheet(sheet: Sheet) -> bool:
    return heading(sheet.title) in _SHEET_TITLES


def check_version(sheet: Sheet, rows: Iterable[Row]) -> None:
    """A file of a newer version says so in its first row, and may mean something else by all the others."""
    for line, cells in islice(rows, 1):
        label, values = _split(filled(cells) or [""])
        if _SETTINGS.get(heading(label)) == "version" and values:
            _value(sheet, line, "version", values[0])


def read_settings(sheet: Sheet, settings: dict[str, Any]) -> None:
    """Add those of `sheet.preamble`. Any other row there is a title, unless it looks like a setting."""
    for line, cells in sheet.preamble:
        label, values = _split(filled(cells))
        if label.startswith("#"):
            continue
        word, setting = heading(label), _SETTINGS.get(heading(label))
        value: float | bool
        if word in _SENSE_LABELS and len(values) == 1 and (sense := _SENSE.fullmatch(values[0])):
            setting, value = "maximize", sense[1].lower() == "max"
        elif setting is None:
            _check_unknown(sheet, line, label, values)
            if _MAXIMISING.search(" ".join(cells)):
                settings.setdefault("mention of maximising", sheet.place(line))
            continue
        elif len(values) != 1:
            raise sheet.error(line, f"{label!r} needs one value, in the next cell")
        else:
            value = _value(sheet, line, setting, values[0])
        if setting == "minimize":
            setting, value = "maximize", not value
        if settings.setdefault(setting, value) != value:
            raise sheet.error(line, f"{label!r} is set twice, to different values")


def _check_unknown(sheet: Sheet, line: int, label: str, values: list[str]) -> None:
    has_value = len(values) == 1 and _is_value(values[0])
    if (has_value or is_settings_sheet(sheet)) and (meant := near_miss(heading(label), _SETTINGS)):
        raise sheet.error(line, f"the setting {label!r:.60} is unknown, but looks like {meant!r}")
    is_header = [heading(value) for value in values[:1]] == ["value"]
    if has_value or (values and is_settings_sheet(sheet) and not is_header):
        warn(f"{sheet.place(line)}: ignoring {label!r:.60}; {_KNOWN}, and a remark starts with #")


def _value(sheet: Sheet, line: int, setting: str, text: str) -> float | bool:
    if setting in ("maximize", "minimize", "numbered"):
        if text.lower() not in TRUTH:
            raise sheet.error(line, f"{setting} is {text!r:.60}; write true or false")
        return TRUTH[text.lower()]
    reader = NumberReader(sheet.decimal_mark)
    value = float(reader.read([text], lambda _: sheet.place(line), setting)[0])
    reader.finish()
    if not math.isfinite(value):
        raise sheet.error(line, f"{setting} must be a finite number")
    if setting == "version" and value > VERSION:
        raise sheet.error(line, f"the file has format {value:g}, newer than {VERSION}; upgrade gnpar")
    return value


def settings_of(network: Network) -> dict[str, str]:
    settings = {"gnpar format": str(VERSION if network._extras() else 1)}
    if network.maximize:
        settings["maximize"] = "true"
    if network.offset:
        settings["offset"] = number_text(network.offset)
    if network.node_names is None:
        settings["numbered nodes"] = "true"
    return settings
