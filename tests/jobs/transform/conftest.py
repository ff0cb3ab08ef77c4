import numpy as np
import pytest
from PIL import Image

from facerep.faces.landmarks.readers import read_entries
from facerep.io.sources.source import Source


@pytest.fixture(scope="session")
def sample(samples, marks):
    """A demo face with its landmarks, perhaps with other pixels or points."""

    def sample(number, paint=np.asarray, move=np.asarray):
        path = samples[number]
        shape = read_entries(marks / f"{path.stem}.pts")[0].shape
        pixels = paint(np.array(Image.open(path)))
        return Source(path.name, pixels=pixels, landmarks=move(shape.copy()))

    return sample
