"""Printing and exit statuses, for all commands.

Results go to standard output, and warnings and errors to standard error. Control characters are
escaped, so that a file's name cannot steer the terminal.
"""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import typer

from facerep.errors import ArgumentError
from facerep.support.log import Skipped, skipped_warnings
from facerep.support.text import printable

EXIT_BAD_INPUT = 1
EXIT_WRONG_USAGE = 2
EXIT_NOT_CONVERGED = 3


def print_result(text: str) -> None:
    print(_escape_lines(text))


def print_to_stderr(text: str) -> None:
    print(_escape_lines(text), file=sys.stderr)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print_to_stderr(f"Warning: {warning}")


def print_skipped(skipped: Sequence[Skipped]) -> None:
    print_warnings(skipped_warnings(skipped))


def print_json(record: dict[str, Any]) -> None:
    print(json.dumps(record, allow_nan=False))


def shows_progress(quiet: bool) -> bool:
    """Whether to show progress bars. They would only clutter a log file or a pipe."""
    return not quiet and sys.stderr.isatty()


def command_line() -> list[str]:
    """Return the running command as a user would type it, for a report to show."""
    return ["facerep", *sys.argv[1:]]


def exit_unless_converged(converged: bool, solver_message: str) -> None:
    if not converged:
        print_warnings([solver_message + "."])
        raise typer.Exit(EXIT_NOT_CONVERGED)


@contextmanager
def checking_usage() -> Iterator[None]:
    """Within this block, an `ArgumentError` ends the command with the status for wrong usage."""
    try:
        yield
    except ArgumentError as error:
        print_to_stderr(f"Error: {error}")
        raise typer.Exit(EXIT_WRONG_USAGE) from error


def _escape_lines(text: str) -> str:
    return "\n".join(printable(line) for line in text.split("\n"))
