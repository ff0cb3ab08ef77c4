"""The demo's composites stand in for photos, so these tests need no real faces."""

import numpy as np
import pytest
from PIL import Image

from facerep import representative_portrait
from facerep.sources.demo import SAMPLES


@pytest.fixture(scope="session")
def marks(tmp_path_factory):
    """A folder with the landmarks of every sample."""
    folder = tmp_path_factory.mktemp("marks")
    representative_portrait(SAMPLES, save_landmarks=folder, size="50x60", texture=0)
    return folder


@pytest.fixture(scope="session")
def samples():
    return sorted(SAMPLES.glob("*.jpg"))


@pytest.fixture
def portray(marks):
    return lambda photos, *weights, **options: representative_portrait(
        photos, *weights, landmarks=marks, **options
    )


@pytest.fixture
def altered(tmp_path):
    """Save a sample under its own name, after a function has changed its Pillow image."""

    def alter(path, change, folder="altered"):
        (tmp_path / folder).mkdir(exist_ok=True)
        image = change(Image.open(path))
        image = Image.fromarray(image) if isinstance(image, np.ndarray) else image
        image.save(copy := tmp_path / folder / f"{path.stem}.png", compress_level=1)
        return copy

    return alter
