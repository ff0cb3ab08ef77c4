"""Give a blend the fine detail of a typical input (after Tiddeman, Burt and Perrett, 2001).

Averaging weakens each fine octave of brightness. Each is scaled back to the inputs' local
strength. No noise is added.
"""

from collections.abc import Iterator

import numpy as np

from facerep.imaging.arithmetic import EPSILON, luma
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.grids import resize, size_of
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import EDGE, Canvas

_FINEST = 0.55  # the sigma of an octave, in the frame
# The coarsest holds folds, but also blotches, which more gain than this would bring out.
_MOST_COARSE_GAIN = 1.4
_HEADROOM = 1.5  # over the root of the photos' number, by which unrelated detail shrinks
_WINDOW = 1.25  # on the coarse grid


def strengths(image: Pixels, canvas: Canvas) -> Pixels:
    """The magnitude of each octave, on the coarse grid."""
    size = size_of(canvas.features)
    return np.array([resize(np.abs(band), size) for band in _octaves(image, canvas)])


def detail(blend: Pixels, wanted: Pixels, count: int, canvas: Canvas) -> Pixels:
    """The brightness to add to ``blend`` of ``count`` photos for the ``wanted`` strengths."""
    limits = [_HEADROOM * count**0.5] * (len(wanted) - 1) + [_MOST_COARSE_GAIN]
    added = np.zeros(blend.shape[:2], np.float32)
    for band, strength, most in zip(_octaves(blend, canvas), wanted, limits, strict=True):
        own = gaussian_blur(resize(np.abs(band), size_of(strength)), _WINDOW)
        gain = (gaussian_blur(strength, _WINDOW) / (own + EPSILON)).clip(1, most)
        added += band * resize(gain - 1, canvas.size)
    return added


def _octaves(image: Pixels, canvas: Canvas) -> Iterator[Pixels]:
    """The finest first. A larger frame has more of them, so that the coarsest stays the same."""
    coarsest, light = EDGE * canvas.size[1] / canvas.grid[1], luma(image)
    for halvings in range(max(0, int(np.log2(coarsest / _FINEST))), -1, -1):
        smoother = gaussian_blur(light, coarsest / 2**halvings)
        yield light - smoother
        light = smoother
