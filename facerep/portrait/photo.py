"""One photo, seen through the warp to the typical shape and any flow on top of it."""

import cv2
import numpy as np

from facerep.align.geometry import fit
from facerep.errors import BadImageError
from facerep.images.pixels import Pixels, Size, as_gray
from facerep.imaging.filters import as_floats, blur, mix, ramp, resized, sampled
from facerep.imaging.warp import area_of
from facerep.portrait.canvas import Canvas
from facerep.sources.source import Source

_FEATHER = 5  # over which a photo fades out at its edge


class Photo:
    def __init__(self, source: Source, canvas: Canvas, *, gray: bool, sharp: bool) -> None:
        """Decode finely enough for the frame if ``sharp``, else for the grid."""
        shape = source.landmarks
        assert shape is not None
        to_photo = fit(canvas.mesh.target, shape)
        span = abs(to_photo.a)
        picture = source.decode(reduction=span / canvas.zoom / 1.4 if sharp else span / 1.2)
        self.pixels, step = as_gray(picture.pixels) if gray else picture.pixels, picture.reduction
        self.notes, self._canvas, self._span = picture.notes, canvas, span / step
        centre = shape.mean() / step
        if not (-1 < centre.real < self.pixels.shape[1] and -1 < centre.imag < len(self.pixels)):
            raise BadImageError("its landmarks lie outside it; were they made for another size?")

        a, b = to_photo.a / step, (to_photo.b - (step - 1) / 2 * (1 + 1j)) / step
        self._similarity = np.array([[a.real, -a.imag, b.real], [a.imag, a.real, b.imag]])
        rows, columns = canvas.mesh.places(shape, step).reshape(2, *canvas.grid[::-1])
        bend = cv2.merge([columns, rows]) - cv2.transform(canvas.places, self._similarity)
        # The long triangles around the face would leave creases in hair and collars.
        self._bend = mix(bend, blur(bend, 7), ramp(canvas.beyond, 0, 16))

    def places(self, flow: Pixels | None = None) -> Pixels:
        """Where each pixel of the grid lies in the photo."""
        at = self._canvas.places if flow is None else self._canvas.places + flow
        bend = self._bend if flow is None else sampled(self._bend, at)
        return cv2.transform(at, self._similarity) + bend

    def cover(self, places: Pixels) -> Pixels:
        """1 where those places lie inside the photo, falling to 0 at its edge."""
        height, width = self.pixels.shape[:2]
        x, y = cv2.split(places)
        inside = np.minimum(np.minimum(x, width - 1 - x), np.minimum(y, height - 1 - y))
        return ramp(inside, 0, _FEATHER * self._span)

    def unstretched(self, places: Pixels) -> Pixels:
        """Near 0 where the warp draws a sliver out wide, as between closed lips in a smile."""
        return 0.05 + 0.95 * ramp(area_of(places) / self._span**2, 0.15, 0.45)

    def seen(self, places: Pixels, size: Size) -> Pixels:
        """RGB from 0 to 1 at those places, sampled once, at ``size``."""
        step = self._span * len(places) / size[1]
        rim = np.concatenate([places[0], places[-1], places[:, 0], places[:, -1]])
        last = np.array(self.pixels.shape[1::-1]) - 1
        left, top = (rim.min(axis=0) - 4 * step - 4).clip(0, last).astype(int)
        right, bottom = (rim.max(axis=0) + 4 * step + 4).clip(0, last).astype(int) + 1
        region = np.ascontiguousarray(self.pixels[top:bottom, left:right])
        if step > 1.05:
            region = blur(region, 0.45 * (step**2 - 1) ** 0.5)
        at = _enlarged(cv2.subtract(places, (float(left), float(top), 0, 0)), size)  # type: ignore[call-overload]
        seen = sampled(region, at, cv2.INTER_LINEAR if step > 1.3 else cv2.INTER_CUBIC)
        seen = as_floats(seen.clip(0, 1) if seen.dtype.kind == "f" else seen)
        return seen if seen.ndim == 3 else cv2.merge([seen] * 3)


def _enlarged(places: Pixels, size: Size) -> Pixels:
    """Resize a map, continuing its slope to the very edge, where OpenCV would hold it still."""
    height, width = places.shape[:2]
    if size[1] <= height:
        return resized(places, size)
    padded = np.pad(places, ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
    x, y = width / size[0], height / size[1]
    matrix = np.array([[x, 0, x / 2 + 0.5], [0, y, y / 2 + 0.5]])
    way = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.merge([cv2.warpAffine(axis, matrix, size, flags=way) for axis in cv2.split(padded)])
