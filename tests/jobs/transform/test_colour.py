"""A transform changes the colour of skin as its formula says, and leaves the rest alone."""

import numpy as np
import pytest
from jobs.transform.face_parts import (
    CHIN,
    DARKENING,
    LEFT_JAW,
    LOG_OFFSET,
    cheek_mask,
    darken,
    disc_mask,
    eye_distance,
    landmarks_xy,
)
from scipy.ndimage import gaussian_filter

from facerep import transform


@pytest.mark.parametrize("amount", [-0.5, 1])
def test_colour_follows_the_formula_on_skin_alone(demo_face, amount):
    photo = demo_face(0)
    # The two faces differ only by the factor DARKENING, so skin should change by a power of it.
    target = demo_face(9, darken)
    result = transform(photo, to=target, from_=demo_face(9), amount=amount, shape=0)
    ratio = (result.image + LOG_OFFSET) / (photo.pixels / 255 + LOG_OFFSET)

    # Landmarks are x + iy, so adding 0.3j eye distances moves down.
    neck = disc_mask(photo, photo.landmarks[CHIN] + 0.3j * eye_distance(photo), 0.1)
    for skin in cheek_mask(photo), neck:
        assert ratio[skin].mean() == pytest.approx(DARKENING**amount, abs=0.025)
    beside_jaw = disc_mask(photo, photo.landmarks[LEFT_JAW] - 0.8 * eye_distance(photo), 0.1)
    assert ratio[beside_jaw] == pytest.approx(1)
    assert (result.landmarks == landmarks_xy(photo)).all()


def test_the_background_of_a_reference_face_leaves_no_ghost(demo_face):
    photo = demo_face(0)
    origin = demo_face(9)
    head = disc_mask(origin, origin.landmarks.mean(), 1.5)[..., None]
    on_blue = demo_face(9, lambda pixels: np.where(head, pixels, np.uint8([0, 0, 255])))
    # The two faces differ only in their background, so the photo should stay as it is.
    result = transform(photo, to=on_blue, from_=origin, amount=1)
    assert abs(result.image - photo.pixels / 255).max() < 0.03


def test_a_morph_of_the_whole_picture_ends_at_the_target(demo_face):
    target = demo_face(0, lambda pixels: pixels[..., ::-1] // 2)
    result = transform(demo_face(0), target, amount=1, region="all")
    assert abs(result.image - target.pixels / 255).mean() < 0.002


def test_a_gray_target_changes_lightness_but_not_hue(demo_face):
    photo = demo_face(0)
    gray_target = demo_face(9, lambda pixels: pixels[..., 1])
    result = transform(photo, gray_target, amount=1, shape=0)

    cheek = cheek_mask(photo)
    before = photo.pixels[cheek].mean(axis=0) / 255
    after = result.image[cheek].mean(axis=0)
    channel_ratios = (after + LOG_OFFSET) / (before + LOG_OFFSET)
    assert np.ptp(channel_ratios) < 0.02  # The channels change alike, which keeps the hue.
    assert abs(channel_ratios - 1).min() > 0.02  # But they do change.


def test_the_skin_keeps_its_own_grain(demo_face):
    # Replace the photo's fine detail with known noise, which should survive the transform.
    grain = np.random.default_rng(0).normal(0, 0.01, demo_face(0).pixels.shape)
    photo = demo_face(0, lambda pixels: gaussian_filter(pixels / 255, (3, 3, 0)) + grain)
    image = transform(photo, demo_face(9), amount=1, shape=0).image

    fine_detail = image - gaussian_filter(image, (2, 2, 0))
    cheek = cheek_mask(photo)
    assert np.corrcoef(fine_detail[cheek].ravel(), grain[cheek].ravel())[0, 1] > 0.8
