import os
import shutil
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import faces, save_all

from facerep import FacerepError, representative_face
from facerep.errors import BadImageError
from facerep.io.sources.source import Source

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


def test_images_come_in_natural_order_without_hidden_files(folder):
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
    valid = Path("a.zip").read_bytes()
    oversized = bytearray(valid)
    unpacked_size_offset = valid.rindex(b"PK\x01\x02") + 24  # in the archive's directory
    struct.pack_into("<I", oversized, unpacked_size_offset, 3 * 10**9)
    corrupted = bytearray(valid)
    corrupted[200] ^= 1
    truncated = valid[:300]
    for content, cause in [
        (oversized, "over the limit"),
        (corrupted, "CRC"),
        (truncated, "not a valid zip"),
    ]:
        Path("bad.zip").write_bytes(content)
        with pytest.raises(FacerepError, match=rf"bad\.zip.*{cause}"):
            names("bad.zip")


@pytest.mark.parametrize("depth", [8, 16])
def test_own_results_are_never_scanned(folder, depth):
    face = representative_face(folder)
    suffixes = ["png", "tif", "jpg"] if depth == 8 else ["png", "tif"]
    for suffix in suffixes:
        face.save(folder / f"result.{suffix}", bit_depth=depth)
    assert names(folder) == NAMES
    named = representative_face(folder / "result.png")
    assert named.names == ["result.png"] and "earlier results" in named.warnings[0]


def test_nothing_to_read(tmp_path):
    with pytest.raises(FacerepError, match="no images in"):
        names(tmp_path)
    with pytest.raises(FacerepError, match="no file or folder phots"):
        names("phots")


def test_a_copy_counts_twice_with_a_warning(tmp_path):
    images = faces(3, (200, 200))
    images[2, :-1] = images[0, :-1]  # of one size with the first, and the same almost to the end
    folder = tmp_path / "set"
    folder.mkdir()
    for name, image in zip("abc", images, strict=True):
        (folder / f"{name}.pgm").write_bytes(b"P5 200 200 255\n" + image.tobytes())
    assert not any("same photo" in text for text in representative_face(folder).warnings)
    shutil.copy(folder / "a.pgm", folder / "d.pgm")
    with zipfile.ZipFile("more.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(folder / "b.pgm", "e.pgm")
    face = representative_face([folder, "more.zip"])
    assert np.abs(face.image - representative_face(images[[0, 1, 2, 0, 1]]).image).max() < 1e-9
    assert face.warnings[0] == (
        "The same photo appears more than once, and every copy is counted: "
        "set/a.pgm = set/d.pgm, set/b.pgm = more.zip/e.pgm."
    )


@pytest.mark.parametrize("encoding", ["utf-8", "cp437"])
def test_zip_names_without_the_utf8_flag(folder, encoding):
    name = "José.png".encode(encoding)
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write(folder / "2.png", "?" * len(name))
        archive.write(folder / "10.PNG", "Zoë.png")
    Path("a.zip").write_bytes(Path("a.zip").read_bytes().replace(b"?" * len(name), name))
    Path("weights.csv").write_text("José.png,2\nZoë.png,1\n", encoding="utf-8")
    face = representative_face("a.zip", "weights.csv")
    assert face.names == ["a.zip/José.png", "a.zip/Zoë.png"]
    assert face.weights[0] == 2 * face.weights[1]


def test_deflate64_gets_one_line(folder):
    with zipfile.ZipFile("a.zip", "w") as archive:
        for name in NAMES:
            archive.write(folder / name, name)
            archive.getinfo(name).compress_type = 9
    with pytest.raises(
        FacerepError, match=r"^.*a\.zip is compressed with Deflate64.*Extract it.*$"
    ):
        representative_face("a.zip", skip_bad=True)


def test_folders_have_a_maximum_depth(tmp_path):
    deepest = save_all(tmp_path.joinpath("set", *"d" * 100), faces(1))
    assert names("set") == ["d/" * 100 + "0.png"]
    assert names("set/**/*.png") == ["0.png"]
    (deepest / "d").mkdir()
    for images in ("set", "set/**/*.png"):
        with pytest.raises(FacerepError, match="set has folders more than 100 levels deep"):
            names(images)


def test_a_raw_file_is_recognised_by_its_path_and_not_by_its_name(folder):
    assert Source("a.nef", folder / "2.png").decode().pixels.shape == (30, 24)
    with pytest.raises(BadImageError, match="camera raw"):
        Source("a.nef#1", Path(shutil.copy(folder / "2.png", "a.nef"))).decode()


def test_a_member_just_over_the_limit_shows_different_figures(folder):
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.write(folder / "2.png", "a.png")
        archive.getinfo("a.png").file_size = 1_020_000_000
    with pytest.raises(FacerepError, match=r"1\.02 GB, over the limit of 1\.00 GB"):
        names("a.zip")
