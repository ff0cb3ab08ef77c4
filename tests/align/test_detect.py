import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_laplace
from skimage.data import astronaut

from facerep import FacerepError, load_fei, representative_face
from facerep.align.detect import detect
from facerep.align.geometry import eye_centres
from facerep.align.landmarks import read_landmarks
from facerep.sources.source import Source

PHOTO = Image.fromarray(astronaut()[:260, 95:355])


def pasted(size, *placements):
    canvas = Image.new("RGB", size, "gray")
    for side, turn, corner in placements:
        canvas.paste(
            PHOTO.resize((side, side)).rotate(turn, Image.BICUBIC, fillcolor="gray"), corner
        )
    return np.asarray(canvas)


def edge_energy(face, box):
    return np.sqrt(np.mean(gaussian_laplace(np.atleast_3d(face.image).mean(axis=2), 1.5)[box] ** 2))


@pytest.mark.parametrize("align", ["eyes", "shape"])
def test_copies_of_one_photo_align_back(align):
    copies = [
        pasted((600, 600), (500, 0, (50, 50))),
        pasted((700, 600), (500, 30, (190, 20))),
        pasted((800, 800), (700, -30, (10, 90))),
        pasted((600, 600), (500, 90, (50, 50))),
        pasted((600, 600), (500, 180, (50, 50))),
        pasted((3000, 2000), (300, 0, (2500, 1500))),
    ]
    middles = [
        representative_face([copy], align=align).image[220:460, 160:340].ravel() for copy in copies
    ]
    assert np.corrcoef(middles).min() > 0.9


def test_the_largest_of_several_faces_with_a_warning():
    photo = pasted((1400, 800), (420, 0, (0, 100)), (760, 0, (600, 0)))
    shape, count = detect(Source("two", pixels=photo))
    assert count == 2 and shape.real.min() > 600
    assert "image 0: several faces" in representative_face([photo], align="eyes").warnings[0]


def test_no_face_is_a_bad_image():
    photos = [np.asarray(PHOTO), np.random.default_rng(0).integers(0, 256, (200, 200), np.uint8)]
    with pytest.raises(FacerepError, match="image 1: no face"):
        representative_face(photos, align="shape")
    assert representative_face(photos, align="shape", skip_bad=True).image.shape == (600, 500, 3)


def test_nothing_is_written_beside_the_photos(tmp_path):
    PHOTO.save("photo.jpg")
    representative_face(tmp_path, align="shape")
    assert [path.name for path in tmp_path.iterdir()] == ["photo.jpg"]


def test_without_the_extra(monkeypatch):
    monkeypatch.setattr("facerep.align.detect.find_spec", lambda _: None)
    with pytest.raises(FacerepError, match=r"pip install .*\[align\].*--landmarks"):
        representative_face([np.asarray(PHOTO)], align="eyes")


def test_londons_eyes_are_found_near_its_pupils(shared):
    errors = []
    for path in (shared / "data" / "london").glob("*.jpg"):
        pupils = read_landmarks(path.with_suffix(".tem"))[:2]
        eyes = eye_centres(detect(Source(path.name, path))[0])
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
    warped = representative_face(
        load_fei(), align="shape", size="250x300", landmarks=landmarks and fei.with_name(landmarks)
    )
    assert len(warped.names) == 400
    box = np.s_[60:250, 40:210]
    assert edge_energy(warped, box) > 1.2 * edge_energy(plain, box)
