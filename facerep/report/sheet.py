"""The portraits of several groups side by side, each with its label and count."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont, features

from facerep.io.images.pixels import Pixels, Size, convert_depth, flatten_on_white, white_level
from facerep.support.text import format_count, printable

_MOST_ACROSS = 5
_NARROWEST = 240  # a cell, so that a label has room under a small portrait
_LINES = 2
# In widths of a cell: the gap, the type, and the most that a caption takes with its gaps.
_GAP, _EM, _BELOW = 0.04, 0.065, 0.35


def draw_sheet(groups: Sequence[tuple[str, int, Pixels]]) -> tuple[Pixels, list[str]]:
    """From each group's label, count and image: the sheet, at their depth, and warnings."""
    height, width = groups[0][2].shape[:2]
    cell = max(width, _NARROWEST)
    gap, em = round(_GAP * cell), round(_EM * cell)
    down, across = _grid(len(groups))

    captions, warnings = [], []
    for number, (label, _, _) in enumerate(groups, start=1):
        if (file := _font_for(text := printable(label))) is None:
            text, file = f"Group {number}", _own_font()
            warnings.append(
                f"The sheet says '{text}' for '{printable(label)}', which no font here can draw. "
                "Install a font for its script, such as one of the Noto family."
            )
        captions.append(_fitted(text, file, em, cell))
    text_height = round(1.3 * em * max(len(lines) for _, lines in captions))
    pitch = height + text_height + round(1.5 * em) + gap

    white = int(white_level(dtype := groups[0][2].dtype))
    channels = 3 if any(image.ndim == 3 for _, _, image in groups) else 1
    sheet = np.full((down * pitch + gap, across * (cell + gap) + gap, channels), white, dtype)
    for place, ((_, count, image), caption) in enumerate(zip(groups, captions, strict=True)):
        top, left = gap + place // across * pitch, gap + place % across * (cell + gap)
        inset, below = left + cell // 2 - width // 2, top + height
        sheet[top:below, inset : inset + width] = np.atleast_3d(flatten_on_white(image))
        words = _caption(*caption, count, em, (cell, pitch - height))
        sheet[below : top + pitch, left : left + cell] = convert_depth(words, dtype)[..., None]
    return sheet if channels == 3 else sheet[..., 0], warnings


def sheet_pixels(count: int, size: Size) -> int:
    """At most, for ``count`` portraits."""
    (down, across), cell = _grid(count), max(size[0], _NARROWEST)
    return round(down * (size[1] + _BELOW * cell) * across * cell * (1 + 2 * _GAP))


def _grid(count: int) -> tuple[int, int]:
    down = math.ceil(count / max(_MOST_ACROSS, math.ceil(count**0.5)))
    return down, math.ceil(count / down)


def _caption(
    font: ImageFont.FreeTypeFont, lines: list[str], count: int, em: int, size: Size
) -> Pixels:
    paper, middle, y = Image.new("L", size, 255), size[0] // 2, 0
    pen, small = ImageDraw.Draw(paper), ImageFont.truetype(_own_font(), round(0.75 * em))
    for line in lines:
        pen.text((middle, y := y + round(1.3 * em)), line, 20, font, "ms")
    pen.text((middle, y + round(1.15 * em)), format_count(count, "face"), 95, small, "ms")
    return np.asarray(paper)


def _fitted(text: str, file: str, em: int, room: int) -> tuple[ImageFont.FreeTypeFont, list[str]]:
    """Wrap a label, then shrink it, and only then cut it short."""
    for size in (em, round(0.8 * em), round(0.62 * em)):
        font = ImageFont.truetype(file, size)
        if len(lines := list(_wrapped(text[:300], font, room))) <= _LINES:
            return font, lines
    return font, [*lines[: _LINES - 1], lines[_LINES - 1][:-2] + "\u2026"]


def _wrapped(text: str, font: ImageFont.FreeTypeFont, room: int) -> Iterator[str]:
    while text:
        end = next(
            (n for n in range(1, len(text)) if font.getlength(text[: n + 1]) > room), len(text)
        )
        if end < len(text) and (space := text.rfind(" ", 0, end + 1)) > 0:
            end = space
        yield text[:end]
        text = text[end:].lstrip()


def _font_for(text: str) -> str | None:
    """A font with every letter. Scripts that join or reorder letters also need Pillow's Raqm."""
    if text.isascii():
        return _own_font()
    shaped = any(
        unicodedata.bidirectional(c) in ("R", "AL")
        or "\u0900" <= c < "\u0e00"
        or "\u0f00" <= c < "\u10a0"
        or "\u1780" <= c < "\u1800"
        for c in text
    )
    if shaped and not features.check("raqm"):
        return None
    needed = {ord(c) for c in text if unicodedata.category(c) != "Cf"}
    return next((file for file in _fonts() if needed <= _letters(file)), None)


def _fonts() -> Iterator[str]:
    yield _own_font()
    from matplotlib.font_manager import findSystemFonts

    # A last-resort font has a box for every letter, and one of emoji has a single size.
    files = (
        f for f in findSystemFonts() if not any(w in f.lower() for w in ("lastresort", "emoji"))
    )
    yield from sorted(files, key=lambda f: ("regular" not in f.lower(), "sans" not in f.lower(), f))


@cache
def _own_font() -> str:
    """matplotlib's, found without the cost of importing it."""
    spec = find_spec("matplotlib")
    assert spec is not None and spec.origin is not None
    return str(Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf")


def _letters(file: str) -> set[int]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(file)
    except (OSError, RuntimeError):
        return set()
    return set(font.get_charmap()) if font.scalable else set()
