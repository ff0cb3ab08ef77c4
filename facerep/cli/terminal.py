"""What the commands share: options, printing and exit statuses."""

import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from facerep.errors import ArgumentError
from facerep.support.text import printable

WRONG_USAGE = 2
NOT_CONVERGED = 3

Method = Annotated[
    Literal["weiszfeld", "modified-weiszfeld", "newton"],
    typer.Option(help="The paper's algorithm 1, 2 or 3."),
]
Norm = Annotated[float, typer.Option(metavar="S", help="From 1 to 2; below 2 is algorithm 4.")]
Tol = Annotated[float, typer.Option(help="The tolerance of the stopping rule.")]
MaxIter = Annotated[int, typer.Option(metavar="N", help="The most iterations.")]
Stop = Annotated[Literal["step", "gradient", "gap"], typer.Option(help="What --tol tests.")]
Json = Annotated[bool, typer.Option("--json", help="Print a JSON record, not a summary.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="No progress bars, no summary.")]
DataDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The cache. Default: FACEREP_DATA_DIR, or the user's cache."),
]


def say(text: str) -> None:
    """Print a result."""
    print(_harmless(text))


def tell(text: str) -> None:
    """Print a warning or an error."""
    print(_harmless(text), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"Warning: {warning}")


def print_json(record: dict[str, Any]) -> None:
    print(json.dumps(record, allow_nan=False))


def exit_unless(converged: bool, message: str) -> None:
    if not converged:
        warn([message + "."])
        raise typer.Exit(NOT_CONVERGED)


@contextmanager
def usage() -> Iterator[None]:
    """Within this, a bad argument is wrong usage and not bad input."""
    try:
        yield
    except ArgumentError as error:
        tell(f"Error: {error}")
        raise typer.Exit(WRONG_USAGE) from error


def _harmless(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))
