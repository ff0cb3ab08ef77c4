"""Change the tones and colours of float32 images as a change of lighting would: by gains.

A gain multiplies a pixel, so it adds to the pixel's logarithm, which `to_log` computes. A *log
gain* is that added amount. Colour images are (H, W, 3) RGB, from 0 to 1.
"""

import cv2
import numpy as np

from facerep.imaging.arithmetic import EPSILON, gray_to_rgb, luma, multiply_channels
from facerep.imaging.filters import local_mean
from facerep.imaging.grids import halve, resize, size_of
from facerep.io.images.pixels import Pixels

LOG_OFFSET = 0.15  # added before taking the logarithm, so that noise in the shadows stays small

_CLUSTER_COUNT = 6  # clusters of colour, each of which stands for one kind of surface
_KMEANS_ITERATIONS = 6  # that refine those clusters
_CLUSTER_RADIUS = 0.15  # colour distance from a cluster's centre, over which membership falls off
_MIN_WEIGHT = EPSILON**0.5  # given to every pixel, so that a cluster's gain is defined everywhere
_OUTLIER_SCALE = 0.15  # a log gain that is this far from its neighbours' has a quarter the weight
_BROAD_SIGMA = 12  # half-size pixels; the window for the broad trend of a cluster's gain
_DETAIL_SIGMA = 5  # half-size pixels; the window for the detail on top of that trend
_DETAIL_DAMPING = 0.05  # where a cluster's mean weight is below this, that detail fades out


def to_log(image: Pixels) -> Pixels:
    """Return the logarithm of ``image + LOG_OFFSET``."""
    return cv2.log(image + LOG_OFFSET)


def apply_log_gain(image: Pixels, gain: Pixels) -> Pixels:
    """Return ``image`` with ``gain`` added to its `to_log`. The gain is resized to fit."""
    size = size_of(image)
    result: Pixels = (image + LOG_OFFSET) * resize(np.exp(gain), size) - LOG_OFFSET
    return result


def log_chroma(log: Pixels) -> Pixels:
    """Return the colour of a logarithmic image without its lightness: each channel minus luma."""
    chroma: Pixels = log - gray_to_rgb(luma(log))
    return chroma


def colour_magnitude(colour: Pixels) -> Pixels:
    """Return the length of each pixel's RGB vector, with the channels weighted as in luma."""
    return cv2.sqrt(luma(colour**2))


def transfer_colour(image: Pixels, wanted: Pixels, known: Pixels) -> Pixels:
    """Return a picture with the light and shade of ``image``, and the colours of ``wanted``.

    The two show the same scene, pixel for pixel. ``known`` is an (H, W) weight from 0 to 1, which
    is high where they can be compared.

    The result is the grey version of ``image`` times a gain. To find it, the pixels of ``image``
    are clustered by colour, and the ratio of ``wanted`` to that grey is smoothed within each
    cluster. So a surface takes its new colour right up to its edge, and the edges of ``image`` stay
    crisp however blurred those of ``wanted`` are.
    """
    # This log gain would turn the grey image into ``wanted`` exactly. Half size is fine enough.
    gray = luma(image)
    half_size_gain = halve(to_log(wanted) - gray_to_rgb(to_log(gray)))

    # Adding the chroma (colour minus grey) doubles it, so that the clusters follow hue more, and
    # shading less.
    colours = image + (image - gray_to_rgb(gray))
    known_colours = halve(colours)[halve(known) > 0]  # (n, 3)
    if len(known_colours) < _CLUSTER_COUNT:  # Too little is known to form the clusters.
        return wanted
    centres = _cluster_centres(known_colours)

    gain = np.zeros_like(image)
    for membership in _cluster_memberships(colours, centres):  # (H, W); they add up to 1.
        half_size_weight = halve(membership * known) + _MIN_WEIGHT
        half_size_cluster_gain = _smooth_gain(half_size_gain, half_size_weight)
        cluster_gain = resize(half_size_cluster_gain, size_of(image))
        gain += multiply_channels(cluster_gain, membership)
    return apply_log_gain(gray_to_rgb(gray), gain)


def _cluster_centres(samples: Pixels) -> Pixels:
    """Return the (clusters, 3) centres that k-means finds among (n, 3) colours.

    It starts from equal groups in order of lightness, so the result is not random.
    """
    lightness = samples.sum(axis=1)
    ranks = lightness.argsort().argsort()  # 0 for the darkest sample, and n - 1 for the lightest
    initial_labels = ranks * _CLUSTER_COUNT // len(samples)
    unused_tolerance = 0
    _, _, centres = cv2.kmeans(
        samples,
        K=_CLUSTER_COUNT,
        bestLabels=initial_labels.astype(np.int32),
        criteria=(cv2.TERM_CRITERIA_MAX_ITER, _KMEANS_ITERATIONS, unused_tolerance),
        attempts=1,
        flags=cv2.KMEANS_USE_INITIAL_LABELS,
    )
    return centres


def _cluster_memberships(colours: Pixels, centres: Pixels) -> Pixels:
    """Return how much each pixel belongs to each cluster, as (clusters, H, W) that sum to 1."""
    # Here `luma` is a weighted sum over the channels, which makes this a weighted squared distance.
    squared_distances = np.array([luma((colours - centre) ** 2) for centre in centres])
    # The affinity is (1 + (distance / radius)^2)^-4. Squaring twice is faster than a power.
    affinities = 1 / np.square(np.square(1 + squared_distances / _CLUSTER_RADIUS**2))
    memberships: Pixels = affinities / affinities.sum(axis=0)
    return memberships


def _smooth_gain(gain: Pixels, weight: Pixels) -> Pixels:
    """Return a smooth, robust fit to an (H, W, 3) log gain, whose pixels count by their ``weight``.

    A pixel whose gain is far from the local trend probably compares two different surfaces. Its
    weight is lowered, and the trend is fitted again. Finer detail is then added where there is
    enough weight to support it.
    """
    trend = local_mean(gain, weight, _BROAD_SIGMA, damping=EPSILON)
    squared_residual = luma((gain - trend) ** 2)  # `luma` is a weighted sum over the channels.
    # This is one round of iteratively reweighted least squares, with the Geman-McClure weight.
    robust_weight = weight / np.square(1 + squared_residual / _OUTLIER_SCALE**2)
    trend = local_mean(gain, robust_weight, _BROAD_SIGMA, damping=EPSILON)
    detail = local_mean(gain - trend, robust_weight, _DETAIL_SIGMA, damping=_DETAIL_DAMPING)
    smooth_gain: Pixels = trend + detail
    return smooth_gain
