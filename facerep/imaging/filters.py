"""Neighbourhood filters for float32 images: blur, morphology, weighted means and inpainting.

A *plane* is an (H, W) array with one number for each pixel, such as a weight or a mask. Radii and
standard deviations (``sigma``) are in pixels.
"""

from collections.abc import Iterable

import cv2
import numpy as np

from facerep.imaging.arithmetic import EPSILON, lerp, multiply_channels, to_float32, to_uint8
from facerep.imaging.grids import halve, resize, size_of
from facerep.io.images.pixels import Pixels

_MAX_DIRECT_SIGMA = 3.5  # pixels; a wider blur is done at half size, to save time
_KERNEL_RADIUS = 2.5  # standard deviations, after which a Gaussian kernel is cut off
_MAX_DISTANCE = 1e3  # pixels; keeps distances moderate when a region has no outline
_HALVING_SIGMA = 1  # pixels; the blur that spreads known pixels before inpainting halves an image
_ENOUGH_KNOWN = 0.25  # a half-size pixel is fully known if this much of what it averages is known
_MIN_RELATIVE_WEIGHT = 1e-4  # of the largest weight; a mean with less behind it is not trusted


def gaussian_blur(image: Pixels, sigma: float) -> Pixels:
    """Return ``image`` blurred by a Gaussian, with its borders reflected.

    A wide blur is approximated on a smaller copy, so every ``sigma`` costs about the same.
    """
    if sigma > _MAX_DIRECT_SIGMA:
        blurred_half = gaussian_blur(halve(image), sigma / 2)
        return resize(blurred_half, size_of(image))
    radius = round(_KERNEL_RADIUS * sigma + 0.5)  # The 0.5 makes this round up.
    side = 2 * radius + 1
    return cv2.GaussianBlur(image, (side, side), sigma, borderType=cv2.BORDER_REFLECT)


def dilate(image: Pixels, radius: int) -> Pixels:
    """Return the largest value in a square that reaches ``radius`` pixels from each pixel."""
    square = np.ones((2 * radius + 1, 2 * radius + 1), np.uint8)
    return cv2.dilate(image, square)


def erode(image: Pixels, radius: int) -> Pixels:
    """Return the smallest value in a square that reaches ``radius`` pixels from each pixel."""
    square = np.ones((2 * radius + 1, 2 * radius + 1), np.uint8)
    return cv2.erode(image, square)


def median_filter(image: Pixels, radius: int) -> Pixels:
    """Return the median of a square that reaches ``radius`` pixels from each pixel.

    This removes details smaller than the square, and keeps the edges of larger surfaces. The result
    has only 8 bits of precision, because OpenCV's wide median filters take no other depth.
    """
    medians = cv2.medianBlur(to_uint8(image), 2 * radius + 1)
    return to_float32(medians)


def local_mean(image: Pixels, weight: Pixels, sigma: float, damping: float = 1e-6) -> Pixels:
    """Return the weighted mean of ``image`` in a Gaussian window around each pixel.

    This is normalised convolution with the plane ``weight``. ``damping`` is added to the divisor,
    so the result fades to 0 where the window's mean weight is less than that.
    """
    weighted_sum = gaussian_blur(multiply_channels(image, weight), sigma)
    mean_weight = gaussian_blur(weight, sigma)
    return multiply_channels(weighted_sum, 1 / (mean_weight + damping))


def inpaint(image: Pixels, known: Pixels) -> Pixels:
    """Return ``image`` with its unknown parts filled smoothly from the known parts around them.

    The plane ``known`` is 1 where a pixel is kept, 0 where it is replaced, and in between for a
    mix. This is pull-push interpolation: holes shrink each time that the image is halved, so they
    are filled from a half-size copy, which is itself inpainted in the same way.
    """
    if known.min() >= 1 or max(known.shape) == 1:
        return image
    half_image, half_known = _halve_known_pixels(image, known)
    half_image = inpaint(half_image, known=half_known)
    filling = resize(half_image, size_of(image))
    return lerp(filling, image, known)


def _halve_known_pixels(image: Pixels, known: Pixels) -> tuple[Pixels, Pixels]:
    """Return ``image`` and its mask ``known`` at half size, averaging only the known pixels.

    Both masks run from 0, where a pixel is missing, to 1, where it is fully known.
    """
    weighted_image = multiply_channels(image, known)
    half_weighted_image = halve(gaussian_blur(weighted_image, _HALVING_SIGMA))
    half_weight = halve(gaussian_blur(known, _HALVING_SIGMA))
    half_image = multiply_channels(half_weighted_image, 1 / np.maximum(half_weight, EPSILON))
    half_known = np.minimum(half_weight / _ENOUGH_KNOWN, 1)
    return half_image, half_known


def signed_distance(inside: Pixels) -> Pixels:
    """Return each pixel's distance from the outline of a boolean region, in pixels.

    The distance is negative inside the region and positive outside it.
    """
    mask = inside.astype(np.uint8)
    to_nearest_outside = _distance_to_nearest_zero(mask)
    to_nearest_inside = _distance_to_nearest_zero(1 - mask)
    # At each pixel, one of those is 0. The other reaches the centre of a pixel across the outline,
    # and so is half a pixel too long.
    half_pixel_towards_zero = mask - np.float32(0.5)  # +0.5 inside, and -0.5 outside
    distance: Pixels = to_nearest_inside - to_nearest_outside + half_pixel_towards_zero
    return distance


def _distance_to_nearest_zero(mask: Pixels) -> Pixels:
    distance = cv2.distanceTransform(mask, cv2.DIST_L2, cv2.DIST_MASK_5)
    return np.minimum(distance, _MAX_DISTANCE)


def weighted_mean_image(pairs: Iterable[tuple[Pixels, Pixels]]) -> Pixels:
    """Return the pixelwise weighted mean of one or more (image, weight plane) pairs.

    The pairs are read one at a time. Pixels at which no image has weight are inpainted.
    """
    remaining = iter(pairs)
    image, weight = next(remaining)
    weighted_sum = multiply_channels(image, weight)
    total_weight = weight.copy()
    for image, weight in remaining:
        weighted_sum += multiply_channels(image, weight)
        total_weight += weight
    return divide_by_weight(weighted_sum, total_weight)


def divide_by_weight(total: Pixels, weight: Pixels) -> Pixels:
    """Return the mean image, given a weighted sum of images and the plane of summed weights.

    Where the weight is next to nothing the quotient is unreliable, so it is filled from nearby.
    """
    reliable_weight = _MIN_RELATIVE_WEIGHT * weight.max() + EPSILON
    reliability = np.minimum(weight / reliable_weight, 1)  # 1 keeps a pixel, and 0 replaces it.
    mean = multiply_channels(total, 1 / np.maximum(weight, EPSILON))
    return inpaint(mean, known=reliability)
