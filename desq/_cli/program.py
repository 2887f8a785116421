"""Runs a subcommand, and turns what goes wrong into a message and an exit status."""

from __future__ import annotations

import argparse
import errno
import gc
import io
import os
import stat
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from desq._cli import contrast, convert, find, funnel, info, mine, rules, summarize
from desq._errors import DesqError
from desq._paths import expand_wildcards
from desq._version import __version__

_BAD_INPUT = 2
_INTERRUPTED = 130
_IS_WINDOWS = sys.platform == "win32"
_LISTS_OF_FILES = ("files", "hierarchy")


def main(argv: Sequence[str] | None = None) -> int:
    """Runs `desq` with these arguments, or the process's, and returns the exit status."""
    _replace_closed_streams()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    if argv is None:
        gc.freeze()  # otherwise each full collection, and the exit, scans all imported objects
    args = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            if _IS_WINDOWS:
                _expand_file_names(args)
            args.run(args)
        sys.stdout.flush()
    except DesqError as error:
        return _fail(str(error))
    except MemoryError:
        return _fail("out of memory")
    except BrokenPipeError:
        _discard_output()
    except OSError as error:
        is_piped = error.filename is None and _output_is_a_pipe()
        _discard_output()
        # This is how Windows reports a pipe whose reader has left.
        if not (_IS_WINDOWS and error.errno == errno.EINVAL and is_piped):
            return _fail(str(error))
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def _replace_closed_streams() -> None:
    """Replaces closed streams, which are None, or `print` would send errors to stdout."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="desq", description="Finds frequent patterns in sequences, by pattern expressions."
    )
    parser.add_argument("--version", action="version", version=f"desq {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (summarize, mine, rules, contrast, funnel, find, info, convert):
        module.add_parser(commands)
    for command in commands.choices.values():
        # Otherwise every new flag would break the scripts that shorten an old one.
        command.allow_abbrev = False
        command.add_argument(
            "--progress",
            action=argparse.BooleanOptionalAction,
            help="show progress on standard error; default: on a terminal",
        )
    return parser


def _expand_file_names(args: argparse.Namespace) -> None:
    """Expands wildcards in file names only, since expressions also contain `*` and `?`."""
    for argument in _LISTS_OF_FILES:
        if names := getattr(args, argument, None):
            setattr(args, argument, [file for name in names for file in expand_wildcards(name)])


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"desq: warning: {message}", file=sys.stderr)


def _fail(message: str) -> int:
    print(f"desq: error: {message}", file=sys.stderr)
    return _BAD_INPUT


def _output_is_a_pipe() -> bool:
    return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)


def _discard_output() -> None:
    """Discards standard output, since Python's flush on exit would fail again and print that."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
