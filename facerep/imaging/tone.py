"""Change a picture's tones as light would: by gains, which add to its logarithm."""

import cv2
import numpy as np

from facerep.imaging.arithmetic import TINY, grey, rgb, times
from facerep.imaging.filters import local_mean
from facerep.imaging.grids import halved, resized, size_of
from facerep.io.images.pixels import Pixels

BLACK = 0.15  # an offset, which keeps the noise in shadows small
_SURFACES, _SURFACE_WIDTH = 6, 0.15  # kinds of surface, and how far their colours spread
_NEAR, _BROAD, _SPARSE = 5, 12, 0.05  # the blur of a gain; and where a surface is this sparse


def logarithm(image: Pixels) -> Pixels:
    return cv2.log(image + BLACK)


def brightened(image: Pixels, gain: Pixels) -> Pixels:
    """The image with ``gain``, of any size, added to its `logarithm`."""
    result: Pixels = (image + BLACK) * resized(np.exp(gain), size_of(image)) - BLACK
    return result


def hue(log: Pixels) -> Pixels:
    """What is left of a logarithmic colour without its lightness."""
    rest: Pixels = log - rgb(grey(log))
    return rest


def magnitude(colour: Pixels) -> Pixels:
    return cv2.sqrt(grey(colour**2))


def retoned(image: Pixels, wanted: Pixels, known: Pixels) -> Pixels:
    """The light and shade of ``image`` in the colours ``wanted``, which are learnt where ``known``.

    Each kind of surface has a smooth gain of its own. So hair takes the colour of hair right up to
    the skin, and the image's edges stay crisp however hazy those of ``wanted`` are.
    """
    change = halved(logarithm(wanted) - rgb(logarithm(grey(image))))
    colours = image + hue(image)
    some = halved(colours)[halved(known) > 0]
    if len(some) < _SURFACES:
        return wanted
    by_lightness = some.sum(axis=1).argsort().argsort() * _SURFACES // len(some)
    until, start = (cv2.TERM_CRITERIA_MAX_ITER, _SURFACES, 0), cv2.KMEANS_USE_INITIAL_LABELS
    centres = cv2.kmeans(some, _SURFACES, by_lightness.astype(np.int32), until, 1, start)[2]
    distances = np.array([grey((colours - centre) ** 2) for centre in centres])
    members = 1 / np.square(np.square(1 + distances / _SURFACE_WIDTH**2))
    gain = np.zeros_like(image)
    for member in members / members.sum(axis=0):
        weight = halved(member * known) + TINY**0.5
        broad = local_mean(change, weight, _BROAD, TINY)
        # Where ``wanted`` shows another surface, it has less say.
        weight /= np.square(1 + grey((change - broad) ** 2) / _SURFACE_WIDTH**2)
        broad = local_mean(change, weight, _BROAD, TINY)
        near = broad + local_mean(change - broad, weight, _NEAR, _SPARSE)
        gain += times(resized(near, size_of(image)), member)
    return brightened(rgb(grey(image)), gain)
