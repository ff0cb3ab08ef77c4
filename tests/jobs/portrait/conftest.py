import numpy as np
import pytest
from scipy import ndimage


@pytest.fixture
def cluttered(samples, altered):
    """Return six samples whose plain backdrop is replaced by slanting stripes of random colours."""

    def add_stripes(image):
        pixels = np.array(image)
        is_light_gray = (pixels.min(axis=2) > 170) & (pixels.max(axis=2) < 235)
        labels, _ = ndimage.label(is_light_gray)
        # The backdrop is the light region that touches the top left corner.
        is_backdrop = labels == labels[0, 0]

        generator = np.random.default_rng(pixels.shape)
        palette = generator.integers(0, 256, (200, 3))
        rows, columns = np.indices(labels.shape)
        # Each stripe is 25 pixels wide, and moves one column left in every three rows.
        stripes = palette[(columns + rows // 3) // 25]
        return np.where(is_backdrop[..., None], stripes, pixels).astype(np.uint8)

    return [altered(path, add_stripes) for path in samples[8:14]]
