"""What is behind the head: the photos' own backdrops, a colour, or nothing."""

import numpy as np
import pytest
from PIL import Image

# Regions of the 500x600 portrait: its two top corners, and the middle of the head.
CORNERS = np.s_[:60, np.r_[:50, 450:500]]
HEAD = np.s_[110:480, 190:310]


def test_clutter_does_not_tear_the_head(portray, samples, cluttered):
    plain = portray(samples[8:14], texture=0)
    portrait = portray(cluttered, texture=0)
    assert 255 * np.sqrt(np.mean((portrait.image - plain.image)[HEAD] ** 2)) < 8
    # The background is out of focus. In a plain mean, a stripe's edge is a step of up to 0.17.
    assert np.abs(np.diff(portrait.image[:200, :50], axis=1)).max() < 0.03


def test_a_background_colour_replaces_only_the_backdrop(portray, cluttered, shared):
    portrait = portray(cluttered, background="#2040c0", data_dir=shared / "data")
    assert (np.rint(255 * portrait.image[CORNERS]) == [0x20, 0x40, 0xC0]).all()
    assert portrait.image[HEAD][..., 2].max() < 0.95


@pytest.mark.parametrize("name", ["out.png", "out.tif"])
@pytest.mark.parametrize("gray", [False, True])
def test_a_transparent_background_is_saved_as_alpha(portray, cluttered, shared, name, gray):
    portrait = portray(cluttered[:2], background="transparent", gray=gray, data_dir=shared / "data")
    portrait.save(name)
    saved = np.asarray(Image.open(name))
    assert saved.shape == (600, 500, 4)
    assert (saved == np.rint(255 * portrait.image)).all()
    assert (saved[CORNERS][..., 3] == 0).all()
    assert (saved[HEAD][..., 3] == 255).all()
    with pytest.raises(ValueError, match="JPEG cannot be transparent"):
        portrait.save("out.jpg")
