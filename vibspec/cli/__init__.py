"""The command line. It is the only part of vibspec that prints."""

from vibspec.cli.commands import main

__all__ = ["main"]
