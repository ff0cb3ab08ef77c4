"""The common frame: where the eyes go, and the set's typical shape."""

from collections.abc import Sequence

import numpy as np

from facerep.align.geometry import Shape, anchors, fit, has_eyes, spread
from facerep.options import Size
from facerep.solvers.api import solve

# The view around a head, in eye distances, and the height of the eyes in it.
_WIDTH, _HEIGHT, _EYE_LEVEL = 25 / 6, 5.0, 0.47
# Photos that cover less of that view than this are tight crops, and set the view themselves.
_TIGHT = 0.5


def template(shapes: Sequence[Shape], samples: Sequence[tuple[Shape, Size]], frame: Size) -> Shape:
    """Where the anchors go in the frame. ``samples`` are some photos' landmarks and sizes."""
    unit = np.array([-0.5 + 0j, 0.5]) if has_eyes(shapes[0]) else _unit_shape(shapes)
    width, height = frame
    scale = min(width / _WIDTH, height / _HEIGHT)
    centre = complex(0, (0.5 - _EYE_LEVEL) * _HEIGHT)
    if samples:
        left, right, top, bottom = np.median([_view(*sample, unit) for sample in samples], axis=0)
        wide, high = right - left, bottom - top
        if min(wide, high) > 1.5 and wide * high < _TIGHT * _WIDTH * _HEIGHT:
            scale = max(width / wide, height / high)
            centre = complex(left + right, top + bottom) / 2
    return (unit - centre) * scale + complex(width - 1, height - 1) / 2


def _view(shape: Shape, size: Size, unit: Shape) -> tuple[float, float, float, float]:
    """The left, right, top and bottom of a photo, through the middles of its sides."""
    width, height = size
    sides = np.array([0.5j * height, width + 0.5j * height, width / 2, width / 2 + 1j * height])
    sides = fit(anchors(shape), unit)(sides - (0.5 + 0.5j))
    return sides.real.min(), sides.real.max(), sides.imag.min(), sides.imag.max()


def typical_shape(shapes: Sequence[Shape], onto: Shape) -> Shape:
    """The geometric median of the aligned shapes, which one bad detection cannot bend."""
    return _median([fit(anchors(shape), onto)(shape) for shape in shapes])


def _unit_shape(shapes: Sequence[Shape]) -> Shape:
    """For an unknown scheme: the typical shape as most photos hold it, in about eye distances."""
    shape = _median([(shape - shape.mean()) / spread(shape) for shape in shapes])
    shape = typical_shape(shapes, shape if spread(shape) > 0.1 else shapes[0])
    shape -= shape.mean()
    # A few points mark eyes, nose and mouth; many also mark the jaw.
    span = 1.2 if len(shape) < 12 else 2.2
    return shape * (span / max(np.ptp(shape.real), np.ptp(shape.imag))) + 0.45j


def _median(shapes: Sequence[Shape]) -> Shape:
    return np.ascontiguousarray(solve(np.array(shapes).view(np.float64)).x).view(np.complex128)
