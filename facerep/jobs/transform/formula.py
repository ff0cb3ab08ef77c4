"""One face, moved along the difference of two others.

points     = photo + amount * (to - from)
log colour = log photo + amount * (log to - log from), all three warped to those points
"""

from facerep.imaging.geometry import Shape, Similarity, fit_similarity
from facerep.imaging.grids import size_of
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.colour import Colouring
from facerep.jobs.transform.face import PreparedFace
from facerep.jobs.transform.layer import Layer
from facerep.jobs.transform.mouth import Mouth
from facerep.jobs.transform.shape import moved, parted
from facerep.jobs.transform.tiles import tiles


def layers(
    photo: PreparedFace, to: PreparedFace, origin: PreparedFace | None, amount: float
) -> tuple[Shape, Layer, Layer, Layer]:
    """The new points; and the photo, ``to`` and ``origin`` as they are warped there."""
    disc, start = photo.disc, (origin or photo).shape
    place_origin = fit_similarity(start, photo.shape)
    place_to = fit_similarity(to.shape, place_origin(start))
    points = moved(parted(photo.shape), amount * (place_to(to.shape) - place_origin(start)), disc)
    own = Layer.of(photo, Similarity(1, 0), points, disc)
    minus = Layer.of(origin, place_origin, points, disc) if origin else own
    return points, own, Layer.of(to, place_to, points, disc), minus


def transformed(
    photo: PreparedFace,
    to: PreparedFace,
    origin: PreparedFace | None,
    shape: float,
    colour: float,
    everywhere: bool,
) -> tuple[Pixels, Shape]:
    """The picture and its landmarks. ``shape`` and ``colour`` are the amounts of each."""
    if not (shape or colour):
        return photo.pixels, photo.shape
    points, own, plus, minus = layers(photo, to, origin, shape)
    colouring = Colouring.of(own, plus, minus, points, colour, everywhere) if colour else None
    mouth = Mouth.of(points, own, plus if shape > 0 else minus, colouring.tone if colouring else 0)

    result = photo.pixels.copy()
    busy = [colouring.trust, colouring.skin] if colouring else []
    for tile in tiles(size_of(result), photo.disc, busy, whole=everywhere and bool(colour)):
        picture, opening = own.seen(tile), mouth.opening(tile) if mouth else None
        if colouring:
            picture = colouring.on(picture, tile, opening)
        if mouth and mouth.share and opening is not None:
            picture = mouth.on(picture, tile, opening)
        tile.paste(picture, result)
    return result, photo.shape + (points - parted(photo.shape))
