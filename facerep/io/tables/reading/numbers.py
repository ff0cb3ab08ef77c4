"""Parse numbers as people type them: with a decimal point or comma, and perhaps grouped digits."""

import re
import unicodedata
from functools import lru_cache

# The commonest form, which `float` reads directly: "12", "-1.5", "2e-3".
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d*)?([eE][+-]?\d+)?", re.ASCII)

# What programs and people write where a number is missing.
_MISSING_NUMBER = re.compile(
    r"""
      [+-]? (nan | inf | infinity)
    | \#? n /? a          # NA, n/a, #N/A
    | null | none
    | \# \w+ (/0)? [!?]   # a spreadsheet's error: #VALUE!, #DIV/0!, #NAME?
    | -+ | \?
    """,
    re.VERBOSE | re.IGNORECASE,
)

# The start of "12 km", "$5", "(3.1)" or "<.01".
_STARTS_LIKE_NUMBER = re.compile(
    r"""
    [-+('$\u20ac\u00a3\u00a5~<>=" ]*   # signs, brackets, quotes, currencies, comparisons
    [.,]? \d
    """,
    re.VERBOSE,
)

_UNICODE_MINUS = "\u2212"
_SUPERSCRIPTS_AND_FRACTIONS = "No"  # Unicode's category "Number, other"


def _compile_number_pattern(decimal_mark: str, thousands_mark: str) -> re.Pattern[str]:
    """Return the pattern of a number that uses these marks, such as "-1,234.5e3" or "1 234,5"."""
    return re.compile(
        rf"""
        (?P<whole> [+-]?
            (?: \d*                                                      # 1234, or no digits
              | [1-9] \d{{0,2}} (?: [{thousands_mark} '\u2019] \d{{3}} )+  # 1,234 or 1 234 or 1'234
            )
        )
        (?: [{decimal_mark}] (?P<fraction> \d* ) )?
        (?P<exponent> [eE] [+-]? \d+ )?
        """,
        re.VERBOSE | re.ASCII,
    )


_NUMBER_PATTERNS = {
    ".": _compile_number_pattern(decimal_mark=".", thousands_mark=","),
    ",": _compile_number_pattern(decimal_mark=",", thousands_mark="."),
}


def parse_number(cell: str, decimal_mark: str) -> float | None:
    """Return the number in ``cell``, or None if it is not a number with this decimal mark.

    ``decimal_mark`` is "." or ",", and the other of the two may group thousands. So "1,234" is
    1234 with "." and 1.234 with ",", and "1,5" is not a number with ".".
    """
    if decimal_mark == "." and _PLAIN_NUMBER.fullmatch(cell):
        return float(cell)
    match = _NUMBER_PATTERNS[decimal_mark].fullmatch(_normalise_characters(cell))
    if not match:
        return None
    whole, fraction, exponent = match.groups(default="")
    whole = re.sub(r"[^\d+-]", "", whole)  # Drop the marks between thousands.
    if not whole.strip("+-") and not fraction:  # The pattern also accepts "", "-" and ".".
        return None
    return float(f"{whole}.{fraction}{exponent}")


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    """Return whether ``cell`` is a number with either a decimal point or a decimal comma."""
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def is_meant_as_number(cell: str) -> bool:
    """Return whether ``cell`` starts like a number, or stands for a missing one.

    This includes "12 km", "1.2.3" and "n/a". Such cells must be reported as faulty numbers, and
    not be mistaken for labels.
    """
    text = _normalise_characters(cell)
    return bool(_STARTS_LIKE_NUMBER.match(text) or _MISSING_NUMBER.fullmatch(text))


def _normalise_characters(cell: str) -> str:
    """Replace full-width digits, no-break spaces, the minus sign and the like by ASCII ones.

    Superscripts and fractions are kept, because normalising would turn "5²" into the number 52.
    """
    if cell.isascii():
        return cell
    characters = []
    for character in cell:
        if unicodedata.category(character) == _SUPERSCRIPTS_AND_FRACTIONS:
            characters.append(character)
        else:
            characters.append(unicodedata.normalize("NFKC", character))
    return "".join(characters).replace(_UNICODE_MINUS, "-")
