"""The set's typical shape, and its place in the common frame."""

from collections.abc import Sequence

import numpy as np

from facerep.imaging.geometry import Shape, fit_similarity
from facerep.io.images.pixels import Size

DEFAULT_FRAME_SIZE = (500, 600)
USUAL_VIEW = 25 / 6, 5.0, 5j * (0.5 - 0.47)
"""The width, height and middle of the view around a head, in eye distances.

The eyes are at the origin, 47% of the way down.
"""
# Photos that cover less of that view than this are tight crops, and set the view themselves.
_TIGHT = 0.5


def place_in_frame(typical: Shape, samples: Sequence[tuple[Shape, Size]], frame: Size) -> Shape:
    """Place the typical shape in the frame. ``samples`` are some photos' landmarks and sizes."""
    width, height = frame
    usual_width, usual_height, centre = USUAL_VIEW
    scale = min(width / usual_width, height / usual_height)
    if samples:
        left, right, top, bottom = np.median([_view(*s, typical) for s in samples], axis=0)
        wide, high = right - left, bottom - top
        if min(wide, high) > 1.5 and wide * high < _TIGHT * usual_width * usual_height:
            scale = max(width / wide, height / high)
            centre = complex(left + right, top + bottom) / 2
    return (typical - centre) * scale + complex(width - 1, height - 1) / 2


def _view(shape: Shape, size: Size, typical: Shape) -> tuple[float, float, float, float]:
    """The left, right, top and bottom of a photo, through the middles of its sides."""
    width, height = size
    sides = np.array([0.5j * height, width + 0.5j * height, width / 2, width / 2 + 1j * height])
    sides = fit_similarity(shape, typical)(sides - (0.5 + 0.5j))
    return sides.real.min(), sides.real.max(), sides.imag.min(), sides.imag.max()
