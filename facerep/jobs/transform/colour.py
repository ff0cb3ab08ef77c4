"""Add the difference of two faces' logarithms to the photo's, with no seam and no ghost.

Where all three show a face, the difference is taken pixel by pixel. The rest of the photo's skin
gets its smooth continuation, and hair, clothes and background get nothing.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from facerep.faces.landmarks.anatomy import face_outline
from facerep.imaging.arithmetic import lerp, luma, multiply_channels, smoothstep
from facerep.imaging.filters import gaussian_blur, inpaint, local_mean
from facerep.imaging.geometry import Shape
from facerep.imaging.matting import EdgeMatte
from facerep.imaging.tone import LOG_OFFSET, apply_log_gain, to_log
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.face import in_colour
from facerep.jobs.transform.grid import GRID, UNIT, depth_in, in_cells
from facerep.jobs.transform.layer import Layer
from facerep.jobs.transform.mouth import fits
from facerep.jobs.transform.tiles import Tile

# In eye distances:
_FEATHER = 0.04, 0.3  # inwards from the outline, where the three faces' edges disagree
_HAIRLINE = 0.06  # the same, from the hair
_TONE = 0.2  # the blur that leaves a skin's tone
_PORES = 0.012

_GRAIN = 0.04  # in the logarithm: so much of a difference that is finer than pores is left out
_OVER = 0.15  # in the logarithm: the most that a place gets lighter than it is in any of the faces
_DARK, _LIGHT = -0.03, 1.1  # the tones that would not lighten at all
_RIM = 1 - smoothstep(abs(GRID).astype(np.float32), 0.75, 0.99)


@dataclass(frozen=True, eq=False)
class Colouring:
    photo: Layer
    to: Layer
    origin: Layer
    amount: float
    everywhere: bool
    trust: Pixels
    """On the grid: how far the difference is taken pixel by pixel."""
    tone: Pixels
    """On the grid: the gain for the rest of the skin."""
    matte: EdgeMatte
    teeth: float
    """How far the difference holds between the lips."""

    @classmethod
    def of(
        cls, photo: Layer, to: Layer, origin: Layer, points: Shape, amount: float, everywhere: bool
    ) -> "Colouring":
        """``points`` are the result's landmarks."""
        depth = depth_in(in_cells(photo.face.disc.inverse()(face_outline(points))))
        clear = to.skin.clear * photo.skin.whole * (1 if origin is photo else origin.skin.clear)
        clear = smoothstep(gaussian_blur(clear, _HAIRLINE * UNIT), 0.5, 1)
        trust = clear * smoothstep(depth, *_FEATHER) * _RIM
        bare = clear * to.skin.bare * origin.skin.bare
        gain = local_mean(_difference(to, origin, to.tones - origin.tones), bare, _TONE * UNIT)
        tone = multiply_channels(
            inpaint(gain, smoothstep(gaussian_blur(bare, _TONE * UNIT), 0.05, 0.5)), amount * _RIM
        )
        # Two mouths can fade into each other, but others' teeth do not meet the photo's.
        teeth = fits(to.face.shape, points) if origin is photo else 0
        matte = EdgeMatte.of(photo.colours, photo.skin.whole)
        return cls(photo, to, origin, amount, everywhere, trust, tone, matte, teeth)

    @cached_property
    def skin(self) -> Pixels:
        """On the grid: other than 0 wherever the colour of skin may change."""
        return np.asarray(abs(self.matte.offset) * _RIM)

    def on(self, picture: Pixels, tile: Tile, opening: Pixels | None) -> Pixels:
        """``picture`` is the warped photo, and ``opening`` what is between its lips."""
        if not (self.everywhere or tile.has(self.skin)):
            return picture
        skin = EdgeMatte(*map(tile.enlarged, self.matte)).light(picture)
        skin = skin if opening is None else skin * (1 - opening)
        darker, lighter, middle = self._tone
        gain = _Gain(tile.enlarged(darker), tile.enlarged(lighter), middle)
        toned = picture + multiply_channels(gain.change(picture), skin)
        if not (self.everywhere or tile.has(self.trust)):
            return toned
        trust = tile.enlarged(self.trust)
        if self.everywhere:
            trust = np.maximum(trust, self.to.shown(tile) * self.origin.shown(tile))
        trust = trust if opening is None else trust * (1 - (1 - self.teeth) * opening)
        return lerp(toned, self._in_detail(picture, toned, tile), trust)

    @cached_property
    def _tone(self) -> "_Gain":
        return _Gain.of(self.tone, self.photo.face.complexion)

    def _in_detail(self, picture: Pixels, toned: Pixels, tile: Tile) -> Pixels:
        photo, to, origin = self.photo, self.to, self.origin
        start = to_log(picture if origin is photo else origin.seen(tile))
        end = to_log(to.seen(tile))
        gain = _difference(to, origin, end - start)
        if self.everywhere:
            return apply_log_gain(picture, self.amount * gain)
        gain -= (gain - gaussian_blur(gain, _PORES * tile.unit)).clip(-_GRAIN, _GRAIN)
        gain *= self.amount

        # To take a brow from where the photo has none would leave a white one.
        ahead, whose = (end, to) if self.amount > 0 else (start, origin)
        feature = np.maximum(luma(ahead) - _lightness(whose), 0)
        lightest = _lightness(photo) + tile.enlarged(luma(self.tone)) + feature
        over = to_log(luma(picture)) + luma(gain) - np.maximum(lightest, to_log(luma(toned)))
        gain += in_colour(np.minimum(_OVER * np.tanh(over / _OVER) - over, 0))
        usual = picture if origin is photo else _in_complexion(start, origin, photo)
        return picture + _Gain.of(gain, usual).change(picture)


class _Gain(NamedTuple):
    """An addition to the logarithm, in full where a picture has the usual colour.

    Skin that lightens gains colour, and not light: its gloss and its black shadows stay.
    """

    darker: Pixels
    """The part of the light that is lost, as a negative number."""
    lighter: Pixels
    """The colour that is added."""
    middle: Pixels
    """The usual colour's tone."""

    @classmethod
    def of(cls, gain: Pixels, usual: Pixels) -> "_Gain":
        more = np.exp(gain) - 1
        return cls(np.minimum(more, 0), np.maximum(more, 0) * (usual + LOG_OFFSET), luma(usual))

    def change(self, picture: Pixels) -> Pixels:
        tone, middle = luma(picture), self.middle
        share = np.minimum((tone - _DARK) / (middle - _DARK), (_LIGHT - tone) / (_LIGHT - middle))
        change: Pixels = self.darker * (picture + LOG_OFFSET) + multiply_channels(
            self.lighter, share
        )
        return change


def _lightness(layer: Layer) -> Pixels:
    return luma(to_log(layer.face.complexion))


def _in_complexion(tones: Pixels, own: Layer, other: Layer) -> Pixels:
    """The picture whose logarithm is ``tones``, with the skin of ``other``."""
    ratios = (other.face.complexion + LOG_OFFSET) / (own.face.complexion + LOG_OFFSET)
    matrix = np.column_stack([np.diag(ratios.ravel()), np.full(3, -LOG_OFFSET)])
    return cv2.transform(np.exp(tones), matrix).clip(0, 1)


def _difference(to: Layer, origin: Layer, gain: Pixels) -> Pixels:
    """A grey picture says nothing of hue."""
    return cv2.merge([luma(gain)] * 3) if to.face.is_grey or origin.face.is_grey else gain
