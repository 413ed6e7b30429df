"""`gnpar convert`."""

from argparse import Namespace
from typing import Any

from gnpar.cli.common import Report, add_integer_flag, add_progress_flag, check_file, make_folder, path, size


def add_command(commands: Any) -> None:
    summary = "write a network in another format"
    parser = commands.add_parser("convert", help=summary, description=summary)
    parser.add_argument("source", metavar="IN", type=path, help="the file to read")
    parser.add_argument("target", metavar="OUT", type=path, help="the file to write")
    parser.add_argument("--format", help="the format of IN (default: by its extension or content)")
    parser.add_argument("--to", metavar="FORMAT", help="the format of OUT (default: by its extension)")
    parser.add_argument("--nodes", metavar="FILE", type=path, help="the node table, if IN has only arcs")
    add_integer_flag(parser)
    add_progress_flag(parser)
    parser.set_defaults(command=_convert)


def _convert(arguments: Namespace) -> Report:
    from gnpar import formats

    check_file("OUT", arguments.target, arguments.source, arguments.nodes)
    network = formats.read(
        arguments.source,
        format=arguments.format,
        nodes=arguments.nodes,
        progress=arguments.progress,
        integer=arguments.integer,
    )
    make_folder(arguments.target.parent)
    formats.write(network, arguments.target, format=arguments.to)
    return Report(f"wrote {arguments.target}: {size(network)}")
