"""The set's typical shape, and its place in the common frame."""

from collections.abc import Sequence

import numpy as np

from facerep.align.geometry import Shape, eye_centres, fit, spread
from facerep.align.schemes import is_known
from facerep.images.pixels import Size
from facerep.solvers.api import solve

FRAME = (500, 600)
USUAL_VIEW = 25 / 6, 5.0, 5j * (0.5 - 0.47)
"""The width, height and middle of the view around a head, in eye distances.

The eyes are at the origin, 47% of the way down.
"""
# Photos that cover less of that view than this are tight crops, and set the view themselves.
_TIGHT = 0.5


def typical_shape(shapes: Sequence[Shape]) -> Shape:
    """The geometric median of the aligned shapes, which one bad detection cannot bend.

    It comes upright, with the origin between its eyes and their distance as the unit.
    """
    typical = _median([(shape - shape.mean()) / spread(shape) for shape in shapes])
    if spread(typical) < 0.1:  # The photos are turned every way, and cancel.
        typical = shapes[0]
    for _ in range(2):
        typical = _median([fit(shape, typical)(shape) for shape in shapes])
    return upright(typical)


def upright(typical: Shape) -> Shape:
    """With the origin between its eyes and their distance as the unit, or about so."""
    if is_known(typical):
        return fit(eye_centres(typical), np.array([-0.5 + 0j, 0.5]))(typical)
    # An unknown scheme stays as most photos hold it. A few points mark eyes, nose and mouth;
    # many also mark the jaw.
    span = (1.2 if len(typical) < 12 else 2.2) / max(np.ptp(typical.real), np.ptp(typical.imag))
    return np.asarray((typical - typical.mean()) * span + 0.45j)


def framed(typical: Shape, samples: Sequence[tuple[Shape, Size]], frame: Size) -> Shape:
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
    sides = fit(shape, typical)(sides - (0.5 + 0.5j))
    return sides.real.min(), sides.real.max(), sides.imag.min(), sides.imag.max()


def _median(shapes: Sequence[Shape]) -> Shape:
    return np.ascontiguousarray(solve(np.array(shapes).view(np.float64)).x).view(np.complex128)
