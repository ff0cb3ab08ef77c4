"""Find the image that a name in a user's table or landmark file refers to.

An image's name is a relative path, such as "women/Anna.jpg". A user's file may spell it in
another case, or leave out its extension or its folders, or give more folders than the name has.
"""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

# How loosely a text matches. The examples all refer to the image "women/Anna.jpg".
EXACT_MATCH = 0  # "women/Anna.jpg"
WHOLE_NAME_MATCH = 1  # "women/anna": the case or the extension differs
END_OF_NAME_MATCH = 2  # "anna.jpg": the leading folders are missing
LONGER_PATH_MATCH = 3  # "C:/photos/women/anna.jpg"; also the level given when nothing matches


class NameLookup(NamedTuple):
    """The images that a text refers to."""

    looseness: int
    """From `EXACT_MATCH` (0) to `LONGER_PATH_MATCH` (3)."""
    names: list[str]
    """The images' names: one, none, or several if the text is ambiguous."""


class NameIndex:
    """An index of image names, for looking up the many ways in which they may be written."""

    def __init__(self, names: Sequence[str]) -> None:
        """Index each name as it is, in lower case, and in lower case without leading folders."""
        self._by_exact_name = {_normalise(name): name for name in names}
        # These two are keyed in lower case, both with and without the extension.
        self._by_whole_name: dict[str, list[str]] = defaultdict(list)
        self._by_path_ending: dict[str, list[str]] = defaultdict(list)
        for name in names:
            with_extension = _normalise(name).casefold()
            without_extension, _ = os.path.splitext(with_extension)
            for key in {with_extension, without_extension}:
                self._by_whole_name[key].append(name)
                for ending in _path_endings(key):
                    self._by_path_ending[ending].append(name)

    def find(self, text: str) -> list[str]:
        """Return the images that ``text`` may mean: one, none, or several if it is ambiguous."""
        return self.match(text).names

    def match(self, text: str) -> NameLookup:
        """Return the images that ``text`` matches most strictly, and how loose that match is."""
        exact_name = _normalise(text)
        if exact_name in self._by_exact_name:
            return NameLookup(EXACT_MATCH, [self._by_exact_name[exact_name]])

        key = exact_name.casefold()
        if key in self._by_whole_name:
            return NameLookup(WHOLE_NAME_MATCH, self._by_whole_name[key])
        if key in self._by_path_ending:
            return NameLookup(END_OF_NAME_MATCH, self._by_path_ending[key])
        if "/" in key:
            # The text has folders, and perhaps more than the name. Drop them one at a time.
            for ending in _path_endings(key):
                if ending in self._by_whole_name:
                    return NameLookup(LONGER_PATH_MATCH, self._by_whole_name[ending])
        return NameLookup(LONGER_PATH_MATCH, [])


def _path_endings(path: str) -> list[str]:
    """Return ``path`` without one or more leading folders: "a/b/c" gives "b/c" and "c"."""
    parts = path.split("/")
    return ["/".join(parts[start:]) for start in range(1, len(parts))]


def _normalise(name: str) -> str:
    """Return ``name`` with forward slashes, and with its accents in composed form (NFC)."""
    if not name.isascii():
        # Under an ASCII locale, the bytes of a UTF-8 file name arrive as surrogate characters.
        # Encoding and decoding as UTF-8 turns them into the letters that they stand for.
        name = name.encode(errors="surrogateescape").decode(errors="surrogateescape")
    return unicodedata.normalize("NFC", name).replace("\\", "/")
