"""One photo, seen through the warp to the mean shape and any flow on top of it.

A flow lies on the coarse grid, and shifts each of its pixels to the place that belongs there.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from facerep.errors import BadImageError
from facerep.faces.photos import landmarks_of
from facerep.imaging.arithmetic import (
    gray_to_rgb,
    lerp,
    smoothstep,
    soft_threshold,
    to_float32,
    to_uint8,
)
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.geometry import fit_similarity
from facerep.imaging.grids import halve, identity_map, remap, resize, size_of
from facerep.imaging.warp import jacobian_determinant, resample
from facerep.io.images.pixels import Pixels, Size, to_gray
from facerep.io.sources.source import Source
from facerep.jobs.portrait.canvas import EDGE, NEAR, Canvas
from facerep.jobs.portrait.framing import content

STREAKED = 0.25  # the area of a photo to a pixel, below which it is drawn out into streaks
_OVERSAMPLING = 1.4  # a photo's pixels to one of the frame, below which the warp would soften it


class Warp:
    def __init__(self, source: Source, canvas: Canvas, size: Size, gray: bool) -> None:
        """Decode the photo finely enough to be seen at ``size``."""
        to_photo = fit_similarity(canvas.mesh.target, shape := landmarks_of([source])[0])
        picture = source.decode(
            reduction=abs(to_photo.a) * canvas.grid[1] / size[1] / _OVERSAMPLING
        )
        self.pixels, step = to_gray(picture.pixels) if gray else picture.pixels, picture.reduction
        self.notes, self._canvas, self._size = picture.notes, canvas, size
        centre = shape.mean() / step
        if not (-1 < centre.real < self.pixels.shape[1] and -1 < centre.imag < len(self.pixels)):
            raise BadImageError("its landmarks lie outside it; were they made for another size?")

        a, b = to_photo.a / step, (to_photo.b - (step - 1) / 2 * (1 + 1j)) / step
        self._similarity = np.array([[a.real, -a.imag, b.real], [a.imag, a.real, b.imag]])
        rows, columns = canvas.mesh.places(shape, step).reshape(2, *canvas.grid[::-1])
        bend = cv2.merge([columns, rows]) - cv2.transform(
            identity_map(canvas.grid), self._similarity
        )
        # The long triangles around the face would leave creases in hair and collars.
        self._bend = lerp(bend, gaussian_blur(bend, NEAR / 2), resize(canvas.free, canvas.grid))
        self._span = abs(a)

    def map(self, flow: Pixels | None = None) -> Pixels:
        """Where each pixel of the grid lies in the photo."""
        at = identity_map(self._canvas.grid) if flow is None else shifted(flow, self._canvas.grid)
        bend = self._bend if flow is None else remap(self._bend, at)
        return cv2.transform(at, self._similarity) + bend

    def seen(self, at: Pixels) -> Pixels:
        """RGB from 0 to 1 through a map, sampled once."""
        image = resample(self.pixels, at, self._size, self._span * len(at) / self._size[1])
        return image if image.shape[2:] else gray_to_rgb(image)

    def cover(self, at: Pixels) -> Pixels:
        """On the coarse grid: 1 where the photo has something to show through a map.

        It has not beyond its edge, and hardly in a sliver drawn out wide, as between closed lips.
        """
        (left, top, right, bottom), (x, y) = content(self.pixels), cv2.split(halve(at))
        within = np.minimum.reduce([x - left, right - x, y - top, bottom - y]) / self._span
        whole = soft_threshold(jacobian_determinant(at) / self._span**2, STREAKED) + (
            self._canvas.from_held > -EDGE
        )
        return smoothstep(within, 0, 2 * EDGE) * halve(whole.clip(STREAKED**2, 1))


@dataclass(frozen=True, eq=False)
class Proxy:
    """A small copy of a warped photo, in 8 bits: enough to decide where it goes and what counts."""

    image: Pixels
    matte: Pixels
    """White on the person, and all over where that is not known. On the grid, as the image is."""
    cover: Pixels
    """On the coarse grid."""
    colour: bool

    @classmethod
    def of(cls, canvas: Canvas, gray: bool, source: Source) -> "Proxy":
        warp = Warp(source, canvas, canvas.grid, gray)
        image, cover = to_uint8(warp.seen(at := warp.map())), to_uint8(warp.cover(at))
        return cls(
            image, np.full(image.shape[:2], 255, np.uint8), cover, bool(warp.pixels.shape[2:])
        )


def moved(plane: Pixels, flow: Pixels) -> Pixels:
    """One of a proxy's planes through a flow, as floats."""
    return to_float32(remap(plane, shifted(flow, size_of(plane))))


def shifted(flow: Pixels, size: Size) -> Pixels:
    """A flow as a map of that size."""
    return cv2.add(identity_map(size), resize(flow * (size[1] / len(flow)), size))
