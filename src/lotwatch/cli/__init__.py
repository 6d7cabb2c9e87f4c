"""The lotwatch command."""

from lotwatch.cli.root import main

__all__ = ["main"]
