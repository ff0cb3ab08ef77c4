"""A transform moves landmarks and pixels as its formula says, and changes nothing else."""

import numpy as np
import pytest
from jobs.transform.face_parts import (
    LEFT_CHEEK,
    LEFT_EYE_CORNER,
    LEFT_MOUTH_CORNER,
    NOSE,
    NOSE_TIP,
    RIGHT_CHEEK,
    RIGHT_EYE_CORNER,
    RIGHT_MOUTH_CORNER,
    cheek_mask,
    darken,
    disc_mask,
    eye_distance,
    landmarks_xy,
)
from skimage.transform import estimate_transform

from facerep import transform
from facerep.faces.landmarks.anatomy import mirror_order
from facerep.faces.landmarks.consistency import search_mirror_order
from facerep.faces.landmarks.readers import read_entries


def fit_onto(points, other_points):
    return estimate_transform("similarity", points, other_points)(points)


@pytest.mark.parametrize("amount", [-1, 0.5, 2])
def test_landmarks_follow_the_formula(demo_face, amount):
    photo = demo_face(0)
    target = demo_face(9)
    origin = demo_face(3)
    fitted_origin = fit_onto(landmarks_xy(origin), landmarks_xy(photo))
    fitted_target = fit_onto(landmarks_xy(target), fitted_origin)
    expected = landmarks_xy(photo) + amount * (fitted_target - fitted_origin)

    result = transform(photo, target, origin, amount=amount)
    # The mouth, from landmark 48 on, may be held back so that the lips do not cross.
    assert result.landmarks[:48] == pytest.approx(expected[:48], abs=0.05)
    assert result.landmarks == pytest.approx(expected, abs=0.04 * eye_distance(photo))


def test_pixels_follow_the_landmarks(demo_face):
    def paint_only_the_nose_tip_black(pixels):
        face = demo_face(0)
        spot = disc_mask(face, face.landmarks[NOSE_TIP], 0.03)
        return np.where(spot[..., None], 0, pixels | 64)  # All else is at least 64.

    def move_nose(shape):
        shape[NOSE] += 9 + 5j  # 9 pixels to the right, and 5 down
        return shape

    photo = demo_face(0, paint_only_the_nose_tip_black)
    target = demo_face(0, edit_shape=move_nose)
    result = transform(photo, target, amount=1, colour=0)
    # The black spot should have moved with the landmark of the nose tip.
    y, x = np.nonzero(result.image.max(axis=2) < 0.15)
    assert (x.mean(), y.mean()) == pytest.approx(result.landmarks[NOSE_TIP], abs=0.7)
    assert np.linalg.norm(result.landmarks[NOSE_TIP] - landmarks_xy(photo)[NOSE_TIP]) > 8


# The odd numbers give pixel values that 8 bits cannot hold, so that any loss of depth shows.
@pytest.mark.parametrize(
    "convert",
    [
        pytest.param(np.asarray, id="8-bit"),
        pytest.param(lambda pixels: pixels[..., 1], id="gray"),
        pytest.param(lambda pixels: pixels * np.uint16(257) ^ 77, id="16-bit"),
        pytest.param(lambda pixels: pixels / 255.3, id="float"),
    ],
)
def test_the_photo_is_unchanged_at_amount_zero_and_far_from_the_face(demo_face, convert):
    photo = demo_face(0, convert)
    white = 1 if photo.pixels.dtype.kind == "f" else np.iinfo(photo.pixels.dtype).max
    far = ~disc_mask(photo, photo.landmarks.mean(), 2.5)
    lowest, zero, highest = transform(photo, demo_face(9), amount="-3:3:3")
    assert np.array_equal(zero.image, photo.pixels / white)
    for result in lowest, highest:
        assert np.array_equal(result.image[far], zero.image[far])
        assert abs(result.image - zero.image).max() > 0.2


def test_half_way_to_the_mirror_image_is_symmetric(demo_face):
    def light_from_the_right(pixels):
        return pixels / 255 * np.linspace(0.5, 1, pixels.shape[1])[:, None]

    def lower_the_left_side(shape):
        on_left_jaw = 3
        shape[[LEFT_EYE_CORNER, LEFT_MOUTH_CORNER, on_left_jaw]] += 5j  # 5 pixels down
        return shape

    photo = demo_face(0, light_from_the_right, lower_the_left_side)
    result = transform(photo, "mirror")  # The default amount is 0.5.
    # Negate x, and renumber the landmarks so that left and right swap.
    flipped = (result.landmarks * [-1, 1])[mirror_order(photo.landmarks)]
    assert fit_onto(flipped, result.landmarks) == pytest.approx(result.landmarks, abs=0.5)

    left = disc_mask(photo, photo.landmarks[LEFT_CHEEK].mean(), 0.1)
    right = disc_mask(photo, photo.landmarks[RIGHT_CHEEK].mean(), 0.1)
    imbalance_before = abs(photo.pixels[left].mean() - photo.pixels[right].mean())
    imbalance_after = abs(result.image[left].mean() - result.image[right].mean())
    assert imbalance_after < imbalance_before / 4


@pytest.mark.parametrize("pattern", ["london/*.tem", "fei_landmarks/**/*b.pts"])
def test_a_schemes_mirror_order_matches_the_symmetry_of_real_faces(shared, pattern):
    paths = sorted((shared / "data").glob(pattern))[:30]
    shapes = [read_entries(path)[0].shape for path in paths]
    mean_shape = np.mean([shape - shape.mean() for shape in shapes], axis=0)
    # The first looks the left and right pairs up in a table. The second finds them by geometry.
    assert (mirror_order(mean_shape) == search_mirror_order(mean_shape)).all()


def test_a_photo_on_its_side_gives_the_same_face(demo_face):
    photo = demo_face(0)
    last_column = photo.pixels.shape[1] - 1
    # np.rot90 takes the pixel (x, y) to (y, last_column - x). Landmarks are x + iy.
    rotated_photo = demo_face(0, np.rot90, lambda shape: -1j * shape + 1j * last_column)
    upright = transform(photo, demo_face(9), amount=1)
    rotated = transform(rotated_photo, demo_face(9), amount=1)
    assert abs(np.rot90(upright.image) - rotated.image).mean() < 0.002


@pytest.mark.parametrize(
    "kept",
    [
        [LEFT_EYE_CORNER, RIGHT_EYE_CORNER],
        [LEFT_EYE_CORNER, RIGHT_EYE_CORNER, NOSE_TIP, LEFT_MOUTH_CORNER, RIGHT_MOUTH_CORNER],
    ],
)
def test_a_scheme_with_few_landmarks_works(demo_face, kept):
    photo = demo_face(0, edit_shape=lambda shape: shape[kept])
    target = demo_face(0, darken, lambda shape: shape[kept])
    result = transform(photo, target, amount=1)
    assert abs(result.image - target.pixels)[cheek_mask(demo_face(0))].mean() < 0.01


def test_a_face_may_be_cut_off_by_the_pictures_border(demo_face):
    photo = demo_face(0, lambda pixels: pixels[250:, 230:], lambda shape: shape - (230 + 250j))
    result = transform(photo, photo, demo_face(9), amount=1, mask="face")
    assert result.image.shape == photo.pixels.shape
    assert np.isfinite(result.image).all()
