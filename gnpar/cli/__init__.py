"""The `gnpar` command."""

from gnpar.cli._main import main

__all__ = ["main"]
