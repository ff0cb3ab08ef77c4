"""The portraits of several groups side by side, each with its label and count."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont, features

from facerep.basics.text import counted, shown
from facerep.images.pixels import Pixels

_MOST_ACROSS = 5
_NARROWEST = 240  # a cell, so that a label has room under a small portrait
_LINES = 2


def draw_sheet(groups: Sequence[tuple[str, int, Pixels]]) -> tuple[Pixels, list[str]]:
    """From each group's label, count and image: the sheet, and warnings about labels."""
    height, width = groups[0][2].shape[:2]
    cell = max(width, _NARROWEST)
    gap, em = round(0.04 * cell), round(0.065 * cell)
    down = math.ceil(len(groups) / max(_MOST_ACROSS, math.ceil(len(groups) ** 0.5)))
    across = math.ceil(len(groups) / down)

    captions, warnings = [], []
    for number, (label, _, _) in enumerate(groups, start=1):
        if (file := _font_for(text := shown(label))) is None:
            text, file = f"Group {number}", _own_font()
            warnings.append(
                f"The sheet says '{text}' for '{shown(label)}', which no font here can draw. "
                "Install a font for its script, such as one of the Noto family."
            )
        captions.append(_fitted(text, file, em, cell))
    text_height = round(1.3 * em * max(len(lines) for _, lines in captions))
    pitch = height + text_height + round(1.5 * em) + gap

    sheet = np.ones((down * pitch + gap, across * (cell + gap) + gap, 3))
    ink = Image.new("L", sheet.shape[1::-1])
    pen, small = ImageDraw.Draw(ink), ImageFont.truetype(_own_font(), round(0.75 * em))
    for place, ((_, count, image), (font, lines)) in enumerate(zip(groups, captions, strict=True)):
        top, middle = gap + place // across * pitch, gap + place % across * (cell + gap) + cell // 2
        left, y = middle - width // 2, top + height
        sheet[top:y, left : left + width] = _on_white(image)
        for line in lines:
            pen.text((middle, y := y + round(1.3 * em)), line, 235, font, "ms")
        pen.text((middle, y + round(1.15 * em)), counted(count, "face"), 160, small, "ms")
    sheet *= 1 - np.asarray(ink)[..., None] / 255
    return sheet if any(image.ndim == 3 for _, _, image in groups) else sheet[..., 0], warnings


def _on_white(image: Pixels) -> Pixels:
    image = np.atleast_3d(image)
    return 1 + (image[..., :3] - 1) * image[..., 3:] if image.shape[2] == 4 else image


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
