"""One face, moved along the difference of two others.

    landmarks  = photo + amount * (target - origin)
    log colour = log photo + amount * (log target - log origin), all warped to those landmarks

The target is the user's ``--to``, and the origin is ``--from``. Without an origin, the photo is its
own, and so moves straight towards the target. The result is drawn one rectangular tile at a time,
to save memory.

A `PreparedFace` has its picture's ``pixels``, its landmarks (``shape``, as complex numbers x + iy),
and the ``disc`` around the face within which a transform works. `WarpedInputs` holds the three
faces after their warp to the new landmarks.
"""

from facerep.imaging.geometry import Shape, Similarity, fit_similarity
from facerep.imaging.grids import size_of
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.colour import ColourChange, plan_colour_change
from facerep.jobs.transform.face import PreparedFace
from facerep.jobs.transform.mouth import MouthInterior, plan_mouth_interior
from facerep.jobs.transform.shape import move_landmarks, part_lips
from facerep.jobs.transform.tiles import Tile, split_into_tiles
from facerep.jobs.transform.warped_face import WarpedFace, WarpedInputs, warp_face

_IDENTITY = Similarity(a=1, b=0)


def transform_face(
    photo: PreparedFace,
    target: PreparedFace,
    origin: PreparedFace | None,
    *,
    shape_amount: float,
    colour_amount: float,
    whole_picture: bool,
) -> tuple[Pixels, Shape]:
    """Return the transformed picture, in the photo's size and type, and its landmarks.

    ``shape_amount`` is the formula's amount for the landmarks, and ``colour_amount`` that for the
    colours. With ``whole_picture``, the colour of hair and background changes too.
    """
    if shape_amount == 0 and colour_amount == 0:
        return photo.pixels, photo.shape
    faces = warp_to_new_shape(photo, target, origin, shape_amount)

    colour_change = None
    skin_gain: Pixels | float = 0  # what is added to the log colour of the photo's skin
    if colour_amount != 0:
        colour_change = plan_colour_change(faces, colour_amount, whole_picture)
        skin_gain = colour_change.skin_gain.log_gain

    # A mouth that opens takes its teeth from the face that the shape moves towards.
    teeth_donor = faces.target if shape_amount > 0 else faces.origin
    mouth = plan_mouth_interior(faces.new_shape, faces.photo, teeth_donor, skin_gain)
    result = _draw_picture(faces.photo, faces.disc, colour_change, mouth)

    # Before the landmarks moved, closed lips were parted slightly to help the warp. The landmarks
    # that are returned make the same movement, without that parting.
    shape_before_moving = part_lips(photo.shape)
    movement = faces.new_shape - shape_before_moving
    return result, photo.shape + movement


def warp_to_new_shape(
    photo: PreparedFace, target: PreparedFace, origin: PreparedFace | None, amount: float
) -> WarpedInputs:
    """Return the landmarks ``photo + amount * (target - origin)``, and the faces warped to them.

    The origin is first fitted onto the photo, and the target onto the origin, so that differences
    of position, size and tilt play no part. If ``origin`` is None, the photo takes its place.
    """
    origin_shape = photo.shape if origin is None else origin.shape
    origin_to_photo = fit_similarity(origin_shape, photo.shape)
    fitted_origin = origin_to_photo(origin_shape)
    target_to_photo = fit_similarity(target.shape, fitted_origin)
    fitted_target = target_to_photo(target.shape)

    displacement = amount * (fitted_target - fitted_origin)
    # Closed lips are parted slightly, because a warp cannot pull coinciding landmarks apart.
    new_shape = move_landmarks(part_lips(photo.shape), displacement, photo.disc)

    warped_photo = warp_face(photo, _IDENTITY, new_shape, photo.disc)
    warped_target = warp_face(target, target_to_photo, new_shape, photo.disc)
    if origin is None:
        warped_origin = warped_photo
    else:
        warped_origin = warp_face(origin, origin_to_photo, new_shape, photo.disc)
    return WarpedInputs(
        new_shape, photo.disc, photo=warped_photo, target=warped_target, origin=warped_origin
    )


def _draw_picture(
    photo: WarpedFace,
    disc: Similarity,
    colour_change: ColourChange | None,
    mouth: MouthInterior | None,
) -> Pixels:
    """Return a copy of the photo in which every tile that may change has been redrawn.

    Those are the tiles around ``disc``, or all if the colours of the whole picture change.
    ``colour_change`` is None if only the shape changes. ``mouth`` is passed on to `_draw_tile`.
    """
    recoloured_areas = []  # Tiles are cut along these masks, so that fewer need recolouring.
    whole_picture = False
    if colour_change:
        recoloured_areas = colour_change.affected_areas
        whole_picture = colour_change.whole_picture

    result = photo.unwarped.pixels.copy()
    tiles = split_into_tiles(size_of(result), disc, recoloured_areas, whole_picture)
    for tile in tiles:
        colours = _draw_tile(tile, photo, colour_change, mouth)
        tile.paste(colours, result)
    return result


def _draw_tile(
    tile: Tile, photo: WarpedFace, colour_change: ColourChange | None, mouth: MouthInterior | None
) -> Pixels:
    """Return one tile of the result as RGB floats: warp the photo, recolour it, and add teeth.

    ``colour_change`` is None if only the shape changes. ``mouth`` describes the opening between the
    lips, and is None if the landmarks do not outline it.
    """
    picture = photo.render(tile)
    mouth_mask = mouth.mask(tile) if mouth else None  # also None in a tile without the mouth
    if colour_change:
        picture = colour_change.apply(picture, tile, mouth_mask)
    if mouth is None or mouth_mask is None:
        return picture
    borrows_teeth = mouth.donor_opacity > 0  # from the face that the shape moves towards
    if borrows_teeth:
        picture = mouth.draw_teeth(picture, tile, mouth_mask)
    return picture
