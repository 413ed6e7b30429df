"""`gnpar MODEL.nl -AMPL [name=value ...]`, which is how Pyomo calls a solver whose name it does not know.

So a framework's own command can use gnpar, though it has no way to import a plug-in.
"""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from gnpar.model.status import Status
from gnpar.plugins import nl
from gnpar.plugins.handover import Answer, Matrices, solve_matrices
from gnpar.plugins.kept import Kept
from gnpar.plugins.logs import explanation
from gnpar.plugins.settings import Settings, command_line, options_in, read_settings
from gnpar.plugins.vocabulary import our_name
from gnpar.system.errors import InputError
from gnpar.system.version import VERSION

_FLAG, _VARIABLE = "-AMPL", "gnpar_options"
_CODES = {Status.OPTIMAL: 0, Status.INFEASIBLE: 200, Status.UNBOUNDED: 300}
_LIMIT = 400
_OF_VARIABLES, _OF_CONSTRAINTS = 4, 5  # kinds of suffix, with real values


def run(words: Sequence[str]) -> None:
    """Writes the answer beside the model, as MODEL.sol."""
    stub, *options = [word for word in words if word != _FLAG] or [""]
    if not stub:
        raise InputError(f"{_FLAG}: expected an .nl file before it")
    settings, stub = _settings(options), stub.removesuffix(".nl")
    given = nl.read(Path(f"{stub}.nl"))
    answer = solve_matrices(given, settings, Kept(), "give the option relax=True")
    text = "".join(f"{line}\n" for line in _lines(given, answer))
    try:  # in ASCII, since Pyomo reads it in whatever encoding the machine has
        Path(f"{stub}.sol").write_text(text, "ascii", "backslashreplace")
    except OSError as error:
        raise InputError(f"{stub}.sol: {error.strerror}") from None


def _settings(words: Sequence[str]) -> Settings:
    """From the command line and the environment. As with AMPL's solvers, the command line prevails."""
    given = command_line(words)
    overruled = {our_name(name) for name, _ in given} - {None}
    try:
        latest = {our_name(pair[0]) or pair[0]: pair for pair in options_in(os.environ.get(_VARIABLE, ""))}
        inherited = [pair for name, pair in latest.items() if name not in overruled]
        read_settings({}, True, *inherited)
    except InputError as error:
        raise InputError(f"{_VARIABLE} in the environment: {error}") from None
    return read_settings({}, True, *inherited, *given)


def _lines(given: Matrices, answer: Answer) -> Iterator[object]:
    status, (height, width) = answer.solution.status, given.matrix.shape
    has_values, has_prices = answer.solution.x is not None, answer.solution.row_dual is not None
    yield from (f"gnpar {VERSION}: {explanation(answer.solution)}", "", "Options", 3, 1, 1, 0)
    yield from (height, height * has_prices, width, width * has_values)
    yield from (*answer.row_dual.tolist() * has_prices, *answer.x.tolist() * has_values)
    yield f"objno 0 {_CODES.get(status, _LIMIT)}"
    for is_known, name, kind, values in (
        (has_prices, "rc", _OF_VARIABLES, answer.reduced_cost),
        (has_values, "slack", _OF_CONSTRAINTS, answer.slack(given)),
    ):
        if is_known:
            yield from (f"suffix {kind} {len(values)} {len(name) + 1} 0 0", name)
            yield from (f"{index} {value}" for index, value in enumerate(values.tolist()))
