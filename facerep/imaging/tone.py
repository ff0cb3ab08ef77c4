"""Change a picture's tones as light would: by gains, which add to its logarithm."""

import cv2
import numpy as np

from facerep.imaging.arithmetic import EPSILON, gray_to_rgb, luma, multiply_channels
from facerep.imaging.filters import local_mean
from facerep.imaging.grids import halve, resize, size_of
from facerep.io.images.pixels import Pixels

LOG_OFFSET = 0.15  # an offset, which keeps the noise in shadows small
_SURFACES, _SURFACE_WIDTH = 6, 0.15  # kinds of surface, and how far their colours spread
_NEAR, _BROAD, _SPARSE = 5, 12, 0.05  # the blur of a gain; and where a surface is this sparse


def to_log(image: Pixels) -> Pixels:
    return cv2.log(image + LOG_OFFSET)


def apply_log_gain(image: Pixels, gain: Pixels) -> Pixels:
    """The image with ``gain``, of any size, added to its `to_log`."""
    result: Pixels = (image + LOG_OFFSET) * resize(np.exp(gain), size_of(image)) - LOG_OFFSET
    return result


def log_chroma(log: Pixels) -> Pixels:
    """What is left of a logarithmic colour without its lightness."""
    rest: Pixels = log - gray_to_rgb(luma(log))
    return rest


def colour_magnitude(colour: Pixels) -> Pixels:
    return cv2.sqrt(luma(colour**2))


def transfer_colour(image: Pixels, wanted: Pixels, known: Pixels) -> Pixels:
    """The light and shade of ``image`` in the colours ``wanted``, which are learnt where ``known``.

    Each kind of surface has a smooth gain of its own. So hair takes the colour of hair right up to
    the skin, and the image's edges stay crisp however hazy those of ``wanted`` are.
    """
    change = halve(to_log(wanted) - gray_to_rgb(to_log(luma(image))))
    colours = image + log_chroma(image)
    some = halve(colours)[halve(known) > 0]
    if len(some) < _SURFACES:
        return wanted
    by_lightness = some.sum(axis=1).argsort().argsort() * _SURFACES // len(some)
    until, start = (cv2.TERM_CRITERIA_MAX_ITER, _SURFACES, 0), cv2.KMEANS_USE_INITIAL_LABELS
    centres = cv2.kmeans(some, _SURFACES, by_lightness.astype(np.int32), until, 1, start)[2]
    distances = np.array([luma((colours - centre) ** 2) for centre in centres])
    members = 1 / np.square(np.square(1 + distances / _SURFACE_WIDTH**2))
    gain = np.zeros_like(image)
    for member in members / members.sum(axis=0):
        weight = halve(member * known) + EPSILON**0.5
        broad = local_mean(change, weight, _BROAD, EPSILON)
        # Where ``wanted`` shows another surface, it has less say.
        weight /= np.square(1 + luma((change - broad) ** 2) / _SURFACE_WIDTH**2)
        broad = local_mean(change, weight, _BROAD, EPSILON)
        near = broad + local_mean(change - broad, weight, _NEAR, _SPARSE)
        gain += multiply_channels(resize(near, size_of(image)), member)
    return apply_log_gain(gray_to_rgb(luma(image)), gain)
