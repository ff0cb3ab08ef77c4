"""How much each image counts: by the paper's rule, equally, from a file or as given."""

from collections.abc import Callable, Sequence

import numpy as np

from facerep.faces.photos import photos_of
from facerep.io.sources.source import Source
from facerep.jobs.compute.options import ComputeOptions
from facerep.solvers.solution import Vector
from facerep.support.log import Log


def paper_weights(distances: Vector) -> Vector:
    """w = 1 - 0.9 d / max d; all 1 if the images are equal, to the rounding of their mean."""
    farthest = float(distances.max())
    return 1 - 0.9 * distances / farthest if farthest > 1e-11 else np.ones_like(distances)


def weighting(
    options: ComputeOptions, sources: Sequence[Source], log: Log
) -> tuple[Callable[[Sequence[str], Vector], Vector], str | None]:
    """The rule that gives weights from the images' names and their distances to the mean image.

    With it comes the column that named the images, if the weights are a table's.
    """
    if options.weighting == "paper":
        return (lambda _, distances: paper_weights(distances)), None
    if options.weighting == "uniform":
        return (lambda names, _: np.ones(len(names))), None
    from facerep.io.tables.photos.weights import given_weights

    photos = [source.name for source in sources]
    given, known = given_weights(options.weights, photos, log, options.name_column), set(photos)
    return (lambda names, _: given.look_up(photos_of(names, known))), given.name_column
