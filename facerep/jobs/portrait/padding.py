"""Find the bars of flat colour that a photo was padded with, as in letterboxing."""

from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import to_float32
from facerep.io.images.pixels import Pixels, to_gray

# These four are fractions of white.
MAX_BORDER_RANGE = 0.015  # how far the colour may vary along a bar's outermost line
MAX_BAR_DRIFT = 0.0075  # how far the line halfway through a bar may differ from the outermost
MIN_CONTENT_STEP = 0.03  # a line that differs this much anywhere is past the end of the bar
MIN_EDGE_STEP = 0.015  # most of a straight edge differs from the bar by this much

SAMPLES_PER_LINE = 20  # at most this many pixels of each line are compared, for speed


class ContentBox(NamedTuple):
    """The part of a photo inside its padding, in pixels. Right and bottom are exclusive."""

    left: int
    top: int
    right: int
    bottom: int


def content_box(pixels: Pixels) -> ContentBox:
    """Return the rectangle of an image that is left once any padding is removed."""
    height, width = pixels.shape[:2]
    top = _bar_thickness(pixels)
    bottom = height - _bar_thickness(pixels[::-1])
    columns = pixels[top:bottom].swapaxes(0, 1)
    left = _bar_thickness(columns)
    right = width - _bar_thickness(columns[::-1])
    return ContentBox(left, top, right, bottom)


def _bar_thickness(lines: Pixels) -> int:
    """Return how many of the first ``lines`` (rows or columns of an image) are padding.

    A bar of padding has one colour, and ends in a straight edge where the picture begins. A plain
    backdrop may have one colour too, but it ends at the curve of a head, so it gives 0.
    """
    outermost_line = to_float32(lines[0])
    range_by_channel = np.ptp(outermost_line, axis=0)
    if range_by_channel.max() > MAX_BORDER_RANGE:
        return 0

    # Find the first line that differs anywhere from the outermost.
    first_half = lines[: len(lines) // 2 + 1]
    stride = lines.shape[1] // SAMPLES_PER_LINE + 1
    samples = to_float32(to_gray(first_half[:, ::stride]))  # (lines, samples)
    differences = np.abs(samples - samples[0])
    has_content = differences.max(axis=1) > MIN_CONTENT_STEP
    # If no line does, this gives 0, and the tests below look for a faint bar one line thick.
    edge_line = int(np.argmax(has_content))

    # The edge is straight if most samples have changed by that line or the next.
    step_at_edge = differences[edge_line : edge_line + 2].max(axis=0)
    edge_is_straight = np.mean(step_at_edge > MIN_EDGE_STEP) > 0.5
    # Halfway to the edge, a bar still has its first colour, whereas a gradient has drifted.
    bar_is_flat = differences[edge_line // 2].max() < MAX_BAR_DRIFT
    # The edge's own line is counted with the bar.
    return edge_line + 1 if edge_is_straight and bar_is_flat else 0
