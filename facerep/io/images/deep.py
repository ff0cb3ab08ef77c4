"""Samples that did not come through Pillow, which would cut them down to 8 bits."""

import numpy as np

from facerep.io.images.pixels import Pixels, flatten_on_white, unused_depth
from facerep.io.images.profiles import deep_to_srgb


def finished(samples: Pixels, profile: bytes | None) -> tuple[Pixels, tuple[str, ...]]:
    """Grey or RGB samples, with or without alpha, as sRGB on white; and any warnings."""
    samples = np.atleast_3d(samples)
    count = 3 if samples.shape[2] >= 3 else 1
    notes = unused_depth(samples[..., :count])
    if profile:
        samples = np.dstack([deep_to_srgb(samples[..., :count], profile), samples[..., count:]])
    return flatten_on_white(samples), notes
