"""Find a font file that can draw a user's text, in whatever script it is written."""

import unicodedata
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PIL import features

# Code points of scripts whose letters join or change order: the Indic ones, Tibetan and Myanmar,
# and Khmer. Like right-to-left scripts, they need the text shaping of Pillow's optional Raqm.
_SHAPED_SCRIPTS = (range(0x0900, 0x0E00), range(0x0F00, 0x10A0), range(0x1780, 0x1800))
_RIGHT_TO_LEFT = ("R", "AL")  # Unicode's bidirectional classes
_INVISIBLE_CATEGORY = "Cf"  # Unicode's format characters, such as joiners, which need no glyph


def find_font(text: str) -> str | None:
    """Return the path of a font that can draw all of ``text``, or None if there is none."""
    if text.isascii():
        return default_font()
    if any(_needs_shaping(character) for character in text) and not features.check("raqm"):
        return None
    code_points = {
        ord(character)
        for character in text
        if unicodedata.category(character) != _INVISIBLE_CATEGORY
    }
    for font_file in _candidate_fonts():
        if code_points <= _supported_code_points(font_file):
            return font_file
    return None


@cache
def default_font() -> str:
    """Return the path of matplotlib's DejaVu Sans, without the cost of importing matplotlib."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return str(Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf")


def _needs_shaping(character: str) -> bool:
    """Return whether the character's script runs from right to left, or joins or reorders."""
    if unicodedata.bidirectional(character) in _RIGHT_TO_LEFT:
        return True
    return any(ord(character) in script for script in _SHAPED_SCRIPTS)


def _candidate_fonts() -> Iterator[str]:
    """Yield the default font, and then the system's fonts with regular sans-serif ones first."""
    yield default_font()
    from matplotlib.font_manager import findSystemFonts

    # A last-resort font draws a box for every letter, and an emoji font has only one size.
    usable = [
        path
        for path in findSystemFonts()
        if "lastresort" not in path.lower() and "emoji" not in path.lower()
    ]
    yield from sorted(usable, key=_regular_sans_first)


def _regular_sans_first(path: str) -> tuple[bool, bool, str]:
    """Return a key that sorts font files by "regular" in their path, and then by "sans"."""
    is_regular = "regular" in path.lower()
    is_sans = "sans" in path.lower()
    return not is_regular, not is_sans, path  # False sorts first.


def _supported_code_points(font_file: str) -> set[int]:
    """Return the characters that a font has; none if it is unreadable or of a fixed size."""
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(font_file)
    except (OSError, RuntimeError):
        return set()
    return set(font.get_charmap()) if font.scalable else set()
