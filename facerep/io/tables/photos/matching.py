"""Find the photos that the cells of a table's column refer to.

A photo is known by its name, which is a path such as "trip/001_03.jpg". A cell may give that name
in full, or only a part of it. From the closest kind of match to the loosest:

    the whole name        "anna" finds trip/Anna.JPG, whatever the case, folders or extension
    a leading part        "001" finds 001_03.jpg
    the leading number    "1" finds 001_03.jpg, because spreadsheets drop leading zeros
    inner tokens          "AF-200" finds CFD-AF-200-228-N.jpg

A cell's *match* lists the photos that it may refer to, and has a *looseness*: 0 for an exact name,
and higher for each looser kind. The last three kinds are *partial*. A match of several photos is
*ambiguous*. The *coverage* of a set of matches is the number of photos that they could tell apart.

A *token* is a run of letters, or a run of digits without its leading zeros. Rows are indices from
0. `fold_name` makes text comparable, whatever its case and its Unicode form.
"""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from facerep.support.log import Log
from facerep.support.names import NameIndex
from facerep.support.text import fold_name, format_names, printable

# The end of an image file's name: ".jpg", ".TIFF", ".heic" and so on.
IMAGE_EXTENSION = re.compile(r"\.(jpe?g|png|tiff?|bmp|gif|webp|avif|hei[cf]|p[gp]m)$", re.I)

# How loose each kind of partial match is. `NameIndex` rates its matches of whole names 0 to 3.
_LEADING_PART_LOOSENESS = 4
_LEADING_NUMBER_LOOSENESS = 5
_INNER_TOKENS_LOOSENESS = 6

_MAX_NAME_LENGTH = 4096  # characters; a longer cell cannot be a path
_MAX_LISTED_ROWS = 10  # in the warning about rows that match no photo

# Where a leading part may end. Those of "s01_a.jpg" are "s", "s01" and "s01_a".
_LEADING_PART_END = re.compile(
    r"""
      (?<=[^\W_]) (?=[\W_])    # between a letter or digit and a separator
    | (?<=\d) (?=\D)           # after the last digit of a number
    | (?<=[^\W\d_]) (?=\d)     # between a letter and a digit
    """,
    re.VERBOSE,
)
_DIGITS = re.compile(r"\d+")
_TOKEN = re.compile(r"0*(\d+|[^\W\d_]+)")  # finds "img", "42" and "b" in "img_0042b"
_PREFIXED_NUMBER = re.compile(r"(?P<prefix>[^\W\d]+\W?)(?P<rest>\d.*)")  # "X001", "sub-01_a"
_NEGATIVE_OR_FRACTION = re.compile(r"-\d+|-?\d*[.,]\d+")  # "-3", "2.5", ",5"


class PhotoMatch(NamedTuple):
    """The photos that one cell may refer to."""

    looseness: int
    """0 for an exact name, and higher for each looser kind of match."""
    photos: list[str]
    """Their names. If there are several, the cell is ambiguous."""

    @property
    def is_partial(self) -> bool:
        """Whether the cell gives only a part of the file's name."""
        return self.looseness >= _LEADING_PART_LOOSENESS


MatchesByCell = dict[str, PhotoMatch]
"""The match for each cell's text. Cells that match no photo are absent."""

_TokenOccurrence = tuple[str, list[str], int]
"""A photo's name, all the tokens of that name, and the index of one token among them."""


class PhotoMatcher:
    """Matches cells to the photos of one set. It indexes their names once, for all columns."""

    def __init__(self, photo_names: Sequence[str]) -> None:
        """Index the photos by their whole names, their leading parts and their leading numbers."""
        self.photo_names = photo_names
        self._whole_names = NameIndex(photo_names)
        self._photos_by_leading_part: dict[str, list[str]] = defaultdict(list)
        self._photos_by_leading_number: dict[str, list[str]] = defaultdict(list)
        for photo in photo_names:
            _, _, name_without_folders = photo.rpartition("/")
            file_name = fold_name(name_without_folders)
            for boundary in _LEADING_PART_END.finditer(file_name):
                leading_part = file_name[: boundary.start()]
                self._photos_by_leading_part[leading_part].append(photo)
            if digits := _DIGITS.match(file_name):
                leading_number = digits[0].lstrip("0")  # empty for the number 0
                self._photos_by_leading_number[leading_number].append(photo)

    def match_column(self, column_cells: Collection[str]) -> MatchesByCell:
        """Return the photos that each distinct cell of a column refers to.

        There are three ways to read the cells:

        1. directly, as whole names or as their starts;
        2. likewise, but without a prefix such as the "S" of "S01";
        3. as inner tokens.

        The whole column is read in one way, so that a stray cell cannot match by chance. The way
        that tells the most photos apart is used, and the earlier way wins a tie.
        """
        distinct_cells = dict.fromkeys(column_cells)
        cells = [cell for cell in distinct_cells if 0 < len(cell) <= _MAX_NAME_LENGTH]
        direct_matches = {}
        for cell in cells:
            if match := self._match_whole_or_start(cell):
                direct_matches[cell] = match
        possible_coverage = min(len(cells), len(self.photo_names))
        if _coverage(direct_matches) == possible_coverage:
            return direct_matches

        # A match of a whole name holds in every reading.
        whole_matches = {
            cell: match for cell, match in direct_matches.items() if not match.is_partial
        }
        other_cells = [cell for cell in cells if cell not in whole_matches]
        readings = [direct_matches]
        for match_cells in (self._match_without_prefix, self._match_inner_tokens):
            reading = whole_matches | match_cells(other_cells)
            if _coverage(reading) >= possible_coverage / 2:  # A few loose matches may be chance.
                readings.append(reading)
        return max(readings, key=_coverage)

    def _match_whole_or_start(self, cell: str) -> PhotoMatch | None:
        """Match ``cell`` to whole names, or else to leading parts, or else to leading numbers."""
        looseness, photos = self._whole_names.match(cell)
        if photos:
            return PhotoMatch(looseness, photos)
        folded_cell = fold_name(cell)
        if folded_cell in self._photos_by_leading_part:
            return PhotoMatch(_LEADING_PART_LOOSENESS, self._photos_by_leading_part[folded_cell])
        # The index has numbers without leading zeros, so 0 is "". pandas may write 1 as "1.0".
        number = cell.removesuffix(".0").lstrip("0")
        if number in self._photos_by_leading_number:
            return PhotoMatch(_LEADING_NUMBER_LOOSENESS, self._photos_by_leading_number[number])
        return None

    def _match_without_prefix(self, cells: Collection[str]) -> MatchesByCell:
        """Match cells such as "S01" and "S02" by what follows their letters.

        A prefix is ignored only if it carries no information: if all the cells that have a prefix
        have the same one, or if it is the "X" that R puts before a number, as in "X001".
        """
        split_cells = {}
        for cell in cells:
            if parts := _PREFIXED_NUMBER.match(cell):
                split_cells[cell] = parts
        prefixes = {parts["prefix"] for parts in split_cells.values()}

        matches = {}
        for cell, parts in split_cells.items():
            if len(prefixes) > 1 and parts["prefix"] != "X":
                continue
            if match := self._match_whole_or_start(parts["rest"]):
                matches[cell] = match
        return matches

    def _match_inner_tokens(self, cells: Collection[str]) -> MatchesByCell:
        """Match cells to tokens inside the names, at the position that gives the best coverage.

        Take the photos s_01_03, s_02_03 and s_05_08, and the cells "1", "2" and "8". Two cells
        match a second token, and only "8" matches a third token. So the second position is used,
        and "8" is left unmatched.
        """
        matches_by_position = self._match_at_each_position(cells)
        best_coverage = max(map(_coverage, matches_by_position.values()), default=0)

        # Positions that fit equally well are merged, which may make a cell ambiguous.
        # The inner dictionaries serve as ordered sets of photos.
        photos_by_cell: dict[str, dict[str, None]] = defaultdict(dict)
        for matches in matches_by_position.values():
            if _coverage(matches) == best_coverage:
                for cell, match in matches.items():
                    photos_by_cell[cell] |= dict.fromkeys(match.photos)
        return {
            cell: PhotoMatch(_INNER_TOKENS_LOOSENESS, list(photos))
            for cell, photos in photos_by_cell.items()
        }

    def _match_at_each_position(self, cells: Collection[str]) -> dict[int, MatchesByCell]:
        """Return the matches of the cells' tokens, separately for each position in the names.

        Names of different lengths may line up at their starts or at their ends. So each match is
        entered at two positions, one counted from each end. For example, the cell "7" matches
        trip_07_a_b.jpg at the positions 1 and -3.
        """
        matches_by_position: dict[int, MatchesByCell] = defaultdict(dict)
        for cell in cells:
            if _NEGATIVE_OR_FRACTION.fullmatch(cell):  # This is a measurement, and not a name.
                continue
            cell_tokens = _tokenise(IMAGE_EXTENSION.sub("", cell))
            if not cell_tokens:
                continue
            for photo, index_from_start, index_from_end in self._find_tokens(cell_tokens):
                for position in (index_from_start, index_from_end):
                    matches = matches_by_position[position]
                    if cell not in matches:
                        matches[cell] = PhotoMatch(_INNER_TOKENS_LOOSENESS, [])
                    matches[cell].photos.append(photo)
        return matches_by_position

    def _find_tokens(self, tokens: list[str]) -> Iterator[tuple[str, int, int]]:
        """Yield each place where ``tokens`` occur side by side in a photo's name.

        A place is the photo, the index of the first token, and the negative index of the last.
        For ["af", "200"] in CFD-AF-200-228-N.jpg, the indices are 1 and -3.
        """
        occurrences = self._occurrences_by_token
        # Only names that have the rarest of the tokens can match, so only those are compared.
        occurrence_counts = [len(occurrences.get(token, ())) for token in tokens]
        rarest_index = occurrence_counts.index(min(occurrence_counts))
        for photo, name_tokens, index_in_name in occurrences.get(tokens[rarest_index], ()):
            start = index_in_name - rarest_index  # where the first token would have to be
            stop = start + len(tokens)
            if start >= 0 and name_tokens[start:stop] == tokens:
                last_index = stop - 1
                yield photo, start, last_index - len(name_tokens)

    @cached_property
    def _occurrences_by_token(self) -> dict[str, list[_TokenOccurrence]]:
        """An index of where each token occurs in the photos' names, without their extensions."""
        occurrences = defaultdict(list)
        for photo in self.photo_names:
            stem, _ = os.path.splitext(photo)
            name_tokens = _tokenise(stem)
            for index, token in enumerate(name_tokens):
                occurrences[token].append((photo, name_tokens, index))
        return occurrences


def _tokenise(text: str) -> list[str]:
    """Return the words and the numbers in ``text``: "IMG_0042b" gives ["img", "42", "b"]."""
    return _TOKEN.findall(fold_name(text))


def _coverage(matches: MatchesByCell) -> int:
    """Return how many photos the matches could tell apart, which is at most one for each cell."""
    matched_photos = {photo for match in matches.values() for photo in match.photos}
    return min(len(matches), len(matched_photos))


def closest_rows_by_photo(cells: Sequence[str], matches: MatchesByCell) -> dict[str, list[int]]:
    """Return, for each photo, the rows whose cells match it most closely, in ascending order.

    If one row says "001_03.jpg" and another says "1", only the first counts for that photo.
    Ambiguous cells count for no photo. The photos are in the order in which the cells mention them.
    """
    unambiguous = {cell: match for cell, match in matches.items() if len(match.photos) == 1}
    rows_by_photo: dict[str, list[int]] = {}
    best_looseness: dict[str, int] = {}
    for row, cell in enumerate(cells):
        if cell not in unambiguous:
            continue
        looseness, photos = unambiguous[cell]
        photo = photos[0]
        if photo not in best_looseness or looseness < best_looseness[photo]:
            best_looseness[photo] = looseness
            rows_by_photo[photo] = [row]
        elif looseness == best_looseness[photo]:
            rows_by_photo[photo].append(row)
    return rows_by_photo


def warn_of_unmatched_cells(
    cells: Sequence[str], matches: MatchesByCell, table_name: str, log: Log
) -> None:
    """Warn about each cell that matches several photos, and about the cells that match none."""
    for cell in dict.fromkeys(cells):
        if cell in matches and len(matches[cell].photos) > 1:
            log.warn(
                f"'{printable(cell)}' in {table_name} is ambiguous: "
                f"it could be {format_names(matches[cell].photos)}. Use the full name."
            )
    unmatched_cells = [cell or "(no name)" for cell in cells if cell not in matches]
    if unmatched_cells:
        listing = format_names(unmatched_cells, _MAX_LISTED_ROWS)
        log.warn(f"{table_name} has rows for photos that are not in the set: {listing}.")


def explain_unmatched_photos(
    photo_names: Sequence[str], matches: MatchesByCell, table_name: str
) -> dict[str, str]:
    """Return, for each photo that no cell matches unambiguously, why it has no row."""
    matched_photos = set()
    ambiguous_photos = set()
    for match in matches.values():
        if len(match.photos) == 1:
            matched_photos.add(match.photos[0])
        else:
            ambiguous_photos.update(match.photos)

    ambiguous_reason = f"its name in {table_name} is ambiguous"
    absent_reason = f"it has no row in {table_name}"
    return {
        photo: ambiguous_reason if photo in ambiguous_photos else absent_reason
        for photo in photo_names
        if photo not in matched_photos
    }
