"""Find columns by name, and judge from a column's name what it holds."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from pathlib import Path

from facerep.errors import FacerepError
from facerep.support.text import format_names, printable

MAX_LISTED_COLUMNS = 20  # names in an error message that lists a table's columns

# Words in the name of a column that identifies photos, or the people in them.
_PHOTO_WORDS = {
    *("face", "photo", "foto", "image", "img", "picture", "pic", "file", "filename", "path"),
    *("stimulus", "stim", "model", "target", "subject", "person", "bild", "datei"),
}
# Words in the name of a column that counts the rows.
_COUNTER_WORDS = {"no", "nr", "n", "row", "line", "trial", "order", "seq", "count", "counter"}
# Words that may accompany either kind, as in "face_id" and "trial number".
_IDENTIFIER_WORDS = {"id", "no", "nr", "num", "number", "name", "code"}
# Words in the name of a column whose numbers describe a photo, and do not identify it.
_MEASUREMENT_WORDS = {"age", "rating", "score", "year", "years", "height", "weight", "rater"}

# What pandas, R and R's tidyverse call row numbers that they have saved and read again.
_SAVED_INDEX_NAME = re.compile(
    r"""
                          # no name at all
    | unnamed:[ ][\d.]+   # unnamed: 0, unnamed: 0.1
    | index | idx | level_0
    | x (\.?1)?           # x, x1, x.1
    | \.\.\.1
    | row \.? names?      # row.names, rowname
    """,
    re.VERBOSE,
)

# The name of a column whose cells label the rows, even if they are numbers.
_LABEL_NAME = re.compile(
    r"""
                       # no name at all
    | \# | id | idx | index | no\.? | nr\.?
    | name | label | file | filename | image
    | unnamed:[ ]\d+   # the name that pandas gives to a column without one
    | .* [ _] id       # site id, customer_id
    """,
    re.VERBOSE | re.IGNORECASE,
)

_CAMEL_CASE_BOUNDARY = re.compile(
    r"""
      (?<=[a-z]) (?=[A-Z])        # between "stop" and "Lat" in stopLat
    | (?<=[A-Z]) (?=[A-Z][a-z])   # between "GPS" and "Lat" in GPSLat
    """,
    re.VERBOSE,
)
_LETTERS_OR_DIGITS = re.compile(r"[^\W\d_]+|\d+")  # finds "pop" and "2020" in "pop2020"


class HeaderHint(IntEnum):
    """What a column's name suggests that it holds. Higher is likelier to identify photos."""

    MEASUREMENT = 0
    """A property of the photo, such as "age" or "rating"."""
    SAVED_INDEX = 1
    """Row numbers that a program added, such as "Unnamed: 0"."""
    COUNTER = 2
    """Row numbers that a person added, such as "No." or "trial"."""
    NEUTRAL = 3
    """No hint either way, such as "id" or "sitter"."""
    PHOTO = 4
    """Identifiers of photos, such as "file" or "face_id"."""


def header_hint(column_name: str) -> HeaderHint:
    """Return what a column's name suggests that the column holds.

    For example, "face_id" is PHOTO, "trial number" is COUNTER, and "face_age" is MEASUREMENT.
    SAVED_INDEX is a name that a program gives to row numbers, and NEUTRAL suggests nothing.
    """
    if _SAVED_INDEX_NAME.fullmatch(column_name.casefold()):
        return HeaderHint.SAVED_INDEX
    words = {word for word in split_words(column_name) if not word.isdecimal()}

    def consists_of(key_words: set[str]) -> bool:
        """Return whether the name has a key word, and no other words except ones like "id"."""
        has_key_word = not words.isdisjoint(key_words)
        return has_key_word and words.issubset(key_words | _IDENTIFIER_WORDS)

    if consists_of(_PHOTO_WORDS):
        return HeaderHint.PHOTO
    if column_name == "#" or consists_of(_COUNTER_WORDS):
        return HeaderHint.COUNTER
    if words & _MEASUREMENT_WORDS:
        return HeaderHint.MEASUREMENT
    return HeaderHint.NEUTRAL


def is_label_name(column_name: str) -> bool:
    """Return whether a column of this name labels its rows, even if with numbers, as "id" does."""
    return _LABEL_NAME.fullmatch(column_name) is not None


def split_words(column_name: str) -> list[str]:
    """Return the words and numbers in a column's name, in lower case and without accents.

    Words end at punctuation, digits and capitals: "GPSLat_2" gives ["gps", "lat", "2"].
    """
    decomposed = unicodedata.normalize("NFKD", column_name)
    unaccented = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    spaced = _CAMEL_CASE_BOUNDARY.sub(" ", unaccented)
    return _LETTERS_OR_DIGITS.findall(spaced.casefold())


def find_columns(column_names: Sequence[str], requests: Sequence[str], path: Path) -> list[int]:
    """Return the index of each column that the user asked for in the table at ``path``.

    Each of the ``requests`` is a column's name, in any case, or else its number counted from 1.
    """
    columns_by_name = defaultdict(list)
    for column, name in enumerate(column_names):
        columns_by_name[name.casefold()].append(column)

    def find_column(request: str) -> int:
        key = request.strip().casefold()
        matches = columns_by_name.get(key, [])
        if len(matches) == 1:
            return matches[0]
        if not matches and key.isdecimal():
            number = int(key)
            if 1 <= number <= len(column_names):
                return number - 1
        problem = "several columns" if matches else "no column"
        listing = format_names(column_names, MAX_LISTED_COLUMNS)
        raise FacerepError(
            f"{printable(path)} has {problem} '{printable(request)}'. "
            f"Its columns are {listing}. Use a column's name, or its number counting from 1."
        )

    return [find_column(request) for request in requests]
