"""Where a typical head has its forehead, ears, neck and so on, judged from the landmarks alone.

Each region is a soft mask on the *grid*, a small square image around the face whose pixels are
called cells. The search for skin uses them as its prior. The numbers in `head_regions` are the
model of the head. They are tuned bounds on four coordinates of each cell:

- ``x`` and ``y``: eye distances to the right of and below the point between the eyes. The chin is
  at about y = 1.8.
- ``sideways``: the distance from the face's midline, which is 1 at either side of the face.
- ``depth``: eye distances inside the face's outline, negative outside it.
"""

from typing import NamedTuple

import numpy as np

from facerep.faces.landmarks.anatomy import face_outline, face_pose
from facerep.imaging.arithmetic import smoothstep
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.grid import CELL_CENTRES, depth_inside, unit_disc_to_cells

_SOFTNESS = 0.1  # a mask fades from this far inside each bound to this far outside it
_EAR_AND_NECK_PRIOR = 0.6  # the prior for skin on ears and neck, which have no landmarks
_SCALP_PRIOR = 0.3  # the prior for skin on the scalp, relative to that on ears and neck
_SCALP_AS_HEAD = 0.8  # how far the scalp counts as head rather than surroundings, from 0 to 1
_SHOULDER_LEVEL = 2  # eye distances below the eyes, from where the neck widens
_SHOULDER_SLOPE = 0.8  # how far its bound on ``sideways`` grows for each eye distance further down


class HeadRegions(NamedTuple):
    """Soft masks on the grid, each from 0 to 1."""

    features: Pixels
    """The face from the eyes to the chin."""
    inner_face: Pixels
    """The whole face without a band along its outline."""
    forehead: Pixels
    """Everything above the brows, and the gap between them."""
    cheeks: Pixels
    """The cheeks and the nose, which are seldom covered."""
    neck: Pixels
    """The middle of the lower face and of the neck, where the chin casts its shadow."""
    throat: Pixels
    """A small patch just below the chin."""
    scalp: Pixels
    """The top of the head, from the eyes up."""
    skin_prior: Pixels
    """How plausible skin is: fully on the face, less on ears and neck, least on the scalp."""
    surroundings: Pixels
    """The rest, which is seldom skin: hair, clothes and background."""


class _HeadCoordinates(NamedTuple):
    """The position of each cell relative to the upright face, as the module's docstring defines."""

    x: Pixels
    y: Pixels
    sideways: Pixels
    depth: Pixels


def head_regions(shape: Shape) -> HeadRegions:
    """Return the regions of a typical head, laid over the landmarks ``shape`` on the grid.

    A product of soft masks is their intersection, and a maximum is their union.
    """
    x, y, sideways, depth = _head_coordinates(shape)
    below_mouth = _at_least(y, 1)

    # The face, and the parts of it that are nearly always skin.
    face = _at_least(depth, -0.05)
    inner_face = _at_least(depth, 0.17)
    eyes_to_chin = _at_least(depth, 0.07) * _at_least(y, -0.17)
    cheeks = _at_least(depth, 0.1) * _between(y, 0.15, 0.9)

    # Above and beside the face.
    above_brows = _at_most(y, -0.52)
    between_brows = _at_most(y, -0.2) * _between(x, -0.15, 0.15)
    ears = _at_least(depth, -0.28) * _between(y, -0.15, 0.85)
    scalp = _at_most(sideways, 0.8) * _at_least(depth, -0.7) * _at_most(y, 0)

    # Below the face, where the neck widens towards the shoulders.
    widening = _SHOULDER_SLOPE * np.maximum(y - _SHOULDER_LEVEL, 0)
    neck_and_chest = _at_most(sideways - widening, 0.85) * below_mouth
    middle_of_neck = neck_and_chest * _at_most(sideways, 0.6)
    throat = _at_most(sideways, 0.4) * _between(depth, -0.28, -0.05) * below_mouth

    # The scalp may be bald or under hair, so it counts only in part, as skin and as head.
    skin_beyond_face = np.maximum.reduce([neck_and_chest, ears, _SCALP_PRIOR * scalp])
    head_and_neck = np.maximum.reduce([face, neck_and_chest, ears, _SCALP_AS_HEAD * scalp])
    return HeadRegions(
        features=eyes_to_chin,
        inner_face=inner_face,
        forehead=np.maximum(above_brows, between_brows),
        cheeks=cheeks,
        neck=middle_of_neck,
        throat=throat,
        scalp=scalp,
        skin_prior=np.maximum(face, _EAR_AND_NECK_PRIOR * skin_beyond_face),
        surroundings=1 - head_and_neck,
    )


def _head_coordinates(shape: Shape) -> _HeadCoordinates:
    """Return where each cell lies relative to the face whose landmarks on the grid are given."""
    outline = face_outline(shape)
    # Upright points are x + iy, in eye distances from the point between the eyes.
    grid_to_upright = face_pose(shape).inverse()
    cells = unit_disc_to_cells(CELL_CENTRES)
    upright_cells = grid_to_upright(cells).astype(np.complex64)

    outline_x = grid_to_upright(outline).real
    left = float(outline_x.min())
    right = float(outline_x.max())
    face_width = right - left
    twice_offset_from_midline = 2 * upright_cells.real - left - right
    return _HeadCoordinates(
        x=upright_cells.real,
        y=upright_cells.imag,
        sideways=abs(twice_offset_from_midline) / face_width,
        depth=depth_inside(outline),
    )


def _at_least(values: Pixels, low: float) -> Pixels:
    """Return a soft mask of ``values >= low``."""
    return smoothstep(values, low - _SOFTNESS, low + _SOFTNESS)


def _at_most(values: Pixels, high: float) -> Pixels:
    """Return a soft mask of ``values <= high``."""
    return _at_least(-values, -high)


def _between(values: Pixels, low: float, high: float) -> Pixels:
    """Return a soft mask of ``low <= values <= high``."""
    return _at_least(values, low) * _at_most(values, high)
