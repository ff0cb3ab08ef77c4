"""What shows between the lips: the photo's own, unless another face's needs less stretching."""

from dataclasses import dataclass

import numpy as np

from facerep.faces.landmarks.anatomy import lip_gaps, mouth_outline
from facerep.imaging.arithmetic import lerp, smoothstep
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.geometry import Shape
from facerep.imaging.polygons import polygon_mask, smooth_polygon
from facerep.imaging.tone import apply_log_gain
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.layer import Layer
from facerep.jobs.transform.shape import SHUT
from facerep.jobs.transform.tiles import Tile

_SOFT = 0.008  # eye distances: the edge of a lip
_SHOWS = 0.6  # the logarithm of a stretch that shows
_SQUEEZE = 0.3  # how much a squeeze shows, against a stretch
_DOUBTFUL = 0.04, 0.1  # eye distances: detected points stand this far apart on some closed lips
_LIGHT = 0.2  # the part of a difference between two skins that is put down to the light


@dataclass(frozen=True, eq=False)
class Mouth:
    outline: Shape
    donor: Layer
    share: float
    """The donor's, of what shows."""
    gain: Pixels
    """Brings the donor's teeth into the result's light."""

    @classmethod
    def of(cls, points: Shape, photo: Layer, donor: Layer, tone: Pixels | float) -> "Mouth | None":
        """``tone`` is what the photo's skin gains. None if the scheme does not mark the opening."""
        if (outline := mouth_outline(points)) is None:
            return None
        gap, own, theirs = map(gap_of, (points, photo.face.shape, donor.face.shape))
        sure = max(own * _step(own, *_DOUBTFUL), SHUT)
        share = _step(strain(sure, gap) - strain(theirs, gap), 0, _SHOWS)
        share *= _step(abs(np.log(gap / own)), 0, _SHOWS)
        skin = photo.skin.bare * donor.skin.bare + 1e-9
        lighter = np.average(photo.tones + tone - donor.tones, axis=(0, 1), weights=skin)
        return cls(smooth_polygon(outline), donor, share, _LIGHT * lighter.astype(np.float32))

    def opening(self, tile: Tile) -> Pixels | None:
        outline, (width, height) = self.outline - tile.corner, tile.size
        x, y = outline.real, outline.imag
        if x.max() < 0 or y.max() < 0 or x.min() > width or y.min() > height:
            return None
        return gaussian_blur(polygon_mask(outline, tile.size), _SOFT * tile.unit)

    def on(self, picture: Pixels, tile: Tile, opening: Pixels) -> Pixels:
        teeth = apply_log_gain(self.donor.seen(tile), self.gain[None, None])
        return lerp(picture, teeth, self.share * opening)


def gap_of(shape: Shape) -> float:
    return float(lip_gaps(shape).max(initial=SHUT))


def strain(own: float, gap: float) -> float:
    """How badly a mouth of its ``own`` gap fills another: 1 or more is a smear."""
    stretch = float(np.log(gap / own))
    return max(stretch, -_SQUEEZE * stretch)


def fits(shape: Shape, points: Shape) -> float:
    """From 1, if the mouth of ``shape`` fills that of ``points`` well, to 0."""
    return 1 - _step(strain(gap_of(shape), gap_of(points)), _SHOWS, 2 * _SHOWS)


def _step(value: float, low: float, high: float) -> float:
    return float(smoothstep(np.array(value), low, high))
