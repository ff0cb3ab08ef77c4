"""Find the photo that a row of a table is about."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import compress, count
from typing import NamedTuple

from facerep.support.log import Log
from facerep.support.names import NameIndex
from facerep.support.text import fold_name, format_names, printable

PICTURE = re.compile(r"\.(jpe?g|png|tiff?|bmp|gif|webp|avif|hei[cf]|p[gp]m)$", re.IGNORECASE)

# Where a leading part may end: at a separator, or between a digit and a letter.
_ENDS = re.compile(r"(?<=[^\W_])(?=[\W_])|(?<=\d)(?=\D)|(?<=[^\W\d_])(?=\d)")
_PART = re.compile(r"0*(\d+|[^\W\d_]+)")
_PREFIXED = re.compile(r"([^\W\d]+\W?)(\d.*)")
_QUANTITY = re.compile(r"-\d+|-?\d*[.,]\d+")
_LONGEST_PATH = 4096
_LEADING, _NUMBER, _INNER = 4, 5, 6  # looser than any match of a `NameIndex`


class Match(NamedTuple):
    looseness: int
    photos: list[str]

    @property
    def by_part(self) -> bool:
        return self.looseness >= _LEADING


Matches = dict[str, Match]
"""By cell. Those that find nothing are absent."""


class Finder:
    """As `NameIndex`, and also by a part: 001 finds 001_03.jpg, and AF-200 CFD-AF-200-228-N.jpg."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names, self._index = names, NameIndex(names)
        self._leading: dict[str, list[str]] = defaultdict(list)
        self._numbers: dict[str, list[str]] = defaultdict(list)
        for name in names:
            base = fold_name(name.rpartition("/")[2])
            for end in _ENDS.finditer(base):
                self._leading[base[: end.start()]].append(name)
            if number := re.match(r"\d+", base):  # A spreadsheet drops the zeros of 001.
                self._numbers[number[0].lstrip("0")].append(name)

    def matches(self, column: Collection[str]) -> Matches:
        """A column is read in one way throughout, so that a stray cell cannot fit by chance."""
        cells = [cell for cell in dict.fromkeys(column) if 0 < len(cell) <= _LONGEST_PATH]
        found = {cell: match for cell in cells if (match := self._from_start(cell))}
        possible = min(len(cells), len(self.names))
        if _reach(found) == possible:
            return found
        whole = {cell: match for cell, match in found.items() if not match.by_part}
        rest = [cell for cell in cells if cell not in whole]
        others = (whole | self._after_prefix(rest), whole | self._by_part(rest))
        return max(found, *(way for way in others if 2 * _reach(way) >= possible), {}, key=_reach)

    def _from_start(self, cell: str) -> Match | None:
        if (match := self._index.match(cell))[1]:
            return Match(*match)
        if photos := self._leading.get(fold_name(cell)):
            return Match(_LEADING, photos)
        photos = self._numbers.get(cell.removesuffix(".0").lstrip("0"))
        return Match(_NUMBER, photos) if photos else None

    def _after_prefix(self, cells: Collection[str]) -> Matches:
        """Letters that all numbers have say nothing: R writes X001 for 001."""
        split = {cell: parts for cell in cells if (parts := _PREFIXED.match(cell))}
        alike = len({parts[1] for parts in split.values()}) == 1
        found = {c: self._from_start(p[2]) for c, p in split.items() if alike or p[1] == "X"}
        return {cell: match for cell, match in found.items() if match}

    def _by_part(self, cells: Collection[str]) -> Matches:
        """The part has one place in all names, counted from their start or from their end."""
        places: dict[int, Matches] = defaultdict(lambda: defaultdict(lambda: Match(_INNER, [])))
        for cell in cells:
            if _QUANTITY.fullmatch(cell) or not (parts := _parts(PICTURE.sub("", cell))):
                continue
            offset = min(range(len(parts)), key=lambda i: len(self._holders.get(parts[i], ())))
            for name, own, index in self._holders.get(parts[offset], ()):
                start, end = index - offset, index - offset + len(parts)
                if start >= 0 and own[start:end] == parts:
                    for place in (start, end - len(own) - 1):
                        places[place][cell].photos.append(name)
        best = max(map(_reach, places.values()), default=0)
        merged: dict[str, dict[str, None]] = defaultdict(dict)
        for found in places.values():  # Places that fit equally well may make a cell ambiguous.
            for cell, match in found.items() if _reach(found) == best else ():
                merged[cell] |= dict.fromkeys(match.photos)
        return {cell: Match(_INNER, list(photos)) for cell, photos in merged.items()}

    @cached_property
    def _holders(self) -> dict[str, list[tuple[str, list[str], int]]]:
        """For each part: the names that have it, with all their parts and its place among them."""
        holders = defaultdict(list)
        for name in self.names:
            for index, part in enumerate(parts := _parts(os.path.splitext(name)[0])):
                holders[part].append((name, parts, index))
        return holders


def _parts(text: str) -> list[str]:
    """Its words, and its numbers without leading zeros."""
    return _PART.findall(fold_name(text))


def _reach(matches: Matches) -> int:
    """How many photos they could tell apart."""
    return min(len(matches), len({name for match in matches.values() for name in match.photos}))


def closest_rows(cells: Sequence[str], matches: Matches) -> dict[str, list[int]]:
    """For each photo, the rows that name it alone and most closely."""
    rows: dict[str, list[int]] = {cell: [] for cell, one in matches.items() if len(one.photos) == 1}
    for row in compress(count(), map(rows.__contains__, cells)):
        rows[cells[row]].append(row)
    claims: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for cell in sorted(rows, key=rows.__getitem__):
        claims[matches[cell].photos[0]][matches[cell].looseness] += rows[cell]
    return {name: sorted(each[min(each)]) for name, each in claims.items()}


def without_row(
    cells: Sequence[str], matches: Matches, names: Sequence[str], origin: str, log: Log
) -> dict[str, str]:
    """Why each photo that has no row has none. Rows that have no photo go to the log."""
    unclear: set[str] = set()
    for cell in dict.fromkeys(cells):
        if cell in matches and len(photos := matches[cell].photos) > 1:
            log.warn(
                f"'{printable(cell)}' in {origin} is ambiguous: it could be {format_names(photos)}. "
                "Give the name in full."
            )
            unclear.update(photos)
    if strangers := [cell or "(no name)" for cell in cells if cell not in matches]:
        log.warn(
            f"{origin} has rows for photos that are not in the set: {format_names(strangers, 10)}."
        )
    named = {match.photos[0] for match in matches.values() if len(match.photos) == 1}
    ambiguous, absent = f"its name in {origin} is ambiguous", f"it has no row in {origin}"
    return {name: ambiguous if name in unclear else absent for name in names if name not in named}
