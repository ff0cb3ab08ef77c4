"""One face, moved along the difference of two others.

points = photo + amount * (to - from)
log colour = log photo + amount * (log to - log from), all three warped to those points
"""

import cv2
import numpy as np

from facerep.align.geometry import Shape
from facerep.images.pixels import Pixels, rounded, white_of
from facerep.imaging.anatomy import gaps_of, mouth_of, outline_of, rounded_off
from facerep.imaging.filters import blur, filled, grey, mix, ramp, times
from facerep.imaging.masks import inside
from facerep.imaging.toning import brightened, logarithm
from facerep.morph.face import Face
from facerep.morph.grid import GRID, RADIUS, UNIT, depth_in, in_cells
from facerep.morph.layer import Layer, tiles
from facerep.morph.shape import SHUT, laid_on, moved, parted


def transformed(
    photo: Face,
    to: Face,
    origin: Face | None,
    shape: float,
    colour: float,
    everywhere: bool,
) -> tuple[Pixels, Shape]:
    """The picture and its landmarks. ``shape`` and ``colour`` are the amounts of each."""
    if not (shape or colour):
        return photo.pixels, photo.shape
    start = origin or photo
    place_from, place_to = laid_on(start.shape, to.shape, photo.shape)
    change = shape * (place_to(to.shape) - place_from(start.shape))
    points = moved(photo.shape, change, photo.disc) if shape else parted(photo.shape)
    own = Layer.of(photo, laid_on(photo.shape, photo.shape, photo.shape)[0], points, photo.disc)
    plus = Layer.of(to, place_to, points, photo.disc)
    minus = Layer.of(origin, place_from, points, photo.disc) if origin else own
    plain = to.is_grey or start.is_grey or photo.is_grey

    def difference(a: Pixels, b: Pixels) -> Pixels:
        d = colour * (a - b)
        return cv2.merge([grey(d)] * 3) if plain else d

    depth = depth_in(in_cells(photo.disc.inverse()(outline_of(points))))
    trust = (
        ramp(depth, 0.02, 0.3) * own.skin[..., 0] * blur(plus.skin[..., 0] * minus.skin[..., 0], 2)
    )
    known = trust * plus.skin[..., 1] * minus.skin[..., 1]
    coarse = difference(plus.tones, minus.tones)
    tone = filled(filled(coarse, known**2), known * 0 + 1)
    from facerep.imaging.filters import local_mean

    tone = filled(local_mean(coarse, known, 0.12 * UNIT), ramp(blur(known, 0.12 * UNIT), 0.05, 0.5))
    rim = 1 - ramp(abs(GRID).astype(np.float32), 0.75, 0.99)
    spread = times(tone, own.skin[..., 0] * rim)
    trust = trust * rim

    mouth, donor, teeth = mouth_of(points), (plus if shape > 0 else minus), 0.0
    if mouth is not None:
        gap, mine, theirs = (
            max(gaps_of(s).max(), SHUT) for s in (points, photo.shape, donor.face.shape)
        )
        teeth = float(ramp(abs(np.log(gap / mine)) - abs(np.log(gap / theirs)), 0, 0.6))
        teeth *= float(ramp(abs(np.log(gap / mine)), 0.1, 0.7))
        skin = own.skin[..., 1] * donor.skin[..., 1] * ramp(depth, 0.1, 0.3) + 1e-6
        light = np.average(own.tones + spread - donor.tones, axis=(0, 1), weights=skin)
        mouth = rounded_off(mouth)
    unit = abs(photo.disc.a) / RADIUS
    result = photo.pixels.copy()
    for tile in tiles(photo, everywhere and bool(colour)):
        picture = own.seen(tile)
        hole = None
        if mouth is not None:
            hole = inside(mouth - tile.corner, tile.size)
            hole = blur(hole, max(0.008 * unit, 0.3)) if hole.any() else None
        if colour:
            share = tile.enlarged(trust)
            gain = tile.enlarged(spread)
            if everywhere:
                share = np.maximum(share, plus.shown(tile) * minus.shown(tile))
            if hole is not None and origin:
                share = share * (1 - hole)
                gain = times(gain, 1 - hole / 2)
            if share.any():
                base = minus.seen(tile) if origin else picture
                gain = mix(gain, difference(logarithm(plus.seen(tile)), logarithm(base)), share)
            picture = brightened(picture, gain)
        if hole is not None and teeth:
            inner = brightened(donor.seen(tile), (light / 2).astype(np.float32)[None, None])
            picture = mix(picture, inner, teeth * hole)
        picture = grey(picture) if result.ndim == 2 else picture
        new = rounded(picture.clip(0, 1) * white_of(result.dtype), result.dtype)
        where = tile.within if not (everywhere and colour) else np.ones(new.shape[:2], bool)
        np.copyto(result[tile.box], new, where=where if new.ndim == 2 else where[..., None])
    return result, points
