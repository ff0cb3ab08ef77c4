"""Give a blend the fine detail of a typical input (after Tiddeman, Burt and Perrett, 2001).

Averaging weakens each fine octave of brightness. Each is scaled back to the inputs' local
strength. No noise is added.
"""

from collections.abc import Iterator

import numpy as np

from facerep.images.pixels import Pixels
from facerep.imaging.filters import blur, grey, resized
from facerep.portrait.canvas import Canvas

_COARSEST = 3
# That octave holds folds, but also blotches, which more gain than this would bring out.
_MOST_COARSE_GAIN = 1.4


def strengths(image: Pixels, canvas: Canvas) -> Pixels:
    """The magnitude of each octave, on the grid."""
    return np.array([resized(np.abs(band), canvas.grid) for band in _octaves(image, canvas)])


def detail(blend: Pixels, wanted: Pixels, where: Pixels, count: int, canvas: Canvas) -> Pixels:
    """The brightness to add to ``blend`` of ``count`` photos for the ``wanted`` strengths."""
    # What is unrelated from photo to photo shrinks as the root of their number.
    limits = [max(12, count**0.5)] * (len(wanted) - 1) + [_MOST_COARSE_GAIN]
    added = np.zeros(blend.shape[:2], np.float32)
    for band, strength, most in zip(_octaves(blend, canvas), wanted, limits, strict=True):
        own = blur(resized(np.abs(band), canvas.grid), 2.5)
        gain = (blur(strength, 2.5) / (own + 1e-5)).clip(1, most)
        added += band * resized((gain - 1) * where, canvas.size)
    return added


def _octaves(image: Pixels, canvas: Canvas) -> Iterator[Pixels]:
    """The finest first. A larger frame has more of them, so that the coarsest stays the same."""
    coarsest, light = _COARSEST * canvas.zoom, grey(image)
    for halvings in range(max(0, int(np.log2(coarsest / 0.55))), -1, -1):
        smoother = blur(light, coarsest / 2**halvings)
        yield light - smoother
        light = smoother
