import numpy as np
import pytest
from PIL import Image

from facerep.faces.landmarks.readers import read_entries
from facerep.io.sources.source import Source


@pytest.fixture(scope="session")
def demo_face(samples, marks):
    """Return a function that loads a demo face with its 68 landmarks.

    ``samples`` are the paths of the demo photos, and ``marks`` is the folder of their landmarks.
    ``edit_pixels`` may change the picture first, and ``edit_shape`` the landmarks (x + iy).
    """

    def load(number, edit_pixels=np.asarray, edit_shape=np.asarray):
        path = samples[number]
        shape = read_entries(marks / f"{path.stem}.pts")[0].shape
        pixels = np.array(Image.open(path))
        return Source(path.name, pixels=edit_pixels(pixels), landmarks=edit_shape(shape.copy()))

    return load
