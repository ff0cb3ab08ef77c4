"""A photo as a grey image pyramid, from which views are cut at any place, angle and scale.

Positions are complex numbers x + iy, and whole coordinates are the centres of pixels.

Level 0 is the photo as it was decoded, ``_reduction`` times smaller than its full size. Each
further level is half the size of the one before.
"""

import math

import cv2
import numpy as np

from facerep.imaging.geometry import Similarity
from facerep.io.images.pixels import Pixels, Size, convert_depth, to_gray
from facerep.io.sources.source import Source

# A photo is first decoded with about this many pixels, which is enough for most searches.
_INITIAL_PIXEL_COUNT = 400e3
# A view enlarges reduced pixels by at most this factor. Beyond it, finer pixels are used.
_MAX_ENLARGEMENT = 1.25


class GrayPyramid:
    """An 8-bit grey photo, and copies of it that halve in size.

    Both are made on demand: a JPEG is decoded in full only if a view needs that much detail.
    """

    size: Size
    """The width and height of the full photo, in pixels."""
    area: int
    """The number of pixels in the full photo."""

    def __init__(self, source: Source) -> None:
        """Decode the photo, at a reduced size if it is a large JPEG."""
        self._source = source
        area_reduction = source.pixel_count() / _INITIAL_PIXEL_COUNT
        self._decode(reduction=math.sqrt(area_reduction))  # This sets _levels and _reduction.
        height, width = self._levels[0].shape
        self.size = (width * self._reduction, height * self._reduction)  # of the full photo
        self.area = math.prod(self.size)

    def view(self, to_photo: Similarity, size: Size) -> Pixels:
        """Return a uint8 view of the photo, with its contrast stretched to the range 0 to 255.

        ``size`` is the view's width and height. ``to_photo`` is the map z -> a z + b from the
        view's pixels to those of the full photo. Beyond the photo, its edge continues.
        """
        level = self._prepare_level(spacing=abs(to_photo.a))

        # Point p of the full photo is (p - first_pixel_centre) / level_pixel_size in the level.
        # The offset arises because a decoded pixel lies at the centre of the block that it covers.
        first_pixel_centre = (self._reduction - 1) * (0.5 + 0.5j)
        level_pixel_size = self._reduction * 2**level
        a = to_photo.a / level_pixel_size
        b = (to_photo.b - first_pixel_centre) / level_pixel_size
        # This is z -> a z + b, from the view to the level, as OpenCV's 2 x 3 matrix.
        view_to_level = np.array([[a.real, -a.imag, b.real], [a.imag, a.real, b.imag]])

        pixels = cv2.warpAffine(
            self._levels[level],
            view_to_level,
            size,
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        return cv2.normalize(pixels, pixels, 0, 255, cv2.NORM_MINMAX)

    def _prepare_level(self, spacing: float) -> int:
        """Build the coarsest level that has enough detail for a view, and return its index.

        ``spacing`` is the size of one of the view's pixels. All sizes here are in pixels of the
        full photo, so a pixel of level k has the size ``_reduction * 2**k``. The photo is decoded
        again if a view needs finer pixels than level 0 has.
        """
        max_pixel_size = _MAX_ENLARGEMENT * spacing
        is_level_0_too_coarse = self._reduction > max_pixel_size
        photo_has_more_detail = self._reduction > 1
        if is_level_0_too_coarse and photo_has_more_detail:
            self._decode(reduction=spacing)
        halvings = math.log2(max_pixel_size / self._reduction)
        level = max(0, int(halvings))
        while len(self._levels) <= level:
            self._levels.append(cv2.pyrDown(self._levels[-1]))
        return level

    def _decode(self, reduction: float) -> None:
        """Start the pyramid afresh from the photo, decoded up to ``reduction`` times smaller."""
        decoded = self._source.decode(reduction=reduction, gray=True)
        gray = convert_depth(to_gray(decoded.pixels), np.uint8)
        self._reduction = decoded.reduction
        self._levels = [np.ascontiguousarray(gray)]
