"""Add the difference of two faces' logarithms to the photo's, with no seam and no ghost.

Where all three show a face, the difference is taken pixel by pixel. The rest of the photo's skin
gets its smooth continuation, and hair, clothes and background get nothing.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from facerep.align.geometry import Shape
from facerep.images.pixels import Pixels
from facerep.imaging.anatomy import outline_of
from facerep.imaging.filters import blur, filled, grey, local_mean, mix, ramp, times
from facerep.imaging.matting import Matte
from facerep.imaging.toning import brightened, logarithm
from facerep.morph.face import in_colour
from facerep.morph.grid import GRID, UNIT, depth_in, in_cells
from facerep.morph.layer import Layer
from facerep.morph.mouth import fits
from facerep.morph.tiles import Tile

# In eye distances:
_FEATHER = 0.04, 0.3  # inwards from the outline, where the three faces' edges disagree
_HAIRLINE = 0.06  # the same, from the hair
_TONE = 0.2  # the blur that leaves a skin's tone
_PORES = 0.012

_GRAIN = 0.04  # in the logarithm: so much of a difference that is finer than pores is left out
_OVER = 0.15  # in the logarithm: the most that a place gets lighter than it is in any of the faces
_BLACK, _WHITE = -0.03, 1.1  # the tones that would not lighten at all
_RIM = 1 - ramp(abs(GRID).astype(np.float32), 0.75, 0.99)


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
    matte: Matte
    teeth: float
    """How far the difference holds between the lips."""

    @classmethod
    def of(
        cls, photo: Layer, to: Layer, origin: Layer, points: Shape, amount: float, everywhere: bool
    ) -> "Colouring":
        """``points`` are the result's landmarks."""
        depth = depth_in(in_cells(photo.face.disc.inverse()(outline_of(points))))
        clear = to.skin.clear * photo.skin.whole * (1 if origin is photo else origin.skin.clear)
        clear = ramp(blur(clear, _HAIRLINE * UNIT), 0.5, 1)
        trust = clear * ramp(depth, *_FEATHER) * _RIM
        bare = clear * to.skin.bare * origin.skin.bare
        gain = local_mean(_difference(to, origin, to.tones - origin.tones), bare, _TONE * UNIT)
        tone = times(filled(gain, ramp(blur(bare, _TONE * UNIT), 0.05, 0.5)), amount * _RIM)
        # Two mouths can fade into each other, but others' teeth do not meet the photo's.
        teeth = fits(to.face.shape, points) if origin is photo else 0
        matte = Matte.of(photo.colours, photo.skin.whole)
        return cls(photo, to, origin, amount, everywhere, trust, tone, matte, teeth)

    @cached_property
    def skin(self) -> Pixels:
        """On the grid: other than 0 wherever the colour of skin may change."""
        return abs(self.matte.offset) * _RIM

    def on(self, picture: Pixels, tile: Tile, opening: Pixels | None) -> Pixels:
        """``picture`` is the warped photo, and ``opening`` what is between its lips."""
        if not (self.everywhere or tile.has(self.skin)):
            return picture
        trust, tone = tile.enlarged(self.trust), tile.enlarged(self.tone)
        skin = Matte(*map(tile.enlarged, self.matte)).light(picture)
        if self.everywhere:
            trust = np.maximum(trust, self.to.shown(tile) * self.origin.shown(tile))
        if opening is not None:
            trust, skin = trust * (1 - (1 - self.teeth) * opening), skin * (1 - opening)
        usual = np.tile(self.photo.face.complexion, (*skin.shape, 1))
        toned = mix(picture, _gained(picture, tone, usual), skin)
        if not (self.everywhere or tile.has(self.trust)):
            return toned
        return mix(toned, self._in_detail(picture, toned, tone, tile), trust)

    def _in_detail(self, picture: Pixels, toned: Pixels, tone: Pixels, tile: Tile) -> Pixels:
        photo, to, origin = self.photo, self.to, self.origin
        start, end = picture if origin is photo else origin.seen(tile), to.seen(tile)
        gain = _difference(to, origin, logarithm(end) - logarithm(start))
        if self.everywhere:
            return brightened(picture, self.amount * gain)
        gain -= (gain - blur(gain, _PORES * tile.unit)).clip(-_GRAIN, _GRAIN)
        usual = _in_complexion(start, origin, photo).clip(0, 1)
        result = _gained(picture, self.amount * gain, usual)
        # To take a brow from where the photo has none would leave a white one.
        ahead = _in_complexion(*((end, to) if self.amount > 0 else (start, origin)), photo)
        lightest = logarithm(np.maximum(grey(ahead), grey(photo.face.complexion))) + grey(tone)
        over = logarithm(grey(result)) - np.maximum(lightest, logarithm(grey(toned)))
        return brightened(result, in_colour(np.minimum(_OVER * np.tanh(over / _OVER) - over, 0)))


def _in_complexion(picture: Pixels, own: Layer, other: Layer) -> Pixels:
    gain = logarithm(other.face.complexion) - logarithm(own.face.complexion)
    return picture if own is other else brightened(picture, gain)


def _gained(picture: Pixels, gain: Pixels, usual: Pixels) -> Pixels:
    """Add ``gain`` to the logarithm, where the picture has the ``usual`` colour.

    Skin that lightens gains colour, and not light: its gloss and its black shadows stay.
    """
    tone, middle = grey(picture), grey(usual)
    share = np.minimum((tone - _BLACK) / (middle - _BLACK), (_WHITE - tone) / (_WHITE - middle))
    added = brightened(usual, np.maximum(gain, 0)) - usual
    return brightened(picture, np.minimum(gain, 0)) + times(added, share)


def _difference(to: Layer, origin: Layer, gain: Pixels) -> Pixels:
    """A grey picture says nothing of hue."""
    return cv2.merge([grey(gain)] * 3) if to.face.is_grey or origin.face.is_grey else gain
