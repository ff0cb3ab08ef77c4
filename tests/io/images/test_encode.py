"""Saving a result in each format."""

import json

import imagecodecs
import numpy as np
import pytest
from helpers import faces, save_all
from PIL import Image

from facerep import FacerepError, representative_face


@pytest.mark.parametrize("shape", [(30, 24), (30, 24, 3)])
@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_lossless_formats_round_to_nearest(tmp_path, shape, depth, suffix):
    face = representative_face(faces(6, shape))
    face.save(f"face.{suffix}", bit_depth=depth)
    decode = imagecodecs.png_decode if suffix == "png" else imagecodecs.tiff_decode
    stored = decode((tmp_path / f"face.{suffix}").read_bytes())
    assert np.array_equal(stored, np.rint(face.image * (2**depth - 1)))


def test_npy_is_exact_and_jpeg_is_close():
    face = representative_face(faces(60, (30, 24, 3)))
    face.save("face.npy")
    face.save("face.JPG")
    assert np.array_equal(np.load("face.npy"), face.image)
    assert np.abs(np.asarray(Image.open("face.JPG")) - 255 * face.image).mean() < 3


def test_a_png_records_the_method_but_no_file_names(tmp_path):
    folder = save_all(tmp_path / "secret", faces(3), [f"secret{i}.png" for i in range(3)])
    (tmp_path / "secret.csv").write_text("secret0,1\nsecret1,1\nsecret2,1.5\n")
    representative_face(folder, "secret.csv", method="newton").save("face.png")
    record = json.loads(Image.open("face.png").text["facerep"])
    assert (record["method"], record["weights"], record["images"]) == ("newton", "file", 3)
    assert b"secret" not in (tmp_path / "face.png").read_bytes()


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "face.png").write_bytes(b"old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(FacerepError, match=r"face\.png: No space left"):
        representative_face(faces(3)).save("face.png")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("face.png", b"old")]
