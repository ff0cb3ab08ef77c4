"""Turn the outcome of the paper's six steps into a `Face`, with its outliers and warnings.

``vectors`` are the images, which are the rows of a stack; a pass reads every row once. ``median``
is their weighted geometric median, with each image's distance to it and each image's influence,
which is its share of the result. The job's log collects the warnings and the images left out.
"""

from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from facerep.engine.layout import BY_COLUMNS
from facerep.jobs.compute.job import ComputeJob
from facerep.jobs.compute.outliers import flag_outliers
from facerep.jobs.compute.result import Face
from facerep.jobs.compute.steps import ImageVectors, MedianVector
from facerep.solvers.solution import Vector
from facerep.support.log import Log
from facerep.support.text import format_names, printable

# An image with more influence than this dominates the result. The margin is for rounding, since
# each of two images has exactly half.
DOMINANT_INFLUENCE = 0.5 + 1e-9
PORTRAIT_ADVICE = "To blend all the faces, use facerep portrait."


def describe_face(
    job: ComputeJob,
    vectors: ImageVectors,
    distances_to_mean: Vector,
    weights: Vector,
    median: MedianVector,
    image: NDArray[np.float64],
) -> Face:
    """Return the job's result: ``image``, with all that is known about it and its inputs.

    ``vectors`` are the input images, each with an entry in ``distances_to_mean`` and ``weights``.
    ``median`` is their weighted geometric median as a vector, and ``image`` is the same as a
    picture.
    """
    if job.options.drop_outliers:  # The outliers have been removed already.
        is_outlier = np.zeros(len(vectors.names), dtype=bool)
    else:
        is_outlier = flag_outliers(vectors.route, median.distances)
    _warn_if_one_image_dominates(vectors.names, median.distances, median.influence, job.log)

    stack = vectors.stack
    mean_image = stack.layout.to_image(stack.mean())  # A picture from 0 to 1, like `image`.
    passes = stack.passes.count  # Read now, so that the passes for a report are not counted.
    evidence = None
    if job.explain:  # A report was asked for. The evidence is what it shows, such as thumbnails.
        from facerep.jobs.compute.evidence import gather_evidence  # Only a report needs it.

        evidence = gather_evidence(
            stack,
            median=median.solution.x,
            distances=median.distances,
            influence=median.influence,
            is_outlier=is_outlier,
            dropped=vectors.dropped,
            dropped_names=vectors.dropped_names,
        )

    # The caller gets the pixels twice: as a picture, and as the paper's vector x of columns.
    image, columns = _image_and_columns(image)
    return Face(
        image=image,
        mean=mean_image,
        names=vectors.names,
        distances=distances_to_mean,
        weights=weights,
        influence=median.influence,
        outliers=is_outlier,
        solution=replace(median.solution, x=columns),
        skipped=job.log.skipped,
        warnings=job.log.warnings,
        name_column=job.weighting.name_column,  # Of the user's table of weights, if any.
        _options=job.options,
        _inputs=job.input_paths,  # Saving the face must not overwrite these.
        _passes=passes,
        _evidence=evidence,
    )


def _image_and_columns(image: NDArray[np.float64]) -> tuple[NDArray[np.float64], Vector]:
    """Return ``image`` as a row-major array, and as one vector with its columns end to end.

    The two never share memory, so a caller can change one without changing the other.
    """
    row_major = np.ascontiguousarray(image)
    columns = image.ravel(BY_COLUMNS)
    # Usually at least one of those calls copies. Neither does if the image is grey and one pixel
    # wide or high, because both orders are then the same.
    if np.may_share_memory(row_major, columns):
        columns = columns.copy()
    return row_major, columns


def _warn_if_one_image_dominates(
    names: list[str], distances_to_result: Vector, influence: Vector, log: Log
) -> None:
    """Warn if the result is exactly one of the images, or if one has most of the influence."""
    identical_names = list(compress(names, distances_to_result == 0))
    strongest = int(influence.argmax())
    if identical_names:
        noun = "input" if len(identical_names) == 1 else "inputs"
        log.warn(
            f"The result is not a blend: it is identical to the {noun} "
            f"{format_names(identical_names)}. {PORTRAIT_ADVICE}"
        )
    elif influence[strongest] > DOMINANT_INFLUENCE:
        log.warn(
            f"{printable(names[strongest])} has {influence[strongest]:.0%} of the "
            f"influence, so the result is mostly that one face. {PORTRAIT_ADVICE}"
        )
