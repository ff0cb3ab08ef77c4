"""Find the photo that a row of a table is about."""

import re
from collections import defaultdict
from collections.abc import Sequence

from facerep.basics.log import Log
from facerep.basics.names import NameIndex
from facerep.basics.text import folded, listed, shown

# Where a leading part may end: at a separator, or between a digit and a letter.
_ENDS = re.compile(r"(?<=[^\W_])(?=[\W_])|(?<=\d)(?=\D)|(?<=[^\W\d_])(?=\d)")


class Finder:
    """As `NameIndex`, and also by a leading part of the name: 001 finds 001_03.jpg."""

    def __init__(self, names: Sequence[str]) -> None:
        self._index = NameIndex(names)
        self._leading: dict[str, list[str]] = defaultdict(list)
        self._numbers: dict[str, list[str]] = defaultdict(list)
        for name in names:
            base = folded(name.rpartition("/")[2])
            for end in _ENDS.finditer(base):
                self._leading[base[: end.start()]].append(name)
            if number := re.match(r"\d+", base):  # A spreadsheet drops the zeros of 001.
                self._numbers[number[0].lstrip("0")].append(name)

    def match(self, text: str) -> tuple[int, list[str]]:
        """How loose the match is, from 0, and the photos."""
        if (match := self._index.match(text))[1] or not text:
            return match
        if photos := self._leading.get(folded(text)):
            return 4, photos
        return 5, self._numbers.get(text.lstrip("0"), [])


def rows_of(
    cells: Sequence[str], names: Sequence[str], origin: str, reasons: dict[str, str], log: Log
) -> dict[str, list[int]]:
    """The rows that name each photo most closely. Why a photo has none goes to ``reasons``."""
    finder, strangers = Finder(names), []
    claims: dict[str, list[tuple[int, int]]] = defaultdict(list)
    unclear: dict[str, str] = {}
    for row, cell in enumerate(cells):
        looseness, photos = finder.match(cell)
        if len(photos) == 1:
            claims[photos[0]].append((looseness, row))
        elif photos:
            log.warn(
                f"'{shown(cell)}' in {origin} is ambiguous: it could be {listed(photos)}. "
                "Give the name in full."
            )
            unclear |= dict.fromkeys(photos, f"its name in {origin} is ambiguous")
        else:
            strangers.append(cell or "(no name)")
    if strangers:
        log.warn(f"{origin} has rows for photos that are not in the set: {listed(strangers, 10)}.")
    reasons |= {n: unclear.get(n, f"it has no row in {origin}") for n in names if n not in claims}
    return {
        name: [row for looseness, row in found if looseness == min(found)[0]]
        for name, found in claims.items()
    }
