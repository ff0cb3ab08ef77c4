import os
import shutil
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import faces, save_all

from facerep import FacerepError, representative_face

NAMES = ["2.png", "10.PNG", "no extension", "sub/3.png", "Ñandú 顔.png"]


@pytest.fixture
def folder(tmp_path):
    folder = save_all(tmp_path / "set [1]", faces(5), NAMES)
    save_all(folder, faces(4, seed=1), [".hidden.png", "._2.png", "__MACOSX/2.png", ".git/a.png"])
    (folder / "Thumbs.db").write_bytes(b"\xff\xd8\xff")
    (folder / "notes.txt").write_text("BMI of the sitters, P5 and so on")
    return folder


def names(images):
    return representative_face(images).names


def test_order_and_clutter(folder):
    assert names(folder) == NAMES


def test_link_loops_pipes_and_repeats(folder):
    (folder / "sub" / "loop").symlink_to(folder)
    (folder / "sub" / "self").symlink_to(folder / "sub" / "self")
    (folder / "sub" / "again.png").symlink_to(folder / "2.png")
    (folder / "sub" / "up").symlink_to(save_all(folder.parent, faces(1), ["outside.png"]))
    os.mkfifo(folder / "pipe")
    assert names([folder, folder / "2.png", folder / "sub" / ".." / "10.PNG"]) == NAMES


def test_patterns(tmp_path):
    save_all(tmp_path / "set", faces(5), NAMES)
    for loop in ("a", "b"):
        (tmp_path / "set" / loop).symlink_to(".")
    assert names("set/**/*.png") == ["2.png", "sub/3.png", "Ñandú 顔.png"]
    with pytest.raises(FacerepError, match=r"nothing matches set/\*\.jpg"):
        names("set/*.jpg")


def test_names_that_the_shell_expanded(folder):
    face = representative_face([folder / n for n in ("2.png", "notes.txt", "Thumbs.db", "10.PNG")])
    assert face.names == ["2.png", "10.PNG"]
    assert "notes.txt" in face.warnings[0]


def test_a_zip_is_like_its_folder(folder):
    archive = shutil.make_archive("all", "zip", folder)
    face = representative_face(archive)
    assert face.names == [f"all.zip/{name}" for name in NAMES]
    assert np.array_equal(face.image, representative_face(folder).image)
    shutil.move(archive, folder)
    assert "all.zip" in representative_face(folder).warnings[0]


def test_bad_zips(folder):
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write(folder / "2.png", "a.png")
    sound = Path("a.zip").read_bytes()
    size = sound.rindex(b"PK\x01\x02") + 24
    for content, cause in [
        (sound[:size] + struct.pack("<I", 3 * 10**9) + sound[size + 4 :], "over the limit"),
        (sound[:200] + bytes([sound[200] ^ 1]) + sound[201:], "CRC"),
        (sound[:300], "not a sound zip"),
    ]:
        Path("bad.zip").write_bytes(content)
        with pytest.raises(FacerepError, match=rf"bad\.zip.*{cause}"):
            names("bad.zip")


@pytest.mark.parametrize("depth", [8, 16])
def test_own_results_are_never_scanned(folder, depth):
    face = representative_face(folder)
    for suffix in ("png", "tif", *["jpg"] * (depth == 8)):
        face.save(folder / f"result.{suffix}", bit_depth=depth)
    assert names(folder) == NAMES
    named = representative_face(folder / "result.png")
    assert named.names == ["result.png"] and "earlier results" in named.warnings[0]


def test_nothing_to_read(tmp_path):
    with pytest.raises(FacerepError, match="no images in"):
        names(tmp_path)
    with pytest.raises(FacerepError, match="no file or folder phots"):
        names("phots")
