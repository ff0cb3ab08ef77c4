"""Numbers as people type them: with a decimal point or comma, and perhaps grouped digits."""

import re
import unicodedata
from functools import lru_cache

_MISSING = re.compile(
    r"[+-]?(nan|inf|infinity)|#?n/?a|null|none|#\w+(/0)?[!?]|-+|\?", re.IGNORECASE
)
_SIMPLE = re.compile(r"-?\d+(\.\d*)?([eE][+-]?\d+)?", re.ASCII)
_NUMERIC_START = re.compile(r"[-+('$\u20ac\u00a3\u00a5~<>=\" ]*[.,]?\d")


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+"
    return re.compile(rf"([+-]?(?:{whole}))(?:[{decimal}](\d*))?([eE][+-]?\d+)?", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def value_of(cell: str, decimal: str) -> float | None:
    """The number in ``cell`` if ``decimal`` is the decimal mark; None if it is then no number."""
    if decimal == "." and _SIMPLE.fullmatch(cell):
        return float(cell)
    if not (match := _GRAMMARS[decimal].fullmatch(_plain(cell))):
        return None
    whole = re.sub(r"[^\d+-]", "", match[1])
    if not (whole.strip("+-") or match[2]):
        return None
    return float(f"{whole}.{match[2] or 0}{match[3] or ''}")


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    return value_of(cell, ".") is not None or value_of(cell, ",") is not None


def is_meant_as_number(cell: str) -> bool:
    """Also true of "12 km", "1.2.3" and "n/a", which must not pass for labels."""
    plain = _plain(cell)
    return bool(_NUMERIC_START.match(plain) or _MISSING.fullmatch(plain))


def _plain(cell: str) -> str:
    if cell.isascii():
        return cell
    # NFKC would turn a superscript or a fraction into digits of the number.
    return "".join(
        letter if unicodedata.category(letter) == "No" else unicodedata.normalize("NFKC", letter)
        for letter in cell
    ).replace("\u2212", "-")
