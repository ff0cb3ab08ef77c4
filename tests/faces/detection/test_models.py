"""dlib's models load, and our NumPy versions of its networks agree with its own."""

from pathlib import Path

import dlib
import numpy as np
import pytest
from skimage.data import astronaut

from facerep import FacerepError
from facerep.faces.detection import cnn_detector, models, recogniser
from facerep.io.images.pixels import to_gray


def test_our_run_of_the_network_agrees_with_dlibs():
    gray = to_gray(astronaut()[20:220, 120:330])
    theirs = dlib.cnn_face_detection_model_v1(
        str(models.model_file("mmod_human_face_detector.dat"))
    )
    (face,) = theirs(np.dstack([gray] * 3), 0)
    # The face is of the network's own size, and dlib lays a margin of 11 around the picture.
    scores = cnn_detector.score_map(np.pad(gray, 11, mode="edge"))
    centre = cnn_detector.score_positions(scores).flat[scores.argmax()] - (11 + 11j)
    assert scores.max() == pytest.approx(face.confidence, abs=0.01)
    assert abs(centre - complex(face.rect.center().x, face.rect.center().y)) < 2


def load_ascii_only(path):
    """Read a file as dlib does on Windows, where it opens only ASCII paths."""
    if not path.isascii():
        raise RuntimeError(f"Unable to open {path}")
    return Path(path).read_bytes()


def test_a_model_under_a_name_that_dlib_cannot_open(tmp_path, monkeypatch):
    home = tmp_path / "Zoë 李"
    public = tmp_path / "Public"
    home.mkdir()
    public.mkdir()
    (home / "model.dat").write_bytes(b"weights")
    monkeypatch.setattr("tempfile.tempdir", str(home))
    monkeypatch.delenv("PROGRAMDATA", raising=False)
    monkeypatch.setenv("PUBLIC", str(public))
    assert models.load_model(load_ascii_only, home / "model.dat") == b"weights"
    assert not list(public.iterdir())
    monkeypatch.delenv("PUBLIC")
    with pytest.raises(FacerepError, match=r"model\.dat.*plain ASCII"):
        models.load_model(load_ascii_only, home / "model.dat")


def test_our_run_of_the_recogniser_agrees_with_dlibs():
    chip = np.ascontiguousarray(astronaut()[45:195, 150:300])
    path = models.model_file("dlib_face_recognition_resnet_model_v1.dat")
    theirs = dlib.face_recognition_model_v1(str(path)).compute_face_descriptor(chip)
    np.testing.assert_allclose(recogniser.compute_descriptor(chip), theirs, atol=1e-4)
