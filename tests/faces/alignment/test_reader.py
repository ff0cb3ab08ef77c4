"""Alignment from landmark files: apply a known transform to a picture, and recover it."""

from pathlib import Path

import numpy as np
import pytest
from helpers import run
from PIL import Image

from facerep import FacerepError, representative_face
from facerep.faces.landmarks.typical import typical_shape
from facerep.imaging.geometry import fit_similarity

SHAPE = np.array([-30 - 20j, 30 - 20j, 10j, -20 + 35j, 20 + 35j, 36j, -45 + 10j, 45 + 10j])
BACKDROP = 100  # the grey level of a photo between its spots
OPTIONS = {"landmarks": "set", "size": "100x120"}


def write_photo(name, shape, size=400, spot=3.0):
    """Write a grey photo with a bright spot on each landmark, and its .pts file.

    ``size`` is the photo's side, and ``spot`` is the standard deviation of a spot, both in pixels.
    """
    rows, columns = np.indices((size, size))
    positions = columns + 1j * rows
    spots = sum(np.exp(-(abs(positions - point) ** 2) / (2 * spot**2)) for point in shape)
    path = Path("set", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    pixels = (BACKDROP + 120 * spots).clip(0, 255).astype(np.uint8)
    Image.fromarray(pixels).save(path, quality=98)
    points = "".join(f"{point.real} {point.imag}\r\n" for point in shape)
    path.with_suffix(".pts").write_text(f"version: 1\r\nn_points: {len(shape)}\r\n{{\r\n{points}}}")


@pytest.mark.parametrize("align", ["eyes", "shape"])
def test_shifted_turned_and_scaled_copies_coincide(align):
    write_photo("0.png", SHAPE + 200 + 200j)
    write_photo("1.png", SHAPE * np.exp(0.5j) + 230.3 + 170.6j)
    write_photo("2.jpg", SHAPE * 2.4 * np.exp(-1.6j) + 500 + 490j, size=1000, spot=7.2)
    write_photo("3.png", SHAPE * 0.8 + 190 + 210j, spot=2.4)
    face = representative_face("set", align=align, **OPTIONS)
    assert face.image.shape == (120, 100) and face.image.max() > 0.6
    # Each photo's distance from the result is small, compared with the spots on the backdrop.
    spots = face.mean - BACKDROP / 255
    assert face.distances.max() < 0.04 * np.linalg.norm(spots)


def test_only_the_warp_brings_other_shapes_together():
    generator = np.random.default_rng(0)
    for number in range(6):
        jitter = generator.normal(0, 4, 10).view(complex)
        write_photo(f"{number}.png", SHAPE[:5] + 200 + 200j + jitter)
    unwarped = representative_face("set", align="eyes", **OPTIONS)
    warped = representative_face("set", align="shape", **OPTIONS)
    assert warped.distances.mean() < unwarped.distances.mean() / 4


def test_no_holes_where_lips_touch_points_cross_or_the_frame_leaves_the_photo():
    for number in range(3):
        # One landmark is doubled, as where lips touch, and the face is in the photo's corner.
        shape = np.append(SHAPE, SHAPE[5]) + 40 + 40j
        if number == 2:  # Two landmarks cross.
            shape[[2, 5]] = shape[[5, 2]]
        write_photo(f"{number}.png", shape, 200)
    for number in range(3):
        weights = np.eye(3)[number]  # This photo alone makes the result.
        face = representative_face("set", weights, align="shape", **OPTIONS)
        assert face.image.min() >= (BACKDROP - 1) / 255  # A hole would be black.


def test_alignment_from_files_gives_the_same_picture_without_opencv():
    write_photo("0.png", SHAPE + 200 + 200j)
    write_photo("1.png", SHAPE * 1.4 * np.exp(0.5j) + 230.3 + 170.6j)
    expected = representative_face("set", align="shape", **OPTIONS).image
    Path("cv2.py").write_text("raise ModuleNotFoundError")  # The working folder is searched first.
    run("compute", "set", "--align=shape", "--landmarks=set", "--size=100x120", "-o", "face.npy")
    assert np.abs(np.load("face.npy") - expected).max() < 1.01 / 255


def test_one_wild_detection_cannot_bend_the_typical_shape():
    wild = np.random.default_rng(0).normal(0, 500, 16).view(complex)
    typical = typical_shape([SHAPE + 5, SHAPE * 2, SHAPE * np.exp(0.2j), wild])
    assert np.abs(fit_similarity(typical, SHAPE)(typical) - SHAPE).max() < 1e-3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "no landmark file .* matches its name"),
        ("3\n200 200\n240 200\n220 240\n", "3 landmarks, where most images have 8"),
        ("8\n1 2\n", "says that it has 8 landmarks"),
        ("2\n1 2\n3 nan\n", "line 3"),
        ("2\n0.1 0.2\n0.3 0.2\n", "in pixels"),
        ("8\n" + "".join(f"{900 + 9 * i} {900 + i * i}\n" for i in range(8)), "outside"),
    ],
)
def test_bad_landmarks_make_a_bad_image(text, cause):
    for name in ("a.png", "b.png", "c.png"):
        write_photo(name, SHAPE + 200 + 200j)
    Path("set/c.pts").unlink()
    if text:
        Path("set/c.tem").write_text(text)
    with pytest.raises(FacerepError, match=rf"c\.png: .*{cause}"):
        representative_face("set", align="eyes", **OPTIONS)
    face = representative_face("set", align="eyes", skip_bad=True, **OPTIONS)
    assert face.names == ["a.png", "b.png"]


def test_photos_of_one_name_in_subfolders_keep_their_own_landmarks():
    write_photo("a/x.png", SHAPE + 150 + 150j)
    write_photo("b/x.png", SHAPE + 250 + 250j)
    assert representative_face("set", align="eyes", **OPTIONS).distances.max() < 0.01
    Path("set/b/x.pts").unlink()
    Path("set/a/x.pts").rename("set/x.pts")
    with pytest.raises(FacerepError, match="several images"):
        representative_face("set", align="eyes", **OPTIONS)
