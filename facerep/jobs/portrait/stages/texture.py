"""Give a blend the fine detail of a typical input (after Tiddeman, Burt and Perrett, 2001).

Averaging weakens each fine *octave* of brightness, that is, each band of a difference-of-Gaussians
pyramid. Each octave is scaled back up to the inputs' *strength*, its local mean magnitude. No noise
is added.

Images lie in the *frame*, the output picture. The *grid* shows the same view at 60 pixels to the
eye distance, and strengths lie on the *coarse grid*, which has 30.
"""

from collections.abc import Iterator

import numpy as np

from facerep.imaging.arithmetic import EPSILON, luma
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.grids import resize
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas

MIN_OCTAVE_SIGMA = 0.55  # pixels of the frame; no octave is finer
MAX_OCTAVE_SIGMA = 3  # grid pixels; the coarsest octave
STRENGTH_WINDOW = 1.25  # coarse pixels; the sigma over which strengths are averaged

# The coarsest octave holds folds, but also blotches, which a greater gain would bring out.
MAX_COARSEST_GAIN = 1.4
# Averaging n photos shrinks unrelated detail by sqrt(n). A gain may be this many times that.
GAIN_HEADROOM = 1.5


def octave_strengths(image: Pixels, canvas: Canvas) -> Pixels:
    """Return the strength of each octave of ``image``, finest first, as (octaves, H, W)."""
    return np.array([_strength(octave, canvas) for octave in _octaves(image, canvas)])


def missing_detail(
    blend: Pixels, wanted_strengths: Pixels, photo_count: int, canvas: Canvas
) -> Pixels:
    """Return the brightness to add to ``blend`` so that its octaves get the wanted strengths.

    ``wanted_strengths`` is (octaves, H, W), finest first. Each octave gets a local gain of at least
    1. The blend already holds the octave once, so ``gain - 1`` times it is to be added. The result
    is one plane in the frame.
    """
    max_fine_gain = GAIN_HEADROOM * photo_count**0.5
    fine_octave_count = len(wanted_strengths) - 1
    max_gains = [max_fine_gain] * fine_octave_count + [MAX_COARSEST_GAIN]

    detail = np.zeros(blend.shape[:2], np.float32)
    octaves = _octaves(blend, canvas)
    for octave, wanted_strength, max_gain in zip(octaves, wanted_strengths, max_gains, strict=True):
        coarse_actual = gaussian_blur(_strength(octave, canvas), STRENGTH_WINDOW)
        coarse_wanted = gaussian_blur(wanted_strength, STRENGTH_WINDOW)
        coarse_gain = (coarse_wanted / (coarse_actual + EPSILON)).clip(1, max_gain)
        detail += octave * resize(coarse_gain - 1, canvas.size)
    return detail


def _strength(octave: Pixels, canvas: Canvas) -> Pixels:
    return resize(np.abs(octave), canvas.coarse_grid)


def _octaves(image: Pixels, canvas: Canvas) -> Iterator[Pixels]:
    """Yield the fine octaves of an image's brightness, the finest first.

    The brightness is blurred repeatedly, with a sigma that doubles, and each octave is what one
    blur removes. The last sigma is fixed relative to the face, so a larger frame has room for more
    octaves below it.
    """
    _, frame_height = canvas.size
    _, grid_height = canvas.grid
    coarsest_sigma = MAX_OCTAVE_SIGMA * frame_height / grid_height  # pixels of the frame
    max_halvings = max(0, int(np.log2(coarsest_sigma / MIN_OCTAVE_SIGMA)))
    brightness = luma(image)
    for halvings in range(max_halvings, -1, -1):
        blurred = gaussian_blur(brightness, coarsest_sigma / 2**halvings)
        yield brightness - blurred
        brightness = blurred
