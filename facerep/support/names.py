"""Match the names in a user's files to the images of a set."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Sequence


class NameIndex:
    """Finds images by name: in full or by its end, with or without its extension and case."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact = {_normal(name): name for name in names}
        self._whole: dict[str, list[str]] = defaultdict(list)
        self._ends: dict[str, list[str]] = defaultdict(list)
        for name in names:
            key = _normal(name).casefold()
            for form in {key, os.path.splitext(key)[0]}:
                self._whole[form].append(name)
                for ending in _endings(form)[1:]:
                    self._ends[ending].append(name)

    def find(self, text: str) -> list[str]:
        """The images that ``text`` may mean: one, none, or several if it is ambiguous."""
        return self.match(text)[1]

    def match(self, text: str) -> tuple[int, list[str]]:
        """How loose the match is, from 0, and the images."""
        if (key := _normal(text)) in self._exact:
            return 0, [self._exact[key]]
        key = key.casefold()
        if key in self._whole:
            return 1, self._whole[key]
        if key in self._ends:
            return 2, self._ends[key]
        if "/" not in key:
            return 3, []
        # The text may also be a longer path than the name.
        return 3, next((self._whole[end] for end in _endings(key) if end in self._whole), [])


def _endings(name: str) -> list[str]:
    parts = name.split("/")
    return ["/".join(parts[start:]) for start in range(len(parts))]


def _normal(name: str) -> str:
    if not name.isascii():
        # Under an ASCII locale, the bytes of a UTF-8 file name arrive as surrogates.
        name = name.encode(errors="surrogateescape").decode(errors="surrogateescape")
    return unicodedata.normalize("NFC", name).replace("\\", "/")
