"""Faces are detected at any size and rotation, and nothing else is."""

import numpy as np
import pytest
from faces import scenes
from PIL import Image
from scipy.ndimage import gaussian_laplace
from skimage.data import astronaut, camera

from facerep import FacerepError, load_fei, representative_face
from facerep.faces.detection.search import detect_faces
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.landmarks.schemes import eye_centres
from facerep.io.sources.source import Source

PHOTO = Image.fromarray(astronaut()[:260, 95:355])


def photo_with_heads(size, *placements):
    """Return a grey picture with copies of one head, each placed by (side, degrees, corner)."""
    canvas = Image.new("RGB", size, "gray")
    for side, degrees, corner in placements:
        head = PHOTO.resize((side, side)).rotate(degrees, Image.BICUBIC, fillcolor="gray")
        canvas.paste(head, corner)
    return np.asarray(canvas)


def edge_energy(face, box):
    """Return the RMS of the Laplacian in a part of the result, as a measure of its sharpness."""
    gray = np.atleast_3d(face.image).mean(axis=2)
    laplacian = gaussian_laplace(gray, 1.5)[box]
    return np.sqrt(np.mean(laplacian**2))


@pytest.mark.parametrize("align", ["eyes", "shape"])
def test_scaled_and_rotated_copies_of_one_photo_align_alike(align):
    copies = [
        photo_with_heads((600, 600), (500, 0, (50, 50))),
        photo_with_heads((700, 600), (500, 30, (190, 20))),
        photo_with_heads((800, 800), (700, -30, (10, 90))),
        photo_with_heads((600, 600), (500, 90, (50, 50))),
        photo_with_heads((600, 600), (500, 180, (50, 50))),
        photo_with_heads((3000, 2000), (300, 0, (2500, 1500))),
    ]
    middles = [
        representative_face([copy], align=align).image[220:460, 160:340].ravel() for copy in copies
    ]
    assert np.corrcoef(middles).min() > 0.9


def test_the_largest_of_several_faces_is_used_with_a_warning():
    photo = photo_with_heads((1400, 800), (420, 0, (0, 100)), (760, 0, (600, 0)))
    largest, _ = detect_faces(Source("two", pixels=photo))
    assert largest.shape.real.min() > 600
    assert "image 0: several faces" in representative_face([photo], align="eyes").warnings[0]


@pytest.mark.parametrize("turn", [45, 60, -90, 180])
@pytest.mark.parametrize(("turned", "upright"), [(500, 350), (350, 500)])
def test_the_largest_face_is_found_whatever_its_rotation(turn, turned, upright):
    photo = photo_with_heads((1100, 600), (turned, turn, (0, 50)), (upright, 0, (550, 50)))
    largest, _ = detect_faces(Source("two", pixels=photo))
    assert (largest.shape.mean().real < 550) == (turned > upright)


def test_a_bystander_in_the_shade_is_seen():
    photo = photo_with_heads((1100, 600), (500, 0, (0, 50)), (350, 0, (550, 50))).copy()
    photo[:, 530:] //= 4
    assert len(detect_faces(Source("two", pixels=photo))) == 2


def test_a_masked_subject_is_not_passed_over_for_a_bystander(shared):
    subject, bystander = scenes.london(shared / "data" / "london", 2, start=10)
    heads = [scenes.with_mask(scenes.head(subject, 90)), scenes.head(bystander, 60)]
    subject, _ = scenes.grid(heads, 2)
    largest, _ = detect_faces(subject.source())
    assert subject.has_eyes_at(eye_centres(largest.shape))


@pytest.mark.parametrize("spoil", [scenes.with_mask, scenes.with_sunglasses, scenes.in_the_dark])
def test_covered_and_dark_faces_are_found_upright(shared, spoil):
    for portrait in scenes.london(shared / "data" / "london", 6, start=60):
        photo = spoil(portrait.resize(0.4))
        (face,) = detect_faces(photo.source())
        assert photo.has_eyes_at(eye_centres(face.shape)) and not face.notes


def test_plain_portraits_that_the_hog_detector_misses_are_found(shared):
    congress = shared / "data" / "congress"
    for path in [*congress.glob("missed/*"), *(congress / f"senators/{n}.jpg" for n in (22, 68))]:
        (face,) = detect_faces(Source(path.name, path))
        left, right = eye_centres(face.shape)
        assert abs(np.angle(right - left, deg=True)) < 20 and not face.notes


def test_most_profiles_get_a_warning():
    """The landmarks of a profile depend on rounding, so no single size can be relied on."""
    photo = Image.fromarray(camera())
    sizes = [np.asarray(photo.resize((side, side))) for side in range(380, 900, 40)]
    faces = [face for pixels in sizes for face in detect_faces(Source("profile", pixels=pixels))]
    warned = [face for face in faces if "in profile" in "".join(face.notes)]
    assert len(faces) > 6
    assert len(warned) > len(faces) / 2


def test_pictures_without_a_face_give_none():
    odd = [np.zeros(shape, np.uint8) for shape in ((1, 1), (2, 900), (70, 3))]
    for pixels in [*odd, *list(scenes.faceless())[3::4]]:
        assert detect_faces(Source("none", pixels=pixels), everyone=True) == []


def test_landmarks_depend_on_neither_order_nor_threads(tmp_path):
    photos = [photo_with_heads((400, 400), (300 + 20 * n, 25 * n, (0, 0))) for n in range(4)]
    representative_face(photos, align="eyes", jobs=1, save_landmarks="one")
    representative_face(photos[::-1], align="eyes", jobs=3, save_landmarks="three")
    for number in range(4):
        from_one_thread = tmp_path / f"one/image {number}.pts"
        from_three_threads = tmp_path / f"three/image {3 - number}.pts"
        assert from_one_thread.read_text() == from_three_threads.read_text()


def test_no_face_is_a_bad_image():
    photos = [np.asarray(PHOTO), np.random.default_rng(0).integers(0, 256, (200, 200), np.uint8)]
    with pytest.raises(FacerepError, match="image 1: no face"):
        representative_face(photos, align="shape")
    assert representative_face(photos, align="shape", skip_bad=True).image.shape == (600, 500, 3)


def test_nothing_is_written_beside_the_photos(tmp_path):
    PHOTO.save("photo.jpg")
    representative_face(tmp_path, align="shape")
    assert [path.name for path in tmp_path.iterdir()] == ["photo.jpg"]


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr("facerep.faces.detection.models.find_spec", lambda _: None)
    with pytest.raises(FacerepError, match=r"pip install .*\[align\].*--landmarks"):
        representative_face([np.asarray(PHOTO)], align="eyes")


def test_londons_eyes_are_found_near_its_pupils(shared):
    errors = []
    for path in (shared / "data" / "london").glob("*.jpg"):
        pupils = read_entries(path.with_suffix(".tem"))[0].shape[:2]
        eyes = eye_centres(detect_faces(Source(path.name, path))[0].shape)
        errors.append(np.abs(eyes - pupils).mean() / abs(pupils[1] - pupils[0]))
    assert len(errors) == 102 and np.mean(errors) < 0.06


def test_the_warp_sharpens_london(shared):
    london = shared / "data" / "london"
    eyes, shape = (representative_face(london, align=align) for align in ("eyes", "shape"))
    box = np.s_[240:460, 150:350]
    assert edge_energy(shape, box) >= 1.8 * edge_energy(eyes, box)


@pytest.mark.parametrize("landmarks", [None, "fei_landmarks"])
def test_the_warp_sharpens_fei(fei, landmarks):
    plain = representative_face(load_fei())
    folder = None if landmarks is None else fei.with_name(landmarks)
    warped = representative_face(load_fei(), align="shape", size="250x300", landmarks=folder)
    assert len(warped.names) == 400 and not warped.warnings
    box = np.s_[60:250, 40:210]
    assert edge_energy(warped, box) > 1.2 * edge_energy(plain, box)
