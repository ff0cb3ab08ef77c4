"""Go out of focus where the photos disagree, as a lens with little depth of field would.

That turns the ghosts of many heads into one soft head, and it cannot tear anything.
"""

from collections.abc import Sequence

import numpy as np

from facerep.imaging.arithmetic import EPSILON, lerp, luma, smoothstep, soft_threshold
from facerep.imaging.filters import gaussian_blur, weighted_mean_image
from facerep.imaging.grids import resize
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import EDGE, EYE, NEAR, Canvas
from facerep.jobs.portrait.stages.belonging import Look

BOKEH = 8  # the lens's widest sigma
_AGREED = 0.6
_HAIR = 0.45, 1.65, 2.45  # an oval, beyond which is mostly background
_FEW = 4  # photos, whose ghosts need the full blur. Those of more are fainter.


def band_of(look: Look) -> Pixels:
    """The detail by which photos are compared."""
    return np.asarray(luma(look.log) - gaussian_blur(luma(look.log), 2))


def agreement(looks: Sequence[Look], weights: Sequence[float], total: Pixels) -> Pixels:
    """The energy of the blend's detail over the photos' own, less what chance would leave."""

    def moments(look: Look, weight: float) -> tuple[Pixels, Pixels]:
        band, share = band_of(look), weight * look.present / (total + EPSILON)
        return np.dstack([band, band**2, band**2 * share]), share

    band, own, chance = np.moveaxis(weighted_mean_image(map(moments, looks, weights)), 2, 0)
    return np.asarray(
        gaussian_blur(band**2 - chance, EDGE)
        / (np.abs(gaussian_blur(own - chance, EDGE)) + EPSILON)
    )


def blur_of(agreed: Pixels, count: int, canvas: Canvas) -> Pixels:
    """The lens's sigma at each place of the grid. The features are always in focus."""
    depth = (canvas.from_face + canvas.from_held) / 2
    most = (
        EDGE * smoothstep(depth, -EDGE, 2 * NEAR)
        + BOKEH * smoothstep(canvas.oval(*_HAIR), 1, 2) ** 0.5
    )
    # Far from the face, agreement is more often chance than not.
    sure = resize(soft_threshold(agreed, _AGREED), canvas.grid) * (1 - soft_threshold(depth, EYE))
    return np.asarray(most * (1 - sure) * np.sqrt(min(1, _FEW / count) ** 0.5), np.float32)


def defocused(image: Pixels, sigma: Pixels, canvas: Canvas) -> Pixels:
    result, low, high, zoom = image, 0.0, 0.5, len(image) / canvas.grid[1]
    while low < min(BOKEH, sigma.max()):
        share = resize(((sigma - low) / (high - low)).clip(0, 1), canvas.size)
        result, low, high = lerp(result, gaussian_blur(image, high * zoom), share), high, 2 * high
    return result
