"""The sheet: the portraits of several groups in a grid, each above its label and number of faces.

A *cell* of the grid holds one portrait and its caption. The font size, or *em*, and the gaps grow
with the width of a cell.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from facerep.io.images.pixels import Pixels, Size, convert_depth, flatten_on_white, white_level
from facerep.report.fonts import default_font, find_font
from facerep.support.text import format_count, printable

_USUAL_MAX_COLUMNS = 5  # more than 25 groups get a square grid instead
_MIN_CELL_WIDTH = 240  # pixels, so that a label has room under a small portrait
_MAX_LABEL_LINES = 2
_MAX_LABEL_CHARACTERS = 300  # more than could ever fit; it bounds the work of wrapping
_LABEL_SCALES = (1, 0.8, 0.62)  # font sizes that are tried for a label, in ems

# Lengths as fractions of the cell's width.
_GAP = 0.04
_EM = 0.065
_MAX_CAPTION_HEIGHT = 0.35  # with its gaps

# Lengths in ems.
_LABEL_LINE_HEIGHT = 1.3
_COUNT_LINE_HEIGHT = 1.5
_COUNT_BASELINE = 1.15  # below the baseline of the label's last line
_COUNT_FONT_SIZE = 0.75

# Grey levels of 255.
_LABEL_INK = 20
_COUNT_INK = 95


class SheetEntry(NamedTuple):
    """One group's portrait, and what its caption says."""

    label: str
    face_count: int
    image: Pixels


class WrappedLabel(NamedTuple):
    font: ImageFont.FreeTypeFont
    lines: list[str]


def draw_sheet(entries: Sequence[SheetEntry]) -> tuple[Pixels, list[str]]:
    """Return the sheet, and a warning for each label that could not be drawn.

    The portraits must have one size and dtype. The sheet has that dtype, and is grey if all are.
    """
    height, width = entries[0].image.shape[:2]
    dtype = entries[0].image.dtype
    cell_width = max(width, _MIN_CELL_WIDTH)
    gap = round(_GAP * cell_width)
    em = round(_EM * cell_width)

    # Every caption is as high as the one whose label takes the most lines.
    labels, warnings = _wrap_labels([entry.label for entry in entries], em, cell_width)
    line_count = max(len(label.lines) for label in labels)
    label_height = round(_LABEL_LINE_HEIGHT * em * line_count)
    caption_height = label_height + round(_COUNT_LINE_HEIGHT * em) + gap
    cell_height = height + caption_height

    # Start from a white sheet. A grey one has a single channel, which is dropped at the end.
    row_count, column_count = _grid_shape(len(entries))
    has_colour = any(entry.image.ndim == 3 for entry in entries)
    sheet_height = row_count * cell_height + gap
    sheet_width = column_count * (cell_width + gap) + gap
    white = int(white_level(dtype))
    sheet = np.full((sheet_height, sheet_width, 3 if has_colour else 1), white, dtype)

    for index, (entry, label) in enumerate(zip(entries, labels, strict=True)):
        row, column = divmod(index, column_count)
        top = gap + row * cell_height
        left = gap + column * (cell_width + gap)
        portrait_left = left + cell_width // 2 - width // 2
        _paste(sheet, flatten_on_white(entry.image), top, portrait_left)
        caption = _draw_caption(label, entry.face_count, em, (cell_width, caption_height))
        _paste(sheet, convert_depth(caption, dtype), top + height, left)
    if not has_colour:
        sheet = sheet[..., 0]
    return sheet, warnings


def max_sheet_pixels(portrait_count: int, size: Size) -> int:
    """Return an upper bound on the number of pixels in a sheet of portraits of this size."""
    width, height = size
    row_count, column_count = _grid_shape(portrait_count)
    cell_width = max(width, _MIN_CELL_WIDTH)
    sheet_height = row_count * (height + _MAX_CAPTION_HEIGHT * cell_width)
    # Allowing a gap on both sides of every cell also covers the sheet's margins.
    sheet_width = column_count * cell_width * (1 + 2 * _GAP)
    return round(sheet_height * sheet_width)


def _grid_shape(cell_count: int) -> tuple[int, int]:
    """Return the numbers of rows and of columns, with the rows about equally full."""
    max_columns = max(_USUAL_MAX_COLUMNS, math.ceil(cell_count**0.5))
    row_count = math.ceil(cell_count / max_columns)
    return row_count, math.ceil(cell_count / row_count)


def _paste(sheet: Pixels, image: Pixels, top: int, left: int) -> None:
    height, width = image.shape[:2]
    sheet[top : top + height, left : left + width] = np.atleast_3d(image)


def _wrap_labels(
    labels: Sequence[str], em: int, width: int
) -> tuple[list[WrappedLabel], list[str]]:
    """Fit each label into ``width`` pixels. Return the wrapped labels, and any warnings.

    A label that no installed font can draw is replaced by the group's number.
    """
    wrapped = []
    warnings = []
    for number, label in enumerate(labels, start=1):
        text = printable(label)
        font_file = find_font(text)
        if font_file is None:
            text = f"Group {number}"
            font_file = default_font()
            warnings.append(
                f"The sheet shows '{text}' for '{printable(label)}', because no installed font can "
                "draw that label. Install a font for its script, such as one of the Noto family."
            )
        wrapped.append(_fit_label(text, font_file, em, width))
    return wrapped, warnings


def _fit_label(text: str, font_file: str, em: int, width: int) -> WrappedLabel:
    """Wrap a label. If it takes too many lines, shrink it, and as a last resort cut it short."""
    for scale in _LABEL_SCALES:
        font = ImageFont.truetype(font_file, round(scale * em))
        lines = list(_wrap(text[:_MAX_LABEL_CHARACTERS], font, width))
        if len(lines) <= _MAX_LABEL_LINES:
            return WrappedLabel(font, lines)
    # Even the smallest font needs too many lines. Drop the rest, and make room for an ellipsis.
    lines = lines[:_MAX_LABEL_LINES]
    lines[-1] = lines[-1][:-2] + "\N{HORIZONTAL ELLIPSIS}"
    return WrappedLabel(font, lines)


def _wrap(text: str, font: ImageFont.FreeTypeFont, width: int) -> Iterator[str]:
    """Yield lines of at most ``width`` pixels, broken at a space where there is one."""
    while text:
        # Take as many characters as fit, but at least one.
        end = 1
        while end < len(text) and font.getlength(text[: end + 1]) <= width:
            end += 1
        if end < len(text):
            # Break at the last space instead, which may be the first character that did not fit.
            last_space = text[: end + 1].rfind(" ")
            if last_space > 0:  # A break at a leading space would give an empty line.
                end = last_space
        yield text[:end]
        text = text[end:].lstrip()


def _draw_caption(label: WrappedLabel, face_count: int, em: int, size: Size) -> Pixels:
    """Return an 8-bit grey picture of the label and, below it, the number of faces, centred."""
    caption = Image.new("L", size, "white")
    draw = ImageDraw.Draw(caption)
    middle = caption.width // 2
    baseline = 0
    # The anchor "ms" is the middle of the text's baseline.
    for line in label.lines:
        baseline += round(_LABEL_LINE_HEIGHT * em)
        draw.text((middle, baseline), line, fill=_LABEL_INK, font=label.font, anchor="ms")
    baseline += round(_COUNT_BASELINE * em)
    count_font = ImageFont.truetype(default_font(), round(_COUNT_FONT_SIZE * em))
    count_text = format_count(face_count, "face")
    draw.text((middle, baseline), count_text, fill=_COUNT_INK, font=count_font, anchor="ms")
    return np.asarray(caption)
