"""One face, moved along the difference of two others.

points     = photo + amount * (to - from)
log colour = log photo + amount * (log to - log from), all three warped to those points
"""

from facerep.align.geometry import Shape, Similarity, fit
from facerep.images.pixels import Pixels
from facerep.imaging.filters import size_of
from facerep.morph.colour import Colouring
from facerep.morph.face import Face
from facerep.morph.layer import Layer
from facerep.morph.mouth import Mouth
from facerep.morph.shape import moved, parted
from facerep.morph.tiles import tiles


def transformed(
    photo: Face, to: Face, origin: Face | None, shape: float, colour: float, everywhere: bool
) -> tuple[Pixels, Shape]:
    """The picture and its landmarks. ``shape`` and ``colour`` are the amounts of each."""
    if not (shape or colour):
        return photo.pixels, photo.shape
    disc, start = photo.disc, (origin or photo).shape
    place_origin = fit(start, photo.shape)
    place_to = fit(to.shape, place_origin(start))
    before = parted(photo.shape)
    points = moved(before, shape * (place_to(to.shape) - place_origin(start)), disc)

    own = Layer.of(photo, Similarity(1, 0), points, disc)
    plus = Layer.of(to, place_to, points, disc)
    minus = Layer.of(origin, place_origin, points, disc) if origin else own
    colouring = Colouring.of(own, plus, minus, points, colour, everywhere) if colour else None
    mouth = Mouth.of(points, own, plus if shape > 0 else minus, colouring.tone if colouring else 0)

    result, whole = photo.pixels.copy(), everywhere and bool(colour)
    for tile in tiles(size_of(result), disc, whole):
        picture, opening = own.seen(tile), mouth.opening(tile) if mouth else None
        if colouring:
            picture = colouring.on(picture, tile, opening)
        if mouth and opening is not None:
            picture = mouth.on(picture, tile, opening)
        tile.paste(picture, result, whole)
    return result, photo.shape + (points - before)
