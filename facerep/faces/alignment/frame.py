"""Decide where the typical shape lies in the *frame*, the rectangle of the output picture.

A *shape* is an array of landmarks as complex numbers, x + iy. The *typical shape* is the median of
a set's shapes. It has its origin between the eyes, and its unit is the *eye distance*, between the
centres of the eyes. A *view* is a rectangle around the face, in those coordinates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from facerep.imaging.geometry import Shape, fit_similarity
from facerep.io.images.pixels import Size

_TIGHT_CROP_AREA = 0.5  # of the usual view; photos that show less are tight crops
_MIN_VIEW_SIDE = 1.5  # eye distances; photos that show less than this do not set the view


class ViewRectangle(NamedTuple):
    """A rectangle around a face, in eye distances from between the eyes."""

    width: float
    height: float
    centre: complex


DEFAULT_FRAME_SIZE = (500, 600)  # pixels
_USUAL_HEIGHT = 5.0  # eye distances
_USUAL_EYE_LEVEL = 0.47  # of that height, from the top
USUAL_VIEW = ViewRectangle(
    width=_USUAL_HEIGHT * 5 / 6,
    height=_USUAL_HEIGHT,
    centre=1j * _USUAL_HEIGHT * (0.5 - _USUAL_EYE_LEVEL),
)
"""The view that shows a whole head. Its sides are as 5 to 6, like those of the default frame."""


def place_in_frame(typical: Shape, samples: Sequence[tuple[Shape, Size]], frame: Size) -> Shape:
    """Return the typical shape in the pixel coordinates of a frame of size ``frame``.

    Normally the frame shows `USUAL_VIEW`, a fixed rectangle around a whole head. Tightly cropped
    photos would leave much of that empty, so the frame then shows just what they typically show.
    ``samples`` holds the landmarks and sizes of some of the photos, from which that is judged.
    """
    width, height = frame
    photo_view = _median_view(samples, typical) if samples else None
    if photo_view is not None and _is_tight_crop(photo_view):
        view = photo_view
        scale = max(width / view.width, height / view.height)  # The view covers the whole frame.
    else:
        view = USUAL_VIEW
        scale = min(width / view.width, height / view.height)  # The whole view fits in the frame.
    frame_centre = complex(width - 1, height - 1) / 2
    return (typical - view.centre) * scale + frame_centre


def _is_tight_crop(view: ViewRectangle) -> bool:
    """Return whether the view is much smaller than the usual one, but still holds a face."""
    max_area = _TIGHT_CROP_AREA * USUAL_VIEW.width * USUAL_VIEW.height
    return min(view.width, view.height) > _MIN_VIEW_SIDE and view.width * view.height < max_area


def _median_view(samples: Sequence[tuple[Shape, Size]], typical: Shape) -> ViewRectangle:
    """Return the view that photos typically show, given each one's landmarks and size."""
    bounds = [_photo_bounds(shape, size, typical) for shape, size in samples]
    left, right, top, bottom = np.median(bounds, axis=0)
    centre = complex(left + right, top + bottom) / 2
    return ViewRectangle(width=right - left, height=bottom - top, centre=centre)


def _photo_bounds(shape: Shape, size: Size, typical: Shape) -> list[float]:
    """Return the left, right, top and bottom of a photo, in the coordinates of ``typical``.

    The photo has ``size`` and the landmarks ``shape``. It may be tilted in those coordinates, so
    the bounds pass through the middles of its sides.
    """
    width, height = size
    left_and_right = [complex(0, height / 2), complex(width, height / 2)]
    top_and_bottom = [complex(width / 2, 0), complex(width / 2, height)]
    first_pixel_centre = 0.5 + 0.5j  # where the landmarks' origin is, from the photo's corner
    middles_in_photo = np.array(left_and_right + top_and_bottom) - first_pixel_centre
    to_typical = fit_similarity(shape, typical)
    middles_in_typical = to_typical(middles_in_photo)
    x, y = middles_in_typical.real, middles_in_typical.imag
    return [x.min(), x.max(), y.min(), y.max()]
