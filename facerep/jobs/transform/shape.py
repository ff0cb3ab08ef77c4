"""Move a face's landmarks, but only as far as a warp can follow them without folding.

A *shape* is an array of landmarks as complex numbers, x + iy, in pixels. Its *scheme* is the layout
of those landmarks, such as iBUG's 68. The *gap* between two lip landmarks is in eye distances.
"""

import numpy as np

from facerep.faces.landmarks.anatomy import face_pose, lip_gaps, scheme_of
from facerep.imaging.arithmetic import smoothstep
from facerep.imaging.geometry import Shape, Similarity

# Closed lips are kept this far apart, because a warp cannot pull coinciding landmarks apart.
MIN_LIP_GAP = 0.012  # eye distances
_MAX_CLOSED_LIP_GAP = 2 * MIN_LIP_GAP  # eye distances; lips that are nearer count as closed
_FREE_RADIUS = 0.8  # of the disc's radius; beyond it, a landmark moves less and less
_MIN_SEPARATION = 0.1  # the fraction of their distance that two landmarks keep at any amount
_SEPARATION_TOLERANCE = 1e-3  # the shortfall that may remain, relative to the mean separation
_MAX_SEPARATION_ROUNDS = 200
_MIN_DISTANCE = 1e-9  # pixels; avoids dividing by a landmark's distance from itself


def part_lips(shape: Shape) -> Shape:
    """Return ``shape`` with the inner edges of the lips moved so that they do not touch or cross.

    Where the lips are closed, each lower landmark is put straight below its upper partner, at least
    `MIN_LIP_GAP` away. A scheme without landmarks on those edges is returned unchanged.
    """
    scheme = scheme_of(shape)
    if not scheme or not scheme.mouth:
        return shape
    upper_lip = scheme.mouth.upper_lip  # indices of landmarks, in pairs with those of lower_lip
    lower_lip = scheme.mouth.lower_lip
    eye_to_eye = face_pose(shape).a  # the vector from the picture's left eye to its right eye
    down = 1j * eye_to_eye  # A quarter turn gives one eye distance towards the chin.
    gaps = lip_gaps(shape)  # one for each pair, and negative where the lips cross

    # An opening is the vector from an upper landmark to its lower partner.
    present_opening = shape[lower_lip] - shape[upper_lip]
    slight_opening = np.maximum(gaps, MIN_LIP_GAP) * down
    is_closed = gaps < _MAX_CLOSED_LIP_GAP
    opening = np.where(is_closed, slight_opening, present_opening)

    midline = (shape[upper_lip] + shape[lower_lip]) / 2
    parted = shape.copy()
    parted[upper_lip] = midline - opening / 2
    parted[lower_lip] = midline + opening / 2
    return parted


def move_landmarks(shape: Shape, displacement: Shape, disc: Similarity) -> Shape:
    """Return ``shape + displacement``, holding back landmarks that would cross or leave the disc.

    ``disc`` maps the unit disc onto the part of the picture that the warp may change.
    """
    to_unit_disc = disc.inverse()
    radius_before = abs(to_unit_disc(shape))
    radius_after = abs(to_unit_disc(shape + displacement))
    radius = np.maximum(radius_before, radius_after)
    # A landmark that starts or ends near the rim makes only a fraction of its move.
    fraction = 1 - smoothstep(radius, _FREE_RADIUS, 1)
    moved = part_lips(shape + displacement * fraction)  # The move may have closed the lips.
    return _prevent_crossings(shape, moved)


def _prevent_crossings(original: Shape, moved: Shape) -> Shape:
    """Return ``moved``, with landmarks pushed apart where they have met or passed each other.

    An upper eyelid may pass the lower one, for example, and the warp would then fold. So each pair
    must keep a fraction of its distance in ``original``, measured along the line that joined it
    there. Entry (i, j) of each matrix below describes landmark i as seen from landmark j.
    """
    original_offsets = np.subtract.outer(original, original)
    original_distances = abs(original_offsets)
    directions = original_offsets / np.maximum(original_distances, _MIN_DISTANCE)
    min_separations = _MIN_SEPARATION * original_distances
    tolerance = _SEPARATION_TOLERANCE * _MIN_SEPARATION * original_distances.mean()

    for _ in range(_MAX_SEPARATION_ROUNDS):
        offsets = np.subtract.outer(moved, moved)
        separations = (offsets * directions.conj()).real  # the dot product with the direction
        shortfalls = np.maximum(min_separations - separations, 0)
        if shortfalls.max() < tolerance:
            break
        # Each landmark is pushed away from the neighbours that are too close. They move too, so
        # the push is divided: with one such neighbour, each of the two makes up half the shortfall.
        total_push = (shortfalls * directions).sum(axis=1)
        close_neighbour_count = np.count_nonzero(shortfalls, axis=1)
        landmarks_sharing_push = 1 + close_neighbour_count  # the landmark itself, and those
        moved = moved + total_push / landmarks_sharing_push
    return moved
