"""Faces that need no download."""

from pathlib import Path

import numpy as np

from facerep.io.images.pixels import convert_depth, resize_to_cover
from facerep.io.sources.inputs import Inputs
from facerep.io.sources.source import Source

SAMPLES = Path(__file__).with_name("samples")
"""For ``portrait``: composites that scripts/make_samples.py makes, which show no real person."""

_FACES = 100  # The rest of the subset is not faces.
_SIZE = (250, 250)


def demo_faces() -> Inputs:
    """scikit-image's 25 x 25 crops from Labeled Faces in the Wild, enlarged to be seen."""
    from skimage.data import lfw_subset

    return Inputs(
        [
            Source(f"lfw {number}", pixels=convert_depth(resize_to_cover(face, _SIZE), np.uint8))
            for number, face in enumerate(lfw_subset()[:_FACES], start=1)
        ]
    )
