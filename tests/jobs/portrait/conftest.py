import numpy as np
import pytest
from scipy import ndimage


@pytest.fixture
def cluttered(samples, altered):
    """Some samples, each before stripes of its own."""

    def before_stripes(image):
        pixels = np.array(image)
        generator = np.random.default_rng(pixels.shape)
        labels = ndimage.label((pixels.min(axis=2) > 170) & (pixels.max(axis=2) < 235))[0]
        rows, columns = np.indices(labels.shape)
        stripes = generator.integers(0, 256, (200, 3))[(columns + rows // 3) // 25]
        return np.where((labels == labels[0, 0])[..., None], stripes, pixels).astype(np.uint8)

    return [altered(path, before_stripes) for path in samples[8:14]]
