"""Let a lead's loose hairs show just beyond the head's outline.

A *lead* is the one photo that gives a sharp head its hair. Before a calm backdrop, a pixel of it is
a mixture of the backdrop's colour and the hair's, and the proportion of hair is its opacity.

The *frame* is the output picture. The *grid* shows the same view at 60 pixels to the eye distance.
Arrays lie on the grid unless their names begin with ``frame``. ``distance`` is the signed distance
from the outline, negative inside the person.

The backdrop's *clutter* is how far it strays from a smooth copy of itself. `pure_person` and
`pure_background` mask what is well inside and well outside the outline. ``smoothstep(x, a, b)``
goes from 0 at a to 1 at b, whichever is larger. ``smooth_greater(x, limit)`` is a smooth
``x > limit``.
"""

import numpy as np

from facerep.imaging.arithmetic import EPSILON, luma, multiply_channels, smooth_greater, smoothstep
from facerep.imaging.filters import gaussian_blur, inpaint, local_mean
from facerep.imaging.grids import resize
from facerep.imaging.tone import colour_magnitude
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.stages.outline import inpaint_background, pure_background, pure_person

MAX_WISP_OPACITY = 0.48  # tuned; keeps loose hairs translucent
WISP_REACH = 6  # grid pixels beyond the outline, over which wisps fade out
BACKDROP_BLUR = 2  # grid pixels; the sigma that smooths the estimate of the backdrop
CLUTTER_WINDOW = 6  # grid pixels; the sigma over which the backdrop's clutter is averaged
CLUTTER_FLOOR = 0.015  # of white; added to the clutter, so that a flat backdrop needs contrast too
MIN_CONTRAST_TO_CLUTTER = 6  # hair must differ from the backdrop by this many times its clutter


def wisp_opacity(frame_image: Pixels, distance: Pixels, allowed: Pixels, canvas: Canvas) -> Pixels:
    """Return the opacity of the loose hairs in a lead's photo, for each pixel of the frame.

    The opacity is the fraction of hair in a pixel's colour. It is kept only close to the outline,
    where hair can be told from the backdrop, and within the soft mask ``allowed``.
    """
    # Continue the backdrop inwards and the hair outwards, so that each pixel has both colours.
    grid_image = resize(frame_image, canvas.grid)
    backdrop = gaussian_blur(inpaint_background(grid_image, distance), BACKDROP_BLUR)
    hair = inpaint(grid_image, known=pure_person(distance))
    backdrop_to_hair = hair - backdrop

    distinct = _hair_is_distinct(backdrop_to_hair, grid_image - backdrop, distance)
    confidence = allowed * distinct * smoothstep(distance, WISP_REACH, 0)

    frame_hair_fraction = _hair_fraction(frame_image, backdrop, backdrop_to_hair, canvas)
    frame_opacity = frame_hair_fraction * resize(confidence, canvas.size)
    return np.asarray(frame_opacity.clip(0, MAX_WISP_OPACITY))


def _hair_fraction(
    frame_image: Pixels, backdrop: Pixels, backdrop_to_hair: Pixels, canvas: Canvas
) -> Pixels:
    """Return the fraction of hair in each pixel of the frame: 0 for backdrop, and 1 for hair.

    With d for ``backdrop_to_hair``, the hair's colour minus the backdrop's, the fraction is the
    projection ``(image - backdrop) . d / (d . d)``. All three arrays are RGB.
    """
    # luma(a * b) is the dot product of two colours, with the channels weighted as in brightness.
    squared_length = luma(backdrop_to_hair**2)
    scaled_direction = multiply_channels(backdrop_to_hair, 1 / (squared_length + EPSILON))
    frame_difference = frame_image - resize(backdrop, canvas.size)
    return luma(frame_difference * resize(scaled_direction, canvas.size))


def _hair_is_distinct(backdrop_to_hair: Pixels, residual: Pixels, distance: Pixels) -> Pixels:
    """Return a soft mask of where hair differs from the backdrop far more than that varies.

    ``backdrop_to_hair`` is the hair's colour minus the smooth backdrop's, and ``residual`` is the
    image minus that backdrop. All arrays lie on the grid.
    """
    contrast = colour_magnitude(backdrop_to_hair)
    clutter = local_mean(colour_magnitude(residual), pure_background(distance), CLUTTER_WINDOW)
    return smooth_greater(contrast / (clutter + CLUTTER_FLOOR), MIN_CONTRAST_TO_CLUTTER)
