"""Flagging and dropping the images that lie far from the rest."""

import numpy as np
import pytest
from helpers import faces
from PIL import Image

from facerep import load_fei, representative_face

ROUTES = pytest.mark.parametrize("memory", ["1GB", "1kB"], ids=["reduced", "streamed"])


@pytest.fixture
def portraits(fei):
    return np.array([np.asarray(Image.open(path)) for path in load_fei()])


def spoilt_images(kind, count, shape):
    """Return ``count`` images that are no faces: "noise", or all "white"."""
    noise = np.random.default_rng(0).integers(0, 256, (count, *shape), np.uint8)
    return noise if kind == "noise" else np.full_like(noise, 255)


def check_dropping(clean, added, memory):
    """Check that exactly the ``added`` images are outliers, and that dropping them undoes them."""
    mixed = np.concatenate([added, clean])
    flagged = representative_face(mixed, memory=memory)
    assert np.flatnonzero(flagged.outliers).tolist() == list(range(len(added)))
    dropped = representative_face(mixed, drop_outliers=True, memory=memory)
    assert [name for name, _ in dropped.skipped] == [f"image {i}" for i in range(len(added))]
    plain = representative_face(clean, drop_outliers=True, memory=memory)
    assert not plain.skipped
    assert np.abs(dropped.image - plain.image).max() < 1e-10
    assert dropped.weights == pytest.approx(plain.weights)


@ROUTES
@pytest.mark.parametrize("kind", ["white", "noise"])
def test_spoilt_images_are_dropped_from_a_generated_set(memory, kind):
    check_dropping(faces(20), spoilt_images(kind, 5, (30, 24)), memory)


@ROUTES
@pytest.mark.parametrize("kind", ["white", "noise"])
def test_fei_with_100_spoilt_frames(portraits, memory, kind):
    check_dropping(portraits, spoilt_images(kind, 100, (300, 250)), memory)


def test_tiny_sets_lose_nothing(portraits):
    generator = np.random.default_rng(0)
    for count in range(1, 16):
        for _ in range(20):
            chosen = portraits[generator.choice(400, count, replace=False)]
            assert not representative_face(chosen, drop_outliers=True).skipped
        assert not representative_face(portraits[:count], drop_outliers=True).skipped


@pytest.mark.parametrize("grain", [0, 3])
def test_a_burst_of_one_face_does_not_make_other_faces_outliers(portraits, grain):
    noise = np.random.default_rng(0).normal(0, grain, (20, 300, 250))
    burst = (portraits[0] + noise).clip(0, 255).astype(np.uint8)
    mixed = np.concatenate([burst, portraits[1:11], spoilt_images("white", 1, (300, 250))])
    face = representative_face(mixed, drop_outliers=True)
    assert [name for name, _ in face.skipped] == ["image 30"]


def test_flagging_costs_no_pass(monkeypatch):
    images = np.concatenate([faces(20), spoilt_images("white", 3, (30, 24))])

    def passes_on_both_routes():
        return [representative_face(images, memory=memory)._passes for memory in ("1GB", "1kB")]

    with_flagging = passes_on_both_routes()
    monkeypatch.setattr(
        "facerep.jobs.compute.outliers.find_outliers", lambda count, _: np.zeros(count, bool)
    )
    assert with_flagging == passes_on_both_routes()
