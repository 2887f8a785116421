"""The `desq` command. Each subcommand is a module with an `add_parser`."""

from desq._cli.program import main

__all__ = ["main"]
