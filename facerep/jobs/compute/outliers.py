"""Find the images that lie far from the rest.

Distances here are RMS differences between pixels, as a fraction of white. An image is an outlier
if its distance to the set's centre exceeds the median distance by several MADs (median absolute
deviations). The others are inliers.

A route measures distances among the images, which are the rows of ``route.stack``, with pixels from
0 to ``layout.white``. The reduced route works from a table of their pairwise distances. The other
route needs passes, each of which reads every image.
"""

from collections.abc import Callable

import numpy as np

from facerep.engine.stack import ImageMask
from facerep.jobs.compute.routes import ReducedRoute, Route
from facerep.jobs.compute.steps import ImageVectors
from facerep.solvers.solution import Vector
from facerep.support.log import Log

OUTLIER_REASON = "it is an outlier, much further from the typical image than the others are"

# An outlier exceeds the median distance by more than this many scaled MADs.
MAX_DEVIATIONS = 4
# This scales the MAD of a normal distribution to its standard deviation.
MAD_TO_STANDARD_DEVIATION = 1.4826
# However small the MAD, an outlier is more than this many times as far as the median distance.
MIN_DISTANCE_RATIO = 1.5
# A set of fewer images has no outliers.
MIN_IMAGES = 5
# A set of fewer images does not show how much faces can differ.
MIN_IMAGES_FOR_SPREAD = 40
# The shots of one burst are closer together than this.
NEAR_DUPLICATE_DISTANCE = 0.04
# 99.9% of the pairs of FEI portraits are closer than this; blank or noise frames are further.
MAX_FACE_DISTANCE = 0.28


def exclude_outliers(vectors: ImageVectors, log: Log) -> ImageVectors:
    """Return the images' vectors without the outliers, and record those in ``log``."""
    is_outlier = _outliers_from_unweighted_median(vectors.route)
    inliers = vectors.drop(is_outlier)
    for name in inliers.dropped_names:
        log.leave_out(name, OUTLIER_REASON)
    return inliers


def flag_outliers(route: Route, distances_to_result: Vector) -> ImageMask:
    """Return which images are outliers, without reading their pixels again.

    Outliers are best measured from the unweighted geometric median, which a reduced route can find
    from its table of distances. Any other route would have to read the images. So it measures from
    the job's result instead, by the known ``distances_to_result`` (Euclidean, with white as 1).
    """
    if isinstance(route, ReducedRoute):
        return _outliers_from_unweighted_median(route)
    count, values_per_image = route.stack.shape
    rms_distances = distances_to_result / values_per_image**0.5
    # The centre stays where it is, whichever images are kept.
    return find_outliers(count, lambda keep: rms_distances[keep])


def _outliers_from_unweighted_median(route: Route) -> ImageMask:
    """Return which images are far from the unweighted geometric median.

    Far images are removed in rounds, and the median is found anew for the images that are kept.
    """
    stack = route.stack
    count, values_per_image = stack.shape
    # The Euclidean distance from a black image to a white one, which is an RMS difference of 1.
    black_to_white = stack.layout.white * values_per_image**0.5

    def distances_among(keep: ImageMask) -> Vector:
        """Return the RMS difference between each kept image and the kept images' median."""
        euclidean_distances = route.select(keep).distances_to_median()
        return np.asarray(euclidean_distances / black_to_white)

    return find_outliers(count, distances_among)


def find_outliers(count: int, distances_among: Callable[[ImageMask], Vector]) -> ImageMask:
    """Return which of ``count`` images are outliers, by removing the far ones round after round.

    ``distances_among(keep)`` takes a mask of the images that are still kept, and returns their
    distances to their centre. The rounds end when no image is far, or when removing the far ones
    would leave no more than half of all the images.
    """
    keep = np.ones(count, dtype=bool)
    while np.count_nonzero(keep) >= MIN_IMAGES:
        distances = distances_among(keep)  # It and `is_far` cover the kept images only.
        is_far = distances > _max_inlier_distance(distances)
        leaves_majority = 2 * np.count_nonzero(~is_far) > count
        if not (is_far.any() and leaves_majority):
            break
        kept_indices = np.flatnonzero(keep)
        keep[kept_indices[is_far]] = False
    return ~keep


def _max_inlier_distance(distances: Vector) -> float:
    """Return the distance above which an image is an outlier, given all distances to the centre.

    It is the median distance plus several MADs, but at least a fixed multiple of the median.
    """
    median = _median(distances)
    deviation = MAD_TO_STANDARD_DEVIATION * _median(np.abs(distances - median))
    limit = max(median + MAX_DEVIATIONS * deviation, MIN_DISTANCE_RATIO * median)
    # A few faces, or near duplicates, understate how much faces can differ. In such a set, an
    # outlier must also be further away than two ordinary faces are from each other.
    if len(distances) < MIN_IMAGES_FOR_SPREAD or median < NEAR_DUPLICATE_DISTANCE:
        return max(limit, MAX_FACE_DISTANCE)
    return limit


def _median(values: Vector) -> float:
    """Return the median. NumPy's own imports numpy.ma, which takes longer than the whole rule."""
    ordered = np.sort(values)
    upper_middle = ordered[len(values) // 2]
    lower_middle = ordered[(len(values) - 1) // 2]
    return float(upper_middle + lower_middle) / 2
