"""What a user should know about how far a portrait counts everyone."""

from collections.abc import Iterator, Mapping

import numpy as np

from facerep.imaging.arithmetic import EPSILON, masked_mean
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.stages.focus import band_of
from facerep.jobs.portrait.stages.template import Placed
from facerep.solvers.solution import Vector
from facerep.support.text import format_names

# One less the correlation of two faces' detail: of copies; their part of this quantile of all.
_COPY, _COPIES, _STRANGERS = 0.02, 0.13, 0.75
_MISSING = 0.05  # of the face


def caveats(
    placed: Mapping[str, Placed], due: Vector, weight: Pixels, canvas: Canvas
) -> Iterator[str]:
    """``due`` is each photo's share by its weight, and ``weight`` their sum at each place."""
    bands = np.array([band_of(one.look)[canvas.features > 0.5] for one in placed.values()])
    bands /= np.linalg.norm(bands, axis=1, keepdims=True) + EPSILON
    apart = 1 - bands @ bands.T
    limit = max(_COPY, _COPIES * float(np.quantile(apart, _STRANGERS)))
    alike = np.linalg.matrix_power(apart < limit, len(bands))  # Copies of copies are copies.
    for copies in np.unique(alike[alike.sum(axis=1) > 1], axis=0):
        yield (
            f"{format_names(sorted(np.array([*placed])[copies]))} are near copies of one photo, and each "
            "counts as a person of its own. Keep one, or lower their --weights."
        )
    if (effective := 1 / (due @ due)) < 2 < np.count_nonzero(due):
        yield (
            f"With these weights the faces count as only {effective:.1f}, so the portrait shows "
            "real people. Share it only where their photos may be shared."
        )
    if (missing := masked_mean(weight == 0, canvas.features)) > _MISSING:
        yield f"No photo shows {missing:.0%} of the face, so it fades out there."
