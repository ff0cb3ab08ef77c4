"""Format names, counts and sizes for messages, and compare and sort file names."""

import math
import re
import unicodedata
from collections.abc import Sequence

# Unicode's embeddings, overrides and isolates, which change the order in which text is displayed.
_BIDIRECTIONAL_CONTROLS = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
# Unicode's categories for control characters, surrogates, and line and paragraph separators.
_UNSAFE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")

_MEGABYTE = 1e6
_GIGABYTE = 1e9
_MAX_SIZE_DECIMALS = 3  # Sizes that need more to be told apart are easier to read in bytes.


def printable(name: object) -> str:
    """Return a user's text, such as a file name, in a form that is safe to print.

    Characters that could control a terminal, or that cannot be encoded, become backslash escapes.
    """
    text = str(name)
    if text.isprintable():
        return text
    return "".join(_escape_if_unsafe(character) for character in text)


def _escape_if_unsafe(character: str) -> str:
    category = unicodedata.category(character)
    if character in _BIDIRECTIONAL_CONTROLS or category in _UNSAFE_CATEGORIES:
        return ascii(character).strip("'")
    return character


def format_names(names: Sequence[object], max_listed: int = 3) -> str:
    """Return the first ``max_listed`` names and a count of the others: "a, b, c and 2 more"."""
    listed = ", ".join(printable(name) for name in names[:max_listed])
    if len(names) <= max_listed:
        return listed
    return f"{listed} and {len(names) - max_listed:,} more"


def format_count(count: int, noun: str) -> str:
    """Return a count with its noun, in the plural if needed: "1 image", "1,200 images"."""
    ending = "" if count == 1 else "s"
    return f"{count:,} {noun}{ending}"


def format_bytes(count: float, decimals: int = 1) -> str:
    """Return a number of bytes in decimal megabytes or gigabytes: "0.2 MB", "1.5 GB"."""
    unit_bytes, unit_name = _unit_for(count)
    return f"{count / unit_bytes:.{decimals}f} {unit_name}"


def format_bytes_pair(first: float, second: float) -> tuple[str, str]:
    """Return two sizes that a message compares, with enough digits to show that they differ.

    A size just over a limit gives "20.04 GB" and "20.00 GB". Closer sizes are given in bytes.
    """
    if first == second:
        return format_bytes(first), format_bytes(second)
    for decimals in range(1, _MAX_SIZE_DECIMALS + 1):
        # Values are compared, not texts, because "1.0 GB" and "1000.0 MB" are the same size.
        if _bytes_as_shown(first, decimals) != _bytes_as_shown(second, decimals):
            return format_bytes(first, decimals), format_bytes(second, decimals)
    return format_count(math.ceil(first), "byte"), format_count(math.ceil(second), "byte")


def _bytes_as_shown(count: float, decimals: int) -> float:
    """Return a number of bytes, rounded as `format_bytes` rounds it."""
    unit_bytes, _ = _unit_for(count)
    return round(count / unit_bytes, decimals) * unit_bytes


def _unit_for(count: float) -> tuple[float, str]:
    """Return the size and the name of the unit in which to show a number of bytes."""
    return (_GIGABYTE, "GB") if count >= _GIGABYTE else (_MEGABYTE, "MB")


def fold_name(name: str) -> str:
    """Return a key that is equal for names that some file system would treat as the same.

    Such names differ only in case, or in how their accents are encoded.
    """
    return unicodedata.normalize("NFC", name).casefold()


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Return a sort key that ignores case and compares numbers by value: "a2" precedes "A10"."""
    # The runs of digits land at the odd indices: "a10b" splits into "a", "10" and "b".
    parts = re.split(r"(\d+)", name.casefold())
    comparable_parts = [int(part) if index % 2 == 1 else part for index, part in enumerate(parts)]
    return comparable_parts, name  # The name itself breaks ties.
